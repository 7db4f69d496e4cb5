"""How samples become ticks, and ticks windows."""

import pytest

from agcwatch.samples import SETPOINTS, TELEMETRY
from tests.unit.streams import Stream

UNIT = {"resource": "A", "ramp_mw_per_min": 5.0, "lower_mw": 50.0, "upper_mw": 200.0}


def steady(stream, seconds, setpoint, actual, start=0):
    times = range(start, seconds, 6)
    if setpoint:
        stream.add(SETPOINTS, *({"time": t, **setpoint} for t in times))
    stream.add(TELEMETRY, *({"time": t, "mw": actual(t) if callable(actual) else actual} for t in times))


def test_a_tick_takes_the_latest_sample_before_its_end_and_of_two_the_later_in_the_log():
    stream = Stream()
    stream.add(TELEMETRY, *({"time": t, "mw": mw} for t, mw in [(5, 2), (1, 1), (6, 3), (6, 4), (17.999, 5)]))
    stream.finish()
    assert stream.column("ticks", "actual_mw") == {0: 2, 6: 4, 12: 5}


def test_telemetry_holds_for_30_seconds_and_a_setpoint_for_300():
    stream = Stream()
    stream.add(TELEMETRY, {"time": 0, "mw": 1})
    stream.add(SETPOINTS, {"time": 0, "setpoint_mw": 2})
    stream.advance(3600)
    actual = stream.column("ticks", "actual_mw")
    assert max(t for t, mw in actual.items() if mw) == 30
    assert max(actual) == 300


def test_longer_holds_cover_a_historian_that_sends_only_changes():
    stream = Stream(telemetry_hold_seconds=3600)
    stream.add(TELEMETRY, {"time": 0, "mw": 1}, {"time": 899, "mw": 2})
    stream.finish()
    assert stream.column("intervals", "coverage") == {0: 1, 300: 1, 600: 1}


@pytest.mark.parametrize("bad", [{"mw": 9, "quality": "Suspect"}, {"mw": None}])
def test_bad_quality_leaves_no_value_until_the_next_good_sample(bad):
    stream = Stream()
    stream.add(TELEMETRY, {"time": 0, "mw": 1}, {"time": 6, **bad}, {"time": 18, "mw": 2, "quality": "GOOD"})
    stream.finish()
    assert stream.column("ticks", "actual_mw") == {0: 1, 18: 2}


def test_a_limit_belongs_to_its_sample_and_then_falls_back_to_the_fleets():
    stream = Stream([{**UNIT, "ramp_mw_per_min": 1e4}])
    stream.add(SETPOINTS, {"time": 0, "setpoint_mw": 300})
    stream.add(TELEMETRY, {"time": 0, "mw": 100, "upper_mw": 120}, {"time": 6, "mw": 100})
    stream.finish()
    assert stream.column("ticks", "expected_mw") == {0: 120, 6: 200}


def test_a_unit_held_by_its_ramp_has_no_error():
    stream = Stream([UNIT])
    steady(stream, 300, {"setpoint_mw": 190}, lambda t: 100 + t / 12)
    stream.finish()
    assert stream.column("intervals", "regulation_index") == {0: 1}
    assert max(map(abs, stream.column("ticks", "sce_mw").values())) <= 0.5 + 1e-9


def test_the_literal_envelope_faults_that_same_unit():
    stream = Stream([UNIT], envelope="setpoint")
    steady(stream, 300, {"setpoint_mw": 190}, lambda t: 100 + t / 12)
    stream.finish()
    assert stream.column("intervals", "regulation_index") == {0: 0}


def test_off_agc_expected_is_actual_and_the_hour_says_so():
    stream = Stream([UNIT])
    steady(stream, 3600, {"setpoint_mw": 190, "regulating": False}, 100)
    stream.finish()
    assert set(stream.column("ticks", "expected_mw").values()) == {100}
    assert stream.column("hours", "note") == {0: "off_agc"}
    assert stream.column("hours", "energy_mwh") == {0: pytest.approx(100)}


def test_running_sce_covers_the_last_ten_minutes():
    stream = Stream()
    steady(stream, 900, {"setpoint_mw": 100}, lambda t: 103 if t < 300 else 96)
    stream.finish()
    assert stream.column("intervals", "sce_mean_mw") == pytest.approx({0: 3, 300: -0.5, 600: -4})
    assert stream.column("intervals", "sce_rms_mw") == pytest.approx({0: 3, 300: 12.5**0.5, 600: 4})


def test_a_short_gap_is_no_fault_and_a_long_one_has_no_index():
    stream = Stream([UNIT])
    steady(stream, 600, {"setpoint_mw": 100}, lambda t: None if 150 <= t < 456 else 100)
    stream.finish()
    assert stream.column("intervals", "regulation_index") == {0: 1, 300: None}
    assert stream.column("intervals", "coverage") == {0: 0.5, 300: 0.48}


@pytest.mark.parametrize(("kind", "called", "reached"), [("generator", 110, 104), ("load", 90, 96)])
def test_a_reserve_call_is_measured_from_the_last_actual_before_it(kind, called, reached):
    stream = Stream([{"resource": "A", "kind": kind}])
    steady(stream, 300, None, 100)
    steady(stream, 900, {"setpoint_mw": called, "reserve": 1}, reached, start=300)
    stream.finish()
    assert stream.column("intervals", "reserve_index") == pytest.approx({0: None, 300: 0.5, 600: 0.5})


def test_a_reserve_call_with_nothing_before_it_has_no_index():
    stream = Stream()
    steady(stream, 300, {"setpoint_mw": 110, "reserve": True}, 104)
    stream.finish()
    assert stream.column("intervals", "reserve_index") == {0: None}


def test_a_split_closes_14_minutes_after_its_bin_and_carries_the_bins_time():
    stream = Stream()
    steady(stream, 7200, None, lambda t: t / 60)
    stream.advance(3600 + 14 * 60 - 6)
    assert max(stream.column("split", "trend_mw")) == 3360
    assert not stream.column("hours", "coverage")
    stream.advance(3600 + 14 * 60)
    assert stream.column("split", "trend_mw")[3480] == pytest.approx(58.95)
    assert stream.column("hours", "coverage") == {0: 1}


def test_a_gap_of_a_century_is_stepped_over_and_leaves_no_state_behind():
    stream, later = Stream(), 876_000 * 3600
    stream.add(TELEMETRY, {"time": 0, "mw": 1}, {"time": later, "mw": 2})
    stream.advance(later)
    assert sum(values.nbytes for values in stream.engine.save().values()) < 1000
    stream.finish()
    assert list(stream.column("hours", "energy_mwh")) == [0, later]
