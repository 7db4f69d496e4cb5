"""The public HTTP API."""

from collections.abc import Iterator
from datetime import datetime
from itertools import chain
from typing import Annotated, Literal

import polars as pl
from fastapi import APIRouter, HTTPException, Path, Query, Request
from pydantic import BaseModel, Field
from starlette.responses import Response, StreamingResponse

from agcwatch.columns import Table
from agcwatch.errors import InputError
from agcwatch.formats.output import csv_text
from agcwatch.formats.times import parse_time
from agcwatch.tables import PUBLIC_TABLES
from agcwatch_services.console.overview import STATES, Overviews, in_state, matching
from agcwatch_services.console.paging import Selection, read_cursor, write_cursor
from agcwatch_services.console.replies import json_reply
from agcwatch_services.store.source import Source

MAX_PAGE_ROWS = 50_000
DEFAULT_PAGE_ROWS = 10_000
_TIME = "RFC 3339, as 2026-03-02T14:00:00Z, or epoch seconds."


class _Paged(BaseModel, extra="forbid"):
    format: Literal["json", "csv"] = Field("json", description="The form of the answer.")
    limit: int | None = Field(
        None,
        ge=1,
        le=MAX_PAGE_ROWS,
        description=f"Rows in a page. Without it, JSON gives {DEFAULT_PAGE_ROWS:,} and CSV gives all.",
    )
    cursor: str | None = Field(None, description="Where a page begins. It comes with `next`.")
    area: list[str] = Field([], description="Only this area, or its resources. May be repeated.")
    resource: list[str] = Field([], description="Only this resource. May be repeated.")


class _ResourcesQuery(_Paged):
    state: str | None = Field(None, description=f"Only those that are: {', '.join(STATES)}.")
    search: str = Field("", max_length=200, description="Words in the name, area, group, kind or diagnosis.")


class _TableQuery(_Paged):
    start: str | None = Field(
        None, description=f"Rows from this time on, and alerts still open then. {_TIME}"
    )
    end: str | None = Field(None, description="Rows that start before this time.")


def api_routes(source: Source, overviews: Overviews, timezone: str | None) -> APIRouter:
    routes = APIRouter()

    @routes.get("/resources", summary="Every resource's present state", operation_id="resources")
    def resources(request: Request, query: Annotated[_ResourcesQuery, Query()]) -> Response:
        """A row for each resource that is listed or has been met, by name, with its newest figures."""
        rows = matching(overviews.get().resources, query.search).sort("resource")
        if query.state is not None:
            if query.state not in STATES:
                raise InputError(f"state: use one of {', '.join(STATES)}")
            rows = rows.filter(in_state(query.state))
        for key, names in (("area", query.area), ("resource", query.resource)):
            rows = rows.filter(pl.col(key).is_in(names)) if names else rows
        if query.cursor:
            rows = rows.filter(pl.col("resource") > pl.lit(read_cursor(query.cursor, 1)[0][0]))
        page = rows.head(query.limit or (rows.height if query.format == "csv" else DEFAULT_PAGE_ROWS))
        cursor = write_cursor([page["resource"][-1]]) if page.height < rows.height else None
        return _page_reply(request, "resources", query, page, cursor)

    @routes.get("/tables/{table}", summary="A table's history", operation_id="tables")
    def tables(
        request: Request,
        table: Annotated[str, Path(description="The table.", json_schema_extra={"enum": [*PUBLIC_TABLES]})],
        query: Annotated[_TableQuery, Query()],
    ) -> Response:
        """Rows by the table's key, then `start`. A market's columns are null where it does not apply."""
        if (declared := PUBLIC_TABLES.get(table)) is None:
            raise HTTPException(404, f"no such table; use one of {', '.join(PUBLIC_TABLES)}")
        selection = _select(source, declared, query, time_range(query.start, query.end, timezone))
        if query.format == "csv" and query.limit is None:
            parts = selection.parts(query.cursor)
            first = next(
                parts, declared.empty()
            )  # so that a store that is away gives a status, not half a file
            return StreamingResponse(_csv_parts(declared, chain([first], parts)), headers=_csv_headers(table))
        rows, cursor = selection.page(query.limit or DEFAULT_PAGE_ROWS, query.cursor)
        return _page_reply(request, table, query, _every_column(declared, rows), cursor)

    return routes


def time_range(
    start: str | None, end: str | None, timezone: str | None
) -> tuple[datetime | None, datetime | None]:
    def parsed(name: str, text: str | None) -> datetime | None:
        try:
            return parse_time(text, timezone) if text else None
        except InputError:
            raise InputError(
                f"{name}: not a time with a zone; use {_TIME} In a URL, write + as %2B."
            ) from None

    first, last = parsed("start", start), parsed("end", end)
    if first and last and last < first:
        raise InputError("end is before start; swap them")
    return first, last


def _select(
    source: Source, table: Table, query: _TableQuery, times: tuple[datetime | None, datetime | None]
) -> Selection:
    if table.key[0] == "area":
        if query.resource and all(column.name != "member" for column in table.columns):
            raise InputError(f"resource: {table.name} has no rows for resources; choose with area")
        return Selection(
            source, table, sorted(set(query.area or source.names("area"))), *times, query.resource
        )
    names = set(query.resource or source.names("resource"))
    if query.area:
        names &= set(source.fleet().filter(pl.col("area").is_in(query.area))["resource"])
    return Selection(source, table, sorted(names), *times)


def _every_column(table: Table, rows: pl.DataFrame) -> pl.DataFrame:
    """With the optional columns too, so that every page has the same ones."""
    absent = (pl.lit(None, c.dtype).alias(c.name) for c in table.columns if c.name not in rows.columns)
    return table.conform(rows.with_columns(absent))


def _csv_parts(table: Table, parts: Iterator[pl.DataFrame]) -> Iterator[str]:
    for number, rows in enumerate(parts):
        text = csv_text(_every_column(table, rows))
        yield text.partition("\n")[2] if number else text


def _csv_headers(name: str) -> dict[str, str]:
    return {
        "Content-Type": "text/csv; charset=utf-8",
        "Content-Disposition": f'attachment; filename="{name}.csv"',
    }


def _page_reply(
    request: Request, name: str, query: _Paged, rows: pl.DataFrame, cursor: str | None
) -> Response:
    following = None
    if cursor:
        following = f"{request.url.path}?{request.url.include_query_params(cursor=cursor).query}"
    if query.format == "csv":
        reply = Response(csv_text(rows), headers=_csv_headers(name))
    else:
        reply = json_reply({"rows": rows, "next": following})
    if following:
        reply.headers["Link"] = f'<{following}>; rel="next"'
    return reply
