"""Panels as static charts."""

import math
from collections.abc import Sequence
from dataclasses import replace
from datetime import timedelta

import polars as pl
from markupsafe import Markup

from agcwatch.formats.charts import Line, Span, line_chart
from agcwatch_services.panels.panel import TIME, Panel, stepped, timed
from agcwatch_services.report.period import LONG, Period
from agcwatch_services.report.words import duration, spoken

_MOST_MEANS = 200
_MEAN_HOURS = (1, 2, 4, 6, 12, 24)
_SHADES_ACROSS = 200
"""Stretches that are closer than this part of a chart are shaded as one, which bounds the file's size."""


def drawn(panel: Panel, period: Period, shades: Sequence[Span] = (), height: int = 140) -> Markup:
    """The chart and what it shows; nothing if it has no values."""
    if not panel.has_values:
        return Markup()
    if panel.averages and period.length > LONG:
        panel = _averaged(panel, period)
    edges = (period.start.timestamp(), period.end.timestamp())
    times = panel.points[TIME].clip(*edges)
    lines = [
        Line(label, times, panel.points[label], style=style)
        for style, label in enumerate(panel.labels)
        if panel.points[label].count()
    ]
    lone = len(lines) == 1 < len(panel.labels)  # a single line has no legend to name it
    chart = line_chart(
        f"{panel.title}: {lines[0].label}" if lone else panel.title,
        lines,
        panel.unit,
        spans=shades,
        levels=panel.levels,
        x_range=edges,
        y_includes=panel.includes,
        height=height,
    )
    return Markup('<div class="chart">{}<p>{}</p></div>').format(chart, panel.about)


def _averaged(panel: Panel, period: Period) -> Panel:
    least = period.length / timedelta(hours=_MOST_MEANS)
    hours = next((hours for hours in _MEAN_HOURS if hours >= least), 24 * math.ceil(least / 24))
    slot = pl.from_epoch(pl.col(TIME).cast(pl.Int64) // (3600 * hours) * (3600 * hours))
    rows = panel.points.group_by(start=slot).agg(pl.col(panel.labels).mean()).sort("start")
    points = stepped(timed(rows, timedelta(hours=hours), {label: label for label in panel.labels}))
    return replace(panel, points=points, about=f"{panel.about} Drawn as {hours}-hour means.")


def with_episodes(panel: Panel, episodes: pl.DataFrame, period: Period) -> Markup:
    """A part's main chart, which says so where its shading overstates."""
    shades = shades_of(episodes, period)
    if len(shades) < episodes.height:
        apart = duration(period.length.total_seconds() / _SHADES_ACROSS)
        panel = replace(panel, about=f"{panel.about} Episodes under {apart} apart are shaded as one.")
    return drawn(panel, period, shades, height=200)


def shades_of(episodes: pl.DataFrame, period: Period) -> list[Span]:
    """From sorted rows of ``start``, ``end`` and ``cause``."""
    start, end, cause = pl.col("start"), pl.col("end").fill_null(period.end), pl.col("cause")
    apart = (start - end.shift() > period.length / _SHADES_ACROSS).fill_null(True)
    merged = (
        episodes.filter(start < period.end, end > period.start)
        .group_by(apart.cum_sum().alias("run"), maintain_order=True)
        .agg(start.first(), end.last(), pl.when(pl.len() == 1).then(cause.first()))
    )
    return [Span(start, end, spoken(cause or "")) for _, start, end, cause in merged.iter_rows()]
