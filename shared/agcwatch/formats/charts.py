"""Static charts as inline SVG, for ``formats.page``.

Series differ by dash and shade, and colour is kept for what needs a person.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

import numpy as np
import polars as pl
from markupsafe import Markup, escape

from agcwatch.formats.chart_geometry import Scale, extent, number_marks, path, time_marks, with_gaps
from agcwatch.methods.arrays import Array, Floats

Values = pl.Series | Array | Sequence[Any]
Place = float | datetime

_WIDTH, _LEFT, _RIGHT = 1800, 130, 1750  # two units to a pixel, so that whole numbers are fine enough
_STYLES = 6
_MOST_LETTERS = 26


@dataclass(frozen=True)
class Line:
    """A series whose ``x``, times or numbers, rises. A null or NaN in ``y`` is a gap."""

    label: str
    x: Values
    y: Values
    every: float | None = None
    """The spacing of its rows, in seconds for times. With it, a missing row is a gap too."""
    steps: bool = False
    """Each value lasts for ``every``, as a window's does."""
    style: int | None = None
    """By default its place in the chart: 0 dark, 1 broad and pale, 2 dashed, 3 dotted, 4 and 5 mixed."""
    alarm: bool = False


@dataclass(frozen=True)
class Span:
    """A shaded stretch of the x axis; with no ``end`` it runs to the edge. Its label shows if it fits."""

    start: Place
    end: Place | None
    label: str = ""
    alarm: bool = True


