"""One resource's pages: the finding first, then the traces that show it."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import timedelta
from typing import Any

import polars as pl
from markupsafe import Markup

from agcwatch.columns import Table
from agcwatch.formats.page import alarm, figures, section, table
from agcwatch.methods.regulation_index import INTERVAL_SECONDS
from agcwatch.tables.resources import ALERTS, HOURS, INTERVALS, SPLIT, TICKS
from agcwatch_services.panels.markets import SHADOW, markets_in
from agcwatch_services.panels.panel import Panel, stepped, timed
from agcwatch_services.panels.resource import output_panel, resource_panels
from agcwatch_services.panels.timing import Timing
from agcwatch_services.report.close_ups import LENGTH, close_up
from agcwatch_services.report.drawing import drawn, shades_of, with_episodes
from agcwatch_services.report.period import LONG, Period
from agcwatch_services.report.totals import totals
from agcwatch_services.report.words import (
    counted,
    coverage_percent,
    decimals_for,
    duration,
    filled_table,
    spoken,
)

_MOST_ALERTS = 12
_LEFT_OUT = ("Trend", "Trailing score")
"""Over a past period, the output and the hourly scores say the same."""
_SLOTS = (
    (LONG, "1h", "Hour"),
    (timedelta(days=62), "1d", "Day"),
    (timedelta.max, "1mo", "Month"),
)
_SLOT_FORMATS = {"Hour": "%Y-%m-%d %H:%M", "Day": "%Y-%m-%d", "Month": "%Y-%m"}
_OWN_SETTINGS = ("regulation_ramp_mw_per_min", "deadband_mw", "poor_above_percent", "well_below_percent")
_START = pl.col("start")

Row = Mapping[str, Any]


def resource_part(
    row: Row,
    rows: Mapping[Table, pl.DataFrame],
    ticks: pl.DataFrame,
    period: Period,
    timing: Timing,
    anchor: str,
) -> Markup:
    """From its line of the ranking, its rows of each table, and the ticks that a close-up may show."""
    alerts = rows[ALERTS]
    output, *others = resource_panels(rows, timing)
    left_out = (*_LEFT_OUT, "Regulation") if period.length > LONG else _LEFT_OUT
    if row["coverage"] < 1 - 1e-9:
        others.append(_coverage_panel(rows[INTERVALS], period))
    few = alerts.height <= _MOST_ALERTS
    repeated = [replace(shade, label="") for shade in shades_of(alerts, period)] if few else []
    return section(
        row["resource"],
        Markup('<p class="soft">{}</p>').format(_description(row)),
        _finding(row, alerts, period),
        _headline(row),
        _alerts(alerts),
        with_episodes(output, alerts, period),
        _close_up(ticks, alerts, period, timing),
        *(drawn(panel, period, repeated) for panel in others if panel.title not in left_out),
        _slots(row["resource"], rows[INTERVALS], rows[HOURS], period),
        _markets(row["resource"], rows),
        anchor=anchor,
    )


def _description(row: Row) -> str:
    lower, upper = row["lower_mw"], row["upper_mw"]
    facts: list[Any] = [
        row["kind"] and spoken(row["kind"]),
        row["group"],
        row["area"] and f"area {row['area']}",
        lower is not None and upper is not None and f"{lower:g} to {upper:g} MW".replace("-", "−"),
        row["ramp_mw_per_min"] and f"ramps {row['ramp_mw_per_min']:g} MW/min",
        row["regulation_capacity_mw"] and f"regulates ±{row['regulation_capacity_mw']:g} MW",
        *(f"{name} {row[name]:g}" for name in _OWN_SETTINGS if row[name] is not None),
        row["contact"] and f"contact: {row['contact']}",
        row["inhibit_until"] and f"planned work until {row['inhibit_until']:%Y-%m-%d %H:%M}",
    ]
    return (
        " · ".join(filter(None, facts))
        or "No fleet file describes it, so it is scored with no ramp or limits."
    )


def _finding(row: Row, alerts: pl.DataFrame, period: Period) -> str:
    if not row["cause"]:
        if row["sce_rms_mw"] is None:
            return "No alert. It never had both a setpoint to follow and telemetry, so it has no scores."
        return "No alert in this period."
    typical = alerts.filter(pl.col("cause") == row["cause"]).sort(-pl.col("seconds"), "start")
    mixed = f"; {duration(float(typical['seconds'].sum()))} of that with this cause" * (
        typical.height < alerts.height
    )
    return Markup("<p>{}: {}. In alert for {} of {}, in {}{}.</p>").format(
        alarm(spoken(row["cause"])),
        typical["evidence"][0],
        duration(row["alert_seconds"]),
        duration(period.length.total_seconds()),
        counted(alerts.height, "episode"),
        mixed,
    )


def _headline(row: Row) -> Markup:
    error = row["sce_rms_mw"]
    values = {
        f"Regulation score, {counted(row['scored_hours'] or 0, 'hour')}": row["regulation_score"],
        "Lowest hour": row["lowest_score"],
        "Regulation index": row["regulation_index"],
        "Reserve index": row["reserve_index"],
        "SCE RMS": None if error is None else f"{error:,.{decimals_for(error)}f} MW",
        "Coverage": f"{coverage_percent(row['coverage']):.1f}%",
    }
    return figures({label: value for label, value in values.items() if value is not None})


def _close_up(ticks: pl.DataFrame, alerts: pl.DataFrame, period: Period, timing: Timing) -> Markup:
    title, shown = close_up(ticks, alerts, period)
    if period.length <= 3 * LENGTH or not shown["setpoint_mw"].count():
        return Markup()
    window = Period(shown["start"][0], shown["start"][-1] + timing.width(TICKS))
    about = f"A point every {timing.width(TICKS).seconds} s."
    panel = replace(output_panel(shown, SPLIT.empty(), timing), title=title, about=about)
    return drawn(panel, window, shades_of(alerts, window), height=180)


def _alerts(alerts: pl.DataFrame) -> str:
    if alerts.is_empty():
        return ""
    rows = [
        {
            "Began": row["start"],
            "Ended": row["end"] or "still open",
            "In this period": duration(row["seconds"]),
            "Cause": spoken(row["cause"]),
            "Evidence": row["evidence"],
        }
        for row in alerts.sort(-pl.col("seconds"), "start").head(_MOST_ALERTS).sort("start").to_dicts()
    ]
    some = Markup("<p>The {} longest of {:,} alerts:</p>").format(len(rows), alerts.height)
    return some * (len(rows) < alerts.height) + table(rows)


def _coverage_panel(intervals: pl.DataFrame, period: Period) -> Panel:
    """An interval with no row had no telemetry, which is 0 and not a gap in the line."""
    width = timedelta(seconds=INTERVAL_SECONDS)
    share = (pl.col("coverage") * INTERVAL_SECONDS / period.seconds_of(_START, _START + width)).clip(0, 1)
    known = intervals.select("start", share)
    edges = pl.Series("start", [period.start, period.end - timedelta(seconds=1)]).dt.truncate(width)
    # A long silence needs only its first and last interval, joined by a line.
    beside = pl.concat([edges, known["start"] - width, known["start"] + width]).unique().to_frame()
    silent = beside.filter(_START.is_between(edges[0], edges[1])).join(known, "start", "anti")
    rows = pl.concat([known, silent.with_columns(coverage=0.0)]).sort("start")
    points = stepped(timed(rows, width, {"Coverage": 100 * pl.col("coverage")})).drop_nulls()
    return Panel(
        "Coverage", "%", points, "The share of each 5 minutes that had good telemetry.", includes=(0, 100)
    )


def _slots(name: str, intervals: pl.DataFrame, hours: pl.DataFrame, period: Period) -> Markup:
    every, slot = next((every, slot) for most, every, slot in _SLOTS if period.length <= most)
    hourly = slot == "Hour"
    slots = (
        totals(intervals, hours, _START.dt.truncate(every))
        .join(hours.select("start", "load_following_score", "note").filter(hourly), "start", "left")
        .with_columns(
            coverage=pl.col("valid_seconds") / period.seconds_of(_START, _START.dt.offset_by(every))
        )
        .sort("start")
    )
    if not slots["sce_rms_mw"].count():
        return Markup()
    rows = [
        {
            slot: f"{row['start']:{_SLOT_FORMATS[slot]}}",
            "Regulation score": row["regulation_score"],
            "Lowest hour": None if hourly else row["lowest_score"],
            "Load-following score": row["load_following_score"],
            "Regulation index": row["regulation_index"],
            "Reserve index": row["reserve_index"],
            "SCE RMS, MW": row["sce_rms_mw"],
            "Coverage, %": coverage_percent(row["coverage"]),
            "Why no score": spoken(row["note"] or ""),
        }
        for row in slots.iter_rows(named=True)
    ]
    decimals = {"Coverage, %": 1, "SCE RMS, MW": decimals_for(*slots["sce_rms_mw"])}
    return section(f"{name}, by the {slot.lower()}", filled_table(rows, decimals))


def _markets(name: str, rows: Mapping[Table, pl.DataFrame]) -> str:
    lines = []
    for _, source, columns in markets_in(rows):
        for column in columns:
            values = rows[source][column.name].drop_nulls()
            number = column.kind == "number"
            times = values.sum() if column.kind == "flag" else len(values) if column.kind == "text" else None
            lines.append(
                {
                    "Figure": column.name,
                    "Last": values[-1],
                    "Mean": values.mean() if number else None,
                    "Lowest": values.min() if number else None,
                    "Highest": values.max() if number else None,
                    "Applies in": ""
                    if times is None
                    else f"{times:,} of {rows[source].height:,} {source.name}",
                }
            )
    return section(f"{name}, by market rules", SHADOW, filled_table(lines, 3)) if lines else ""
