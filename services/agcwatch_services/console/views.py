"""One answer for each page of the console. These routes are internal, and change with the pages."""

from collections.abc import Callable
from datetime import datetime, timedelta
from functools import lru_cache, partial
from typing import Annotated, Any, Literal

import polars as pl
from fastapi import APIRouter, Query
from pydantic import BaseModel, Field
from starlette.responses import Response

from agcwatch.errors import InputError
from agcwatch.limits import MAX_EPOCH_SECONDS
from agcwatch.tables.resources import ALERTS, CAUSES
from agcwatch_services.console.cached import Cached
from agcwatch_services.console.details import Range, area_details, previews, resource_details
from agcwatch_services.console.overview import STATES, Overview, Overviews, in_state, matching
from agcwatch_services.console.replies import json_reply
from agcwatch_services.store.source import Source

_PAGE_ROWS = 100
_MOST_GAPS = 20
_MOST_SUBJECTS = 32
_HISTORY_SECONDS = {"day": 86_400, "week": 7 * 86_400, "all": None}
_Reader = Callable[[Source, Overview, str, Range], dict[str, Any]]


class _Listing(BaseModel):
    search: str = Field("", max_length=200)
    sort: str = ""
    """A column, after a minus for descending order."""
    page: int = Field(1, ge=1)
    only: str = ""
    """A state, or a cause."""
    history: Literal["day", "week", "all"] | None = None


class _Subject(BaseModel):
    name: str = ""
    span: int | None = Field(None, ge=10, le=MAX_EPOCH_SECONDS)
    end: int | None = Field(None, ge=0, le=MAX_EPOCH_SECONDS)


def view_routes(source: Source, overviews: Overviews, timezone: str | None) -> APIRouter:
    routes = APIRouter()

    def reply(overview: Overview, content: dict[str, Any]) -> Response:
        return json_reply({"status": _status(overview, timezone), **content})

    def read_alerts(seconds: int | None) -> pl.DataFrame:
        overview = overviews.get()
        rows = source.read(ALERTS, None, overview.now - timedelta(seconds=seconds) if seconds else None)
        return _history(rows, overview)

    worst = Cached(lambda: previews(source, overviews.get()), 3)
    histories = {name: Cached(partial(read_alerts, seconds), 3) for name, seconds in _HISTORY_SECONDS.items()}

    @lru_cache(_MOST_SUBJECTS)
    def details(read: _Reader, name: str, asked: Range) -> Cached[dict[str, Any]]:
        """A month of history is slow to read, and each screen asks again within seconds."""
        return Cached(lambda: read(source, overviews.get(), name, asked), 1)

    @routes.get("/status")
    def status() -> Response:
        return reply(overviews.get(), {})

    @routes.get("/fleet")
    def fleet(query: Annotated[_Listing, Query()]) -> Response:
        overview = overviews.get()
        rows = matching(overview.resources, query.search)
        counts = rows.select(pl.len().alias("all"), *(in_state(state).sum().alias(state) for state in STATES))
        listing = _listing(rows.filter(in_state(query.only)) if query.only else rows, query)
        return reply(overview, {**listing, "counts": counts.row(0, named=True), "worst": worst.get()})

    @routes.get("/alerts")
    def alerts(query: Annotated[_Listing, Query()]) -> Response:
        overview = overviews.get()
        history = query.history or ("all" if overview.recording else "day")
        rows = matching(histories[history].get(), query.search)
        counts = {"all": rows.height, **{cause: (rows["cause"] == cause).sum() for cause in CAUSES}}
        listing = _listing(rows.filter(pl.col("cause") == pl.lit(query.only)) if query.only else rows, query)
        return reply(overview, {**listing, "counts": counts, "history": history})

    @routes.get("/resource")
    def resource(query: Annotated[_Subject, Query()]) -> Response:
        asked = Range(query.span, query.end)
        return reply(overviews.get(), details(resource_details, query.name, asked).get())

    @routes.get("/area")
    def area(query: Annotated[_Subject, Query()]) -> Response:
        overview = overviews.get()
        name = query.name or next(iter(overview.area_names), "")
        return reply(overview, details(area_details, name, Range(query.span, query.end)).get())

    return routes


def _status(overview: Overview, timezone: str | None) -> dict[str, Any]:
    return {
        "now": overview.now,
        "recording": overview.recording,
        "newest": overview.newest,
        "stale_seconds": overview.timing.stale_seconds,
        "timezone": timezone or overview.settings.get("timezone"),
        "resources": overview.resources.height,
        "poor": (overview.resources["state"] == "poor").sum(),
        "areas": overview.area_names,
        "beyond_baal": overview.areas.filter(pl.col("baal_exceeded_minutes") > 0).select(
            "area", "start", "baal_exceeded_minutes"
        ),
        "gap_count": overview.gaps.height,
        "gaps": overview.gaps.sort("start", descending=True).head(_MOST_GAPS),
    }


def _history(alerts: pl.DataFrame, overview: Overview) -> pl.DataFrame:
    """Open alerts first, and then the newest."""
    now: datetime = overview.now
    listed = overview.resources.select("resource", "area", "group")
    return (
        alerts.join(listed, on="resource", how="left")
        .with_columns(seconds=(pl.col("end").fill_null(now) - pl.col("start")).dt.total_seconds().clip(0))
        .sort(pl.col("end").is_null(), "start", "resource", descending=[True, True, False])
    )


def _listing(rows: pl.DataFrame, query: _Listing) -> dict[str, Any]:
    if name := query.sort.removeprefix("-"):
        if name not in rows.columns:
            raise InputError("sort: there is no such column")
        rows = rows.sort(name, descending=name != query.sort, nulls_last=True, maintain_order=True)
    pages = max(1, -(-rows.height // _PAGE_ROWS))
    page = min(query.page, pages)
    first = (page - 1) * _PAGE_ROWS
    return {
        "rows": rows.slice(first, _PAGE_ROWS),
        "total": rows.height,
        "first": first,
        "page": page,
        "pages": pages,
    }