def line_chart(
    title: str,
    lines: Sequence[Line],
    unit: str,
    *,
    x_unit: str | None = None,
    spans: Sequence[Span] = (),
    levels: Mapping[str, float] | None = None,
    x_range: tuple[Place, Place] | None = None,
    y_includes: Sequence[float] = (),
    height: int = 200,
) -> Markup:
    """Lines over UTC time, or over numbers in ``x_unit``. ``levels`` are labelled reference lines."""
    levels = levels or {}
    series = [_points(line, x_range) for line in lines]
    if not any(np.isfinite(y).any() for _, y in series):
        return _figure(title, "", "<p>No values to draw.</p>")
    bottom = 2 * height - 70
    across = Scale(*extent(_numbers(x_range or np.concatenate([x for x, _ in series]))), _LEFT, _RIGHT)
    heights = np.concatenate([*(y for _, y in series), [*levels.values(), *y_includes]])
    y_marks = number_marks(*extent(heights), max(3, height // 40))
    up = Scale(y_marks[0][0], y_marks[-1][0], bottom, 44)

    parts = [_shade(span, across, up) for span in spans]
    parts.append(_rules("grid", [f"M{_LEFT} {up.place(value)}H{_RIGHT}" for value, _ in y_marks]))
    parts += [_text(_LEFT - 12, up.place(value) + 8, label, "end") for value, label in y_marks]
    parts += [_text(_LEFT, 22, unit), _x_axis(across, bottom, x_unit)]
    keys = []
    for number, (line, (x, y)) in enumerate(zip(lines, series, strict=True)):
        style = f"s{(number if line.style is None else line.style) % _STYLES}{' alarm' * line.alarm}"
        stroke = _rules(f"line {style}", [path(across.places(x), up.places(y))])
        parts.insert(len(parts) - number, stroke)  # the first line lies on top
        keys.append(_key(f'<path class="line {style}" d="M2 12H58"/>', line.label))
    for label, value in levels.items():
        parts.append(_rules("level", [f"M{_LEFT} {up.place(value)}H{_RIGHT}"]))
        parts.append(_text(_RIGHT - 6, up.place(value) - 8, label, "end halo"))
    return _figure(title, "".join(keys) if len(keys) > 1 else "", _svg(title, 2 * height, parts))


def bar_chart(
    title: str,
    names: Sequence[str],
    bars: Mapping[str, Values],
    unit: str,
    *,
    decimals: int = 2,
    alarms: Collection[str] = (),
) -> Markup:
    """A row for each name, with a labelled bar from each of up to three series."""
    series = [_numbers(values) for values in bars.values()]
    if not any(np.isfinite(values).any() for values in series):
        return _figure(title, "", "<p>No values to draw.</p>")
    names_end = 20 + 14 * min(_MOST_LETTERS, max(map(len, names)) + 2)
    low, high = extent(np.concatenate([*series, [0.0]]))
    across = Scale(low, high, names_end + (160 if low < 0 else 16), _RIGHT - 120)
    zero, row_height = across.place(0), 30 * len(series) + 16
    parts = [_text(zero, 22, unit), _rules("axis", [f"M{zero} 32v{row_height * len(names)}"])]
    for row, name in enumerate(names):
        top, alarm = 40 + row * row_height, name in alarms
        short = name if len(name) <= _MOST_LETTERS else name[: _MOST_LETTERS - 1] + "…"
        parts.append(_text(names_end, top + 15 * len(series) + 6, "▲ " * alarm + short, "end", name))
        for number, value in enumerate(values[row] for values in series):
            y, known = top + 30 * number, np.isfinite(value)
            end = across.place(value) if known else zero
            parts.append(_rules(f"bar b{number % 3}{' alarm' * alarm}", [f"M{zero} {y}H{end}v26H{zero}z"]))
            label = f"{value:z,.{decimals}f}".replace("-", "−") if known else "no value"
            parts.append(
                _text(end - 10, y + 21, label, "end") if value < 0 else _text(end + 10, y + 21, label)
            )
    keys = [_key(f'<path class="bar b{n % 3}" d="M2 2h56v20H2z"/>', label) for n, label in enumerate(bars)]
    return _figure(
        title, "".join(keys) if len(keys) > 1 else "", _svg(title, 44 + row_height * len(names), parts)
    )


def _numbers(values: Values) -> Floats:
    """Floats, with NaN for null and seconds since 1970 for times."""
    column = values if isinstance(values, pl.Series) else pl.Series(values, strict=False)
    if column.dtype == pl.Datetime:
        column = column.dt.epoch("us") / 1e6
    return column.cast(pl.Float64).to_numpy()


def _points(line: Line, x_range: tuple[Place, Place] | None) -> tuple[Floats, Floats]:
    x, y = _numbers(line.x), _numbers(line.y)
    if line.every:
        x, y = with_gaps(x, y, line.every, line.steps)
    low, high = _numbers(x_range or (-np.inf, np.inf))
    shown = (x >= low) & (x <= high)
    if line.every and line.steps:  # one that straddles an edge is cut there
        shown = np.repeat((x[1::2] > low) & (x[::2] < high), 2)
    return x.clip(low, high)[shown], np.where(np.isfinite(y), y, np.nan)[shown]


def _x_axis(across: Scale, bottom: int, unit: str | None) -> str:
    marks = (time_marks if unit is None else number_marks)(across.low, across.high, 10)
    places = {across.place(value): label for value, label in marks if across.low <= value <= across.high}
    if unit is None:
        unit = f"UTC, from {datetime.fromtimestamp(across.low, UTC):%Y-%m-%d %H:%M}"
    return "".join(
        [
            _rules("axis", [f"M{_LEFT} {bottom}H{_RIGHT}", *(f"M{x} {bottom}v8" for x in places)]),
            *(_text(x, bottom + 32, label, "middle") for x, label in places.items()),
            _text(_RIGHT, bottom + 62, unit, "end"),
        ]
    )


def _shade(span: Span, across: Scale, up: Scale) -> str:
    start, end = (edge.timestamp() if isinstance(edge, datetime) else edge for edge in (span.start, span.end))
    assert start is not None
    if start > across.high or (end is not None and end < across.low):
        return ""
    left = across.place(start)
    width = max(3, across.place(across.high if end is None else end) - left)
    shade = (
        f'<path class="span{" alarm" * span.alarm}" d="M{left} {up.end}h{width}V{up.start}H{left}z">'
        f"<title>{escape(span.label)}</title></path>"
    )
    fits = 0 < 12 * len(span.label) < width
    return shade + (_text(left + 6, round(up.end) + 24, span.label) if fits else "")


def _rules(style: str, paths: list[str]) -> str:
    return f'<path class="{style}" d="{"".join(paths)}"/>'


def _text(x: int, y: int, words: str, style: str = "", whole: str = "") -> str:
    classes = f' class="{style}"' if style else ""
    tip = f"<title>{escape(whole)}</title>" if whole not in words else ""
    return f'<text x="{x}" y="{y}"{classes}>{escape(words)}{tip}</text>'


def _key(mark: str, label: str) -> str:
    return f'<span><svg viewBox="0 0 60 24" aria-hidden="true">{mark}</svg>{escape(label)}</span>'


def _svg(title: str, height: int, parts: list[str]) -> str:
    return (
        f'<svg viewBox="0 0 {_WIDTH} {height}" role="img" aria-label="{escape(title)}">{"".join(parts)}</svg>'
    )


def _figure(title: str, keys: str, body: str) -> Markup:
    return Markup(f"<figure><figcaption><b>{escape(title)}</b>{keys}</figcaption>{body}</figure>")
