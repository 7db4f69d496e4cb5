"""NYISO's prequalification."""

from pathlib import Path

import numpy as np
import polars as pl
import pytest

from agcwatch.errors import InputError
from tests.unit.market_units import START, regulating, together, unit, wave
from tests.unit.qualify_runs import qualify

DAY = 86_400


def called(*points, minutes=40, released=99, sign=1, **fields):
    """A call for 50 MW from 100 at START. The response runs through these (minute, percent) points."""
    at = np.arange(-20, minutes * 10 + 1) / 10
    on_call = (at >= 0) & (at < released)
    percent = np.interp(at, *zip((0, 0), *points, strict=True))
    values = {"setpoint_mw": 100 + sign * 50 * on_call, "reserve": on_call, "mw": 100 + sign * percent / 2}
    return unit(len(at), start=START - 120, every=6, **values | fields)


@pytest.mark.parametrize(
    ("test", "points", "result", "figures"),
    [
        ("nyiso-10", [(10, 100)], "pass", [9.8, 100]),
        ("nyiso-10", [(11, 98)], "pass", [11, 98]),
        ("nyiso-10", [(11, 97), (11.1, 100)], "fail", [None, 97]),
        ("nyiso-10", [(5, 97.9)], "fail", [None, 97.9]),
        ("nyiso-10", [(2, 98), (4, 98), (6, 40)], "fail", [2, 40]),
        ("nyiso-10", [(7, 140)], "pass", [4.9, 140]),
        ("nyiso-30", [(33, 98)], "pass", [33, 98]),
        ("nyiso-30", [(33, 97), (33.1, 100)], "fail", [None, 97]),
        ("nyiso-30", [(1, 0)], "fail", [None, 0]),
    ],
)
def test_a_call_must_be_met_within_2_percent_and_the_tolerance(tmp_path, test, points, result, figures):
    judged = qualify(tmp_path, test, called(*points))
    assert (judged.result, judged.column("figure")) == (result, pytest.approx(figures))


def test_margins_are_positive_on_the_passing_side(tmp_path):
    judged = qualify(tmp_path, "nyiso-10", called((10, 100)))
    assert judged.column("margin") == pytest.approx([1.2, 2])


def test_a_load_answers_by_using_less(tmp_path):
    rows = called((10, 100), sign=-1)
    assert qualify(tmp_path, "nyiso-10", rows, fleet="resource,kind\nU,load\n").result == "pass"
    with pytest.raises(InputError, match=r"asks for no rise from 100 MW.*kind = load"):
        qualify(tmp_path, "nyiso-10", rows)


def test_a_call_that_is_met_and_then_ended_early_passes(tmp_path):
    assert qualify(tmp_path, "nyiso-10", called((4, 100), (6, 100), (7, 0), released=6)).result == "pass"


def test_a_recording_may_begin_with_the_call_if_the_basepoint_is_given(tmp_path):
    judged = qualify(tmp_path, "nyiso-10", called((10, 100))[20:], "--basepoint", 100)
    assert judged.column("figure") == pytest.approx([9.8, 100])


@pytest.mark.parametrize(
    ("rows", "flags", "words"),
    [
        (called((10, 100), reserve=0), (), "no reserve call"),
        (called((10, 100))[20:], (), "no basepoint or output from before the call; give --basepoint"),
        (called((14, 100))[70:], ("--basepoint", 100), "already under way at 2026-03-02 14:05:00"),
        (called((14, 100)), ("--start", START + 300), "already under way"),
        (called((10, 100), released=5), (), "ended after 5.0 minutes"),
        (called((10, 100), minutes=7), (), "no telemetry at the deadline, 11 minutes"),
    ],
)
def test_a_call_that_was_not_seen_through_gets_no_verdict(tmp_path, rows, flags, words):
    with pytest.raises(InputError, match=words):
        qualify(tmp_path, "nyiso-10", rows, *flags)


def test_the_shipped_example_passes_as_the_docs_show(tmp_path):
    root = Path(__file__).parents[2]
    judged = qualify(tmp_path, "nyiso-10", pl.read_csv(root / "examples" / "reserve-test.csv"))
    assert judged.result == "pass"
    assert judged.text in (root / "docs" / "qualify.md").read_text("utf-8")


def stint(hours, day=0, gain=1):
    """Regulation every 30 s, and a last setpoint that ends it."""
    samples = round(hours * 120) + 1
    signal, on = wave(samples), np.arange(samples) < samples - 1
    return regulating(signal, gain * signal, assigned=5, every=30, start=START + day * DAY, regulating=on)


@pytest.mark.parametrize(
    ("stints", "result", "hours"),
    [
        ([(60, 0), (40, 25)], "pass", 100),
        ([(60, 0), (39.9, 25)], "fail", 99.9),
        ([(60, 0), (50, 32)], "fail", 60),
        ([(5, 0), (60, 40), (41, 60)], "pass", 101),  # from April into May
    ],
)
def test_100_hours_must_fall_within_one_month(tmp_path, stints, result, hours):
    judged = qualify(tmp_path, "nyiso-regulation", together(*(stint(*each) for each in stints)))
    assert (judged.result, judged.column("figure")) == (result, pytest.approx([hours, 1]))


def test_100_hours_of_standing_still_are_not_100_hours_supplied(tmp_path):
    judged = qualify(tmp_path, "nyiso-regulation", stint(100, gain=0))
    assert (judged.result, judged.column("met")) == ("fail", [True, False])


def test_start_and_end_bound_the_hours(tmp_path):
    judged = qualify(tmp_path, "nyiso-regulation", stint(5), "--start", START + 3600, "--end", START + 10_800)
    assert judged.column("figure")[0] == pytest.approx(2, abs=30 / 3600)


def test_regulation_with_no_capacity_gets_no_verdict(tmp_path):
    with pytest.raises(InputError, match=r"no interval has a regulation index.*--assigned"):
        qualify(tmp_path, "nyiso-regulation", stint(1).drop("regulation_capacity_mw"))
