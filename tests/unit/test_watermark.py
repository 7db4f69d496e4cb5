"""Which of a stream's samples are in time."""

from hypothesis import given
from hypothesis import strategies as st

from agcwatch.samples import SETPOINTS, TELEMETRY
from tests.unit.streams import Stream


def readings(*times):
    return [{"time": time, "mw": time} for time in times]


def test_a_sample_is_late_once_its_tick_has_ended_by_the_watermark():
    assert Stream().deliver(TELEMETRY, *readings(60, 48, 47.9)) == [None, None, "late"]


def test_a_fast_clock_cannot_make_its_neighbours_late():
    verdicts = Stream().deliver(TELEMETRY, *readings(90, 50, 91, 10**5, 50), stamp=60)
    assert verdicts == [None, None, "early", "early", None]


def test_a_late_setpoint_governs_from_the_first_open_tick_unless_a_newer_is_known():
    stream = Stream()
    other = {"resource": "B", "time": 60, "setpoint_mw": 0}
    late = [{"time": 20, "setpoint_mw": 2}, {"time": 10, "setpoint_mw": 3}]
    verdicts = stream.deliver(SETPOINTS, {"time": 0, "setpoint_mw": 1}, other, *late)
    stream.advance(60)
    assert verdicts == [None, None, "late", "late"]
    assert stream.column("ticks", "setpoint_mw") == {t: 1 if t < 48 else 2 for t in range(0, 60, 6)}


def test_what_an_idle_topic_brings_for_closed_ticks_is_told_apart():
    stream = Stream()
    stream.deliver(TELEMETRY, *readings(0))
    stream.advance(120)
    assert stream.deliver(TELEMETRY, *readings(6, 119, 120, 6)) == [*["late_after_idle"] * 2, None, "late"]


@given(st.lists(st.integers(0, 200), min_size=2, max_size=30), st.data())
def test_verdicts_do_not_depend_on_how_the_log_is_cut(times, data):
    cut, stream = data.draw(st.integers(1, len(times) - 1)), Stream()
    parts = [stream.deliver(TELEMETRY, *readings(*part), stamp=150) for part in (times[:cut], times[cut:])]
    assert parts[0] + parts[1] == Stream().deliver(TELEMETRY, *readings(*times), stamp=150)
