"""Panels as static charts."""

from collections.abc import Sequence

import polars as pl
from markupsafe import Markup

from agcwatch.formats.charts import Line, Span, line_chart
from agcwatch_services.panels.panel import TIME, Panel
from agcwatch_services.report.period import Period
from agcwatch_services.report.words import spoken

_SHADES_ACROSS = 300
"""Stretches that are closer than this part of a chart are shaded as one, which bounds the file's size."""


def drawn(panel: Panel, period: Period, shades: Sequence[Span] = (), height: int = 140) -> Markup:
    """The chart and what it shows; nothing if it has no values."""
    if not panel.has_values:
        return Markup()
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
