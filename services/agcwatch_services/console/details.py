"""The history of one resource or area, ready to draw."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Any

import polars as pl

from agcwatch.columns import Table
from agcwatch.tables.areas import AREA_HOURS, AREA_MINUTES, FINDINGS, SHARES, SUPPLY
from agcwatch.tables.resources import ALERTS, HOURS, SPLIT, TICKS
from agcwatch_services.console.overview import Overview
from agcwatch_services.panels.area import area_panels, beyond_baal
from agcwatch_services.panels.markets import MARGIN, MARKET_TABLES, markets_in
from agcwatch_services.panels.members import largest
from agcwatch_services.panels.panel import Panel, thinned
from agcwatch_services.panels.resource import CHARTED_TABLES, output_panel, resource_panels
from agcwatch_services.store.source import Source

_SLICES = 1200
_PREVIEWS = 4
_PREVIEW_SPAN = timedelta(minutes=20)
_MOST_ROWS = 200
_MOST_MEMBERS = 10
_HOUR = timedelta(hours=1)
_LEAST_HOURLY_SPAN = timedelta(hours=24)


@dataclass(frozen=True)
class Range:
    """What the user asked to see."""

    span_seconds: int | None
    end_seconds: int | None

    def resolve(self, last: datetime, usual: timedelta) -> tuple[datetime, datetime]:
        end = last if self.end_seconds is None else datetime.fromtimestamp(self.end_seconds, UTC)
        span = timedelta(seconds=self.span_seconds) if self.span_seconds else usual
        return max(end - span, datetime.fromtimestamp(0, UTC)), end


def previews(source: Source, overview: Overview) -> list[dict[str, Any]]:
    """The worst resources, each with its last minutes."""
    worst = overview.resources.filter(pl.col("state") == "poor").head(_PREVIEWS)
    shown = []
    for row in worst.iter_rows(named=True):
        end = (row["last_tick"] or overview.now) + overview.timing.width(TICKS)
        ticks = source.read(TICKS, [row["resource"]], end - _PREVIEW_SPAN, end)
        panel = output_panel(ticks, SPLIT.empty(), overview.timing)
        shown.append({**row, "panel": _drawable(panel, 150)})
    return shown


def resource_details(source: Source, overview: Overview, name: str, asked: Range) -> dict[str, Any]:
    named = pl.col("resource") == pl.lit(name)
    if (present := overview.resources.filter(named)).is_empty():
        return {"resource": None}
    resource = present.row(0, named=True)
    # A resource that fell silent long ago opens on its last data, not on an empty hour.
    last = min(overview.now, (resource["last_tick"] or overview.now) + _HOUR / 2)
    start, end = asked.resolve(last, _usual_span(source, overview, HOURS, name, last, _HOUR))
    rows = _read(source, overview, CHARTED_TABLES, name, start, end)
    panels = resource_panels(rows, overview.timing)
    hourly_start = _hourly_start(rows[HOURS], start)
    alerts = source.read(ALERTS, [name], min(start, end - _LEAST_HOURLY_SPAN), end).reverse()
    listed = overview.fleet.filter(named)
    return {
        "resource": resource,
        "ratings": listed.row(0, named=True) if listed.height else None,
        "start": start,
        "end": end,
        "hourly_start": hourly_start,
        "panels": [_drawable(panel, _SLICES) for panel in panels],
        "marks": alerts,
        "alerts": alerts.head(_MOST_ROWS),
        "alert_count": alerts.height,
        "markets": _market_figures(source, name),
    }


def area_details(source: Source, overview: Overview, name: str, asked: Range) -> dict[str, Any]:
    if name not in overview.area_names:
        return {"area": None}
    minute = overview.areas.filter(pl.col("area") == pl.lit(name))
    newest_hour = source.latest(AREA_HOURS, [name])
    lasts = [rows["start"][0] + 2 * _HOUR for rows in (minute, newest_hour) if rows.height]
    last = min(overview.now, max(lasts, default=overview.now))
    start, end = asked.resolve(last, _usual_span(source, overview, AREA_HOURS, name, last, 3 * _HOUR))
    rows = _read(source, overview, (AREA_MINUTES, AREA_HOURS), name, start, end)
    hours = newest_hour if asked.end_seconds is None else rows[AREA_HOURS]
    findings = source.read(FINDINGS, [name], start, end)
    panels = area_panels(rows[AREA_MINUTES], rows[AREA_HOURS], overview.timing)
    return {
        "area": name,
        "minute": minute.row(0, named=True) if minute.height else None,
        "hour": newest_hour.row(0, named=True) if newest_hour.height else None,
        "start": start,
        "end": end,
        "hourly_start": _hourly_start(rows[AREA_HOURS], start),
        "panels": [_drawable(panel, _SLICES) for panel in panels],
        "marks": beyond_baal(rows[AREA_MINUTES]).with_columns(cause=pl.lit("beyond_BAAL")),
        "members": _members(source, name, hours),
        "findings": findings.sort("start", descending=True).head(_MOST_ROWS),
        "finding_count": findings.height,
    }


def _usual_span(
    source: Source, overview: Overview, hours: Table, name: str, last: datetime, live: timedelta
) -> timedelta:
    """A recording opens whole."""
    if overview.recording and (rows := source.read(hours, [name])).height:
        first: datetime = rows["start"][0]
        return max(last - first, timedelta(minutes=1))
    return live


def _read(
    source: Source, overview: Overview, tables: Sequence[Table], name: str, start: datetime, end: datetime
) -> Mapping[Table, pl.DataFrame]:
    """With the window that the range begins in, so that lines reach the chart's edge."""
    rows = {}
    for table in tables:
        width = overview.timing.width(table)
        first = min(start, end - _LEAST_HOURLY_SPAN) if width == _HOUR else start
        rows[table] = source.read(table, [name], first - width, end)
    return rows


