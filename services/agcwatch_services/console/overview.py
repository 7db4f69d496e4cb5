"""Every resource's present state, worst first."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from typing import Any

import polars as pl

from agcwatch.columns import TIME, Column, Table
from agcwatch.fleet import FLEET_COLUMNS
from agcwatch.tables.areas import AREA_MINUTES
from agcwatch.tables.resources import ALERTS, CAUSES, HOURS, INTERVALS, MINUTES, SPLIT, TICKS
from agcwatch_services.console.cached import Cached
from agcwatch_services.panels.timing import Timing
from agcwatch_services.store.source import Source

STATES = ("poor", "stale", "planned", "never_seen", "following", "off_agc")
"""From the one that most needs a person."""

_FRESH_SECONDS = 1.5
_LISTED = ("kind", "area", "group", "contact", "inhibit_until")
_FIGURES = {
    TICKS: ("setpoint_mw", "expected_mw", "actual_mw", "sce_mw"),
    MINUTES: ("sce_mean_mw", "sce_rms_mw"),
    INTERVALS: ("regulation_index", "reserve_index"),
    SPLIT: ("trailing_score",),
    HOURS: ("regulation_score",),
}

RESOURCE_COLUMNS = (
    Column("resource", "The resource's name.", "text"),
    Column("state", "What it is doing now.", "text", choices=STATES),
    Column("stale", "Whether its newest tick is too old to show the present, whatever its state.", "flag"),
    Column("last_tick", "When its newest tick starts.", "time"),
    Column("cause", "The diagnosis of its open alert.", "text", choices=CAUSES),
    Column("evidence", "What was seen, in an operator's words.", "text"),
    Column("alert_start", "When its open alert began.", "time"),
    *(column for column in FLEET_COLUMNS if column.name in _LISTED),
    *(column for table, names in _FIGURES.items() for column in table.values if column.name in names),
)


@dataclass(frozen=True)
class Overview:
    now: datetime
    """The clock, or the end of a recording."""
    recording: bool
    newest: datetime | None
    """The end of the newest tick or area minute."""
    resources: pl.DataFrame
    """In ``RESOURCE_COLUMNS``."""
    fleet: pl.DataFrame
    areas: pl.DataFrame
    """Each area's newest minute."""
    area_names: list[str]
    gaps: pl.DataFrame
    settings: dict[str, Any]
    timing: Timing


class Overviews:
    """Hands out the current overview."""

    def __init__(self, source: Source, clock: Callable[[], float]) -> None:
        self._source, self._clock = source, clock
        self._cached = Cached(self._read, _FRESH_SECONDS)

    def get(self) -> Overview:
        overview = self._cached.get()
        return overview if overview.recording else replace(overview, now=self._now())

    def _now(self) -> datetime:
        return datetime.fromtimestamp(int(self._clock()), UTC)

    def _read(self) -> Overview:
        source = self._source
        settings, fleet, areas = source.settings(), source.fleet(), source.latest(AREA_MINUTES)
        timing, recording = Timing(settings), bool(settings.get("recording"))
        latest = {table: source.latest(table) for table in (*_FIGURES, ALERTS)}
        ends = [
            rows["start"].sort()[-1] + timing.width(table)
            for table, rows in ((TICKS, latest[TICKS]), (AREA_MINUTES, areas))
            if rows.height
        ]
        newest = max(ends, default=None)
        now = newest if recording and newest else self._now()
        names = pl.concat([pl.Series(source.names("resource"), dtype=pl.String), fleet["resource"]]).unique()
        rows = names.to_frame("resource").join(fleet.select("resource", *_LISTED), on="resource", how="left")
        resources = _judged(_with_latest(rows, latest, timing), now, timing)
        area_names = sorted({*source.names("area"), *fleet["area"].drop_nulls().unique()})
        return Overview(
            now, recording, newest, resources, fleet, areas, area_names, source.gaps(), settings, timing
        )


def _with_latest(rows: pl.DataFrame, latest: dict[Table, pl.DataFrame], timing: Timing) -> pl.DataFrame:
    rows = rows.join(latest[TICKS].rename({"start": "last_tick"}), on="resource", how="left")
    for table, names in _FIGURES.items():
        if table is not TICKS:
            # A unit back from an outage must not show last week's score beside this minute's output.
            current = pl.col("start") >= pl.col("last_tick") - timing.lifetime(table)
            rows = rows.join(latest[table].select("resource", "start", *names), on="resource", how="left")
            rows = rows.with_columns(pl.when(current).then(pl.col(name)) for name in names).drop("start")
    alerts = latest[ALERTS].filter(pl.col("end").is_null())
    return rows.join(
        alerts.select("resource", "cause", "evidence", alert_start="start"), on="resource", how="left"
    )


def _judged(rows: pl.DataFrame, now: datetime, timing: Timing) -> pl.DataFrame:
    stale = pl.col("last_tick") < now - timedelta(seconds=timing.stale_seconds)
    tests = {
        "planned": pl.col("inhibit_until") > pl.lit(now, TIME),
        "poor": pl.col("alert_start").is_not_null(),
        "never_seen": pl.col("last_tick").is_null(),
        "stale": stale,
        "following": pl.col("regulating") | pl.col("reserve"),
    }
    state = pl.coalesce(
        *(pl.when(test).then(pl.lit(name)) for name, test in tests.items()), pl.lit("off_agc")
    )
    return (
        rows.with_columns(state=state, stale=stale.fill_null(False))
        .sort(
            pl.col("state").cast(pl.Enum(STATES)),
            "stale",
            -pl.when(pl.col("alert_start").is_not_null()).then("sce_rms_mw"),
            pl.col("trailing_score").round(2),  # as shown, so that equal rows keep their places
            "resource",
            nulls_last=True,
        )
        .select(column.name for column in RESOURCE_COLUMNS)
    )


def in_state(state: str) -> pl.Expr:
    """A poor resource whose data has stopped counts as stale too."""
    if state == "stale":
        return pl.col("stale") & (pl.col("state") != "planned")
    return pl.col("state") == state


def matching(rows: pl.DataFrame, search: str) -> pl.DataFrame:
    """The rows in which every word is found in some text, in any letter case."""
    if not (words := search.lower().split()):
        return rows
    searched = [
        name for name in ("resource", "area", "group", "kind", "cause", "evidence") if name in rows.columns
    ]
    text = pl.concat_str(searched, separator=" ", ignore_nulls=True).str.to_lowercase()
    return rows.filter(text.str.contains(word, literal=True) for word in words)
