import re
from datetime import UTC, datetime, timedelta
from itertools import pairwise
from xml.etree import ElementTree

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from agcwatch.formats.chart_geometry import extent, number_marks, path, time_marks
from agcwatch.formats.charts import Line, Span, bar_chart, line_chart

NOON = datetime(2026, 3, 2, 12, tzinfo=UTC)
MARKUP = '<script>alert("&")</script>'


def runs(data):
    """The unbroken stretches of a path, as arrays of absolute points."""
    numbers = (re.findall(r"-?\d+", run) for run in data.split("M")[1:])
    return [np.array(run, int).reshape(-1, 2).cumsum(axis=0) for run in numbers]


def drawn(chart, style):
    picture = ElementTree.fromstring(chart).find("svg")
    return [shape.get("d") for shape in picture.iter("path") if style in shape.get("class").split()]


def words(chart):
    return {text.text: text for text in ElementTree.fromstring(chart).iter("text")}


def minutes(*counts):
    return [NOON + timedelta(minutes=count) for count in counts]


def test_a_point_lies_level_with_its_mark_on_the_axis():
    chart = line_chart("t", [Line("a", [0, 5, 10], [0, 100, 40])], "MW", x_unit="s")
    ((first, peak, last),) = runs(*drawn(chart, "line"))
    grid = [int(y) for y in re.findall(r" (\d+)H", *drawn(chart, "grid"))]
    assert len(grid) == 6  # 0, 20, … 100
    assert [first[1], peak[1], last[1]] == [grid[0], grid[5], grid[2]]
    assert [peak[0], last[0]] == [int(words(chart)[mark].get("x")) for mark in ("5", "10")]


@pytest.mark.parametrize("gap", [None, float("nan"), float("inf")])
def test_a_value_that_is_not_known_breaks_the_line(gap):
    chart = line_chart("t", [Line("a", range(5), [1.0, 2.0, gap, 2.0, 1.0])], "MW", x_unit="s")
    assert [len(run) for run in runs(*drawn(chart, "line"))] == [2, 2]


def test_a_missing_row_breaks_the_line():
    chart = line_chart("t", [Line("a", minutes(0, 1, 5, 6), [1, 2, 2, 1], every=60)], "MW")
    assert len(runs(*drawn(chart, "line"))) == 2


def test_a_step_lasts_for_its_window():
    chart = line_chart("t", [Line("a", minutes(0, 60), [1, 2], every=3600, steps=True)], "MW")
    (points,) = runs(*drawn(chart, "line"))
    marks = [int(words(chart)[time].get("x")) for time in ("12:00", "13:00", "13:00", "14:00")]
    assert points[:, 0].tolist() == marks


def test_a_step_that_straddles_the_range_is_cut_at_its_edge():
    line = Line("a", minutes(0), [1], every=3600, steps=True)
    chart = line_chart("t", [line], "MW", x_range=tuple(minutes(10, 20)))
    (points,) = runs(*drawn(chart, "line"))
    assert points[:, 0].tolist() == [int(words(chart)[time].get("x")) for time in ("12:10", "12:20")]


def test_a_long_series_is_thinned_and_keeps_its_peaks():
    y = np.full(500_000, 100.0)
    y[[123_457, 400_001]] = 300, 7
    data = path(np.linspace(0, 1600, len(y)), y)
    (points,) = runs(data)
    assert (points[:, 1].min(), points[:, 1].max()) == (7, 300)
    assert len(data) < 10_000


@given(st.floats(-1e12, 1e12), st.floats(-1e12, 1e12), st.integers(3, 10))
def test_marks_cover_the_values_and_say_what_they_mark(one, other, most):
    low, high = extent(np.array([one, other]))
    marks = number_marks(low, high, most)
    step = marks[1][0] - marks[0][0]
    assert marks[0][0] <= low + step / 1000
    assert marks[-1][0] >= high - step / 1000
    assert len(marks) <= most + 3
    for value, label in marks:
        assert float(label.replace(",", "").replace("−", "-")) == pytest.approx(value, abs=step / 100)


@given(st.integers(0, 4 * 10**9), st.floats(0.7, 9.4))
def test_time_marks_are_few_and_rising_over_any_stretch(low, log_seconds):
    high = low + 10**log_seconds
    marks = time_marks(low, high, 10)
    inside = [seconds for seconds, _ in marks if low <= seconds <= high]
    assert 2 <= len(inside) <= 11
    assert all(earlier < later for earlier, later in pairwise(inside))


@pytest.mark.parametrize("values", [[], [None, None], pl.Series([], dtype=pl.Float64)])
def test_a_chart_with_no_values_says_so(values):
    assert "No values to draw" in line_chart("t", [Line("a", range(len(values)), values)], "MW")
    assert "No values to draw" in bar_chart("t", ["a", "b"][: len(values)], {"x": values}, "MW")


def test_one_point_and_a_flat_line_are_drawn():
    for x, y in ((minutes(0), [5]), (minutes(0, 1), [1e6, 1e6])):
        assert len(runs(*drawn(line_chart("t", [Line("a", x, y)], "MW"), "line"))) == 1


def test_an_open_span_runs_to_the_edge_and_one_outside_is_left_out():
    spans = [Span(*minutes(-20, -10), "before"), Span(*minutes(30), None, "open")]
    chart = line_chart("t", [Line("a", minutes(0, 60), [1, 2])], "MW", spans=spans)
    (shade,) = drawn(chart, "span")
    left, _, width = map(int, re.findall(r"\d+", shade)[:3])
    assert [left, left + width] == [int(words(chart)[time].get("x")) for time in ("12:30", "13:00")]


def test_bars_are_in_proportion_and_an_unknown_one_is_not_zero():
    chart = bar_chart("t", ["a", "b", "c"], {"x": [10, -5, None]}, "MW", decimals=0)
    ends = [re.match(r"M(\d+) \d+H(\d+)", bar).groups() for bar in drawn(chart, "bar")]
    long, short, none = (int(end) - int(zero) for zero, end in ends)
    assert (long, none) == (pytest.approx(-2 * short, abs=2), 0)
    assert {"10", "−5", "no value"} <= set(words(chart))


def test_users_words_stay_text_in_charts():
    lines = [Line(MARKUP, [0, 1], [0, 1]), Line("b", [0, 1], [1, 0])]
    charts = [
        line_chart(MARKUP, lines, MARKUP, x_unit=MARKUP, spans=[Span(0, 1, MARKUP)], levels={MARKUP: 1}),
        bar_chart(MARKUP, [MARKUP * 2], {MARKUP: [1], "b": [2]}, MARKUP),
    ]
    for chart in map(ElementTree.fromstring, charts):
        assert not list(chart.iter("script"))
        assert MARKUP in list(chart.itertext())
        assert chart.find("svg").get("aria-label") == MARKUP