def _hourly_start(hours: pl.DataFrame, start: datetime) -> datetime:
    """Hourly charts reach back up to a day, since the last hour alone may hold no closed one."""
    return min([start, *hours["start"].head(1)])


def _drawable(panel: Panel, slices: int) -> dict[str, Any]:
    points = thinned(panel.points, slices)
    return {
        "title": panel.title,
        "unit": panel.unit,
        "about": panel.about,
        "includes": panel.includes,
        "levels": panel.levels,
        "hourly": panel.hourly,
        "labels": panel.labels,
        "data": points.select(pl.all().round(5)).get_columns(),
    }


def _market_figures(source: Source, name: str) -> list[dict[str, Any]]:
    newest = {table: source.latest(table, [name]) for table in MARKET_TABLES}
    figures = []
    for market, table, columns in markets_in(newest):
        row = newest[table].row(0, named=True)
        figures += [
            {
                "market": market,
                "name": column.name,
                "meaning": column.meaning,
                "kind": column.kind,
                "value": row[column.name],
                "start": row["start"],
                "below_bar": column.name.endswith(MARGIN) and row[column.name] < 0,
            }
            for column in columns
        ]
    return figures


def _members(source: Source, area: str, hours: pl.DataFrame) -> dict[str, Any] | None:
    """Who caused and who supplied the need, in the last of these hours."""
    if hours.is_empty():
        return None
    hour = hours.row(-1, named=True)
    shares, supply = (
        source.read(table, [area], hour["start"], hour["start"] + _HOUR) for table in (SHARES, SUPPLY)
    )
    supply = supply.with_columns(
        cps1_effect_percent=pl.lit(hour["cps1_percent"], pl.Float64) - pl.col("cps1_without_percent")
    )

    def shown(rows: pl.DataFrame, by: str, lowest_first: bool = False) -> dict[str, Any]:
        return {"rows": largest(rows, by, _MOST_MEMBERS, lowest_first), "count": rows[by].count()}

    grouped = pl.col("level") == "group"
    return {
        "hour": hour,
        "loads": shown(shares.filter(~grouped), "regulation_mw"),
        "groups": shown(shares.filter(grouped), "regulation_mw"),
        "supply": shown(supply, "load_following_mw", lowest_first=(hour["requirement_mw"] or 0) < 0),
        "effects": shown(supply, "cps1_effect_percent", lowest_first=True),
    }
