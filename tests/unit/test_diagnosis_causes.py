"""Each cause, and its evidence, on a unit whose fault is known exactly."""

import re

import numpy as np
import pytest

from agcwatch.methods.diagnosis.evidence import fault_evidence
from tests.trial.one_unit import (
    MINUTES,
    NOISE,
    RATINGS,
    SECONDS,
    SETPOINT,
    alerts,
    between,
    engine_of,
    episodes,
    signal,
)
from tests.trial.run import START


def ramped(setpoint, mw_per_min):
    output = [setpoint[0]]
    for asked in setpoint[1:]:
        output.append(output[-1] + np.clip(asked - output[-1], -mw_per_min / 10, mw_per_min / 10))
    return np.array(output)


FAULTS = [
    ("not_responding", 143, r"stays at (\S+) MW while the setpoint moves", 143, 0),
    ("reversed", 300 - SETPOINT, r"moves against the setpoint, by (\d+)% of what is asked", 100, 2),
    ("weak", 150 + 0.4 * (SETPOINT - 150), r"moves only (\d+)% of what is asked", 40, 2),
    ("excessive", 150 + 1.6 * (SETPOINT - 150), r"moves (\d+)% of what is asked", 160, 2),
    ("lagging", signal(84), r"follows (\d+) s late", 84, 2),
    ("lagging", signal(175), r"follows (\d+) s late", 175, 2),
    ("slow_ramp", ramped(SETPOINT, 4), r"ramps at (\S+) MW/min; states 60", 4, 0.3),
    ("capped", np.minimum(SETPOINT, 153), r"stops at (\S+) MW; states 220", 153, 0),
    ("capped", np.maximum(SETPOINT, 146), r"stops at (\S+) MW; states 50", 146, 0),
    ("offset", SETPOINT - 12, r"runs (\S+) MW below the setpoint", 12, 0),
    ("erratic", SETPOINT + 20 * np.sin(SECONDS / 11), r"wanders by (\S+) MW RMS about .*", 20 / 2**0.5, 1),
]


@pytest.mark.parametrize("step_seconds", [2, 6, 10])
@pytest.mark.parametrize(("cause", "faulty", "words", "figure", "within"), FAULTS, ids=[f[0] for f in FAULTS])
def test_a_fault_is_one_episode_with_its_cause_and_size(cause, faulty, words, figure, within, step_seconds):
    [(start, end, named, evidence)] = alerts(between(30, 70, faulty) + NOISE, step_seconds=step_seconds)
    assert 30 < start <= 45
    assert 70 < end <= 80
    assert named == cause
    assert float(re.fullmatch(words, evidence)[1]) == pytest.approx(figure, abs=within)


def test_output_that_is_exactly_flat_says_check_telemetry():
    [(_, _, cause, evidence)] = alerts(between(30, 120, 143.2, SETPOINT + NOISE))
    assert cause == "not_responding"
    assert evidence == "reads exactly 143 MW while the setpoint moves; check telemetry"


def test_a_point_that_freezes_under_a_steady_setpoint_says_check_telemetry():
    [(*_, evidence)] = alerts(between(30, 120, 130, 150 + NOISE), setpoint=150)
    assert evidence.endswith("check telemetry")


def test_the_cause_is_revised_when_the_fault_changes():
    actual = between(20, 50, SETPOINT + 15, between(50, 120, signal(120))) + NOISE
    engine = engine_of(actual)
    assert engine.advance(START + 50 * 60)["alerts"]["cause"].to_list() == ["offset"]
    [(start, end, cause, _)] = episodes(engine)
    assert (start < 30, end, cause) == (True, None, "lagging")


def test_a_limit_stays_a_limit_while_the_setpoint_is_long_beyond_it():
    setpoint = 150 + np.clip(MINUTES - 20, 0, 10) * 3 + 5 * np.sin(SECONDS / 80)
    [(*_, evidence)] = alerts(np.minimum(setpoint, 160) + NOISE, setpoint=setpoint)
    assert evidence == "stops at 160 MW; states 220"


def test_a_fault_is_caught_against_the_setpoints_range_where_capacity_is_unknown():
    [(start, _, _, evidence)] = alerts(between(40, 120, SETPOINT + 10) + NOISE, ratings={})
    assert 40 < start <= 50
    assert evidence == "runs 10 MW above the setpoint"


def test_a_fault_is_named_from_readings_that_do_not_hold():
    options = {"sent": SECONDS % 12 == 0, "ratings": {"regulation_capacity_mw": 40}}
    [(_, _, cause, _)] = alerts(between(30, 120, SETPOINT + 20), telemetry_hold_seconds=0, **options)
    assert cause == "offset"


@pytest.mark.parametrize(
    ("kind", "sign", "words"),
    [("generator", 1, "delivered 12 of the 20"), ("load", -1, "shed 12 of the 20")],
)
def test_a_reserve_call_that_is_met_in_part_is_a_shortfall(kind, sign, words):
    flags = {"reserve": between(30, 45, 1, 0), "basepoint_mw": 150}
    ratings = {"kind": kind, "regulation_capacity_mw": 40}
    setpoint, actual = (between(30, 45, 150 + sign * mw, 150) for mw in (20, 12))
    assert alerts(actual, setpoint=setpoint, flags=flags, ratings=ratings) == [
        (35, 50, "reserve_shortfall", f"{words} MW called; reserve index 0.70")  # 12 / 20 + 0.10
    ]


def test_a_call_that_begins_late_in_an_interval_is_no_shortfall_for_a_unit_12_s_late():
    setpoint = between(34.3, 45, 190, 150)
    flags = {"reserve": between(34.3, 45, 1, 0), "basepoint_mw": 150}
    assert alerts(np.roll(ramped(setpoint, 60), 2), setpoint=setpoint, flags=flags) == []


def test_two_minutes_without_telemetry_are_no_data_until_it_has_been_back_as_long():
    assert alerts(between(30, 40, np.nan)) == [
        (32, 42, "no_data", "no valid telemetry for 2 min or more while instructed")
    ]


def test_samples_that_come_too_late_are_late_data():
    engine = engine_of(between(30, 40, np.nan))
    ticks = (START + SECONDS[(MINUTES >= 30) & (MINUTES < 40)]) // 6
    engine.add_late("telemetry", np.zeros_like(ticks), ticks)
    [(start, _, cause, evidence)] = episodes(engine)
    assert (start, cause) == (32, "late_data")
    assert "grace_seconds" in evidence


HEALTHY = {
    "late and off in gain": {"actual": 150 + 1.05 * (signal(12) - 150) + 4 * NOISE},
    "held by its ramp": {"actual": ramped(SETPOINT, 4), "ratings": RATINGS | {"ramp_mw_per_min": 4}},
    "quicker than it states": {"actual": signal(12), "ratings": RATINGS | {"ramp_mw_per_min": 4}},
    "held by its limit": {"actual": np.minimum(SETPOINT, 150), "ratings": RATINGS | {"upper_mw": 150}},
    "off AGC": {"actual": between(30, 60, 90), "flags": {"regulating": between(30, 60, 0, 1)}},
    "silent off AGC": {"actual": between(30, 60, np.nan), "flags": {"regulating": between(30, 60, 0, 1)}},
    "a short gap": {"actual": between(30, 31.9, np.nan)},
    "one wild reading": {"actual": between(30, 30.1, 99_999)},
    "scanned every 30 s": {"actual": signal(12), "sent": SECONDS % 30 == 0},
    "one value sent for 30 s": {"actual": signal(12)[SECONDS // 30 * 5]},
    "unrated and steady": {"actual": 150 + NOISE, "setpoint": 150, "ratings": {}},
}


@pytest.mark.parametrize("options", HEALTHY.values(), ids=HEALTHY)
def test_a_healthy_unit_raises_no_alert(options):
    assert alerts(**options) == []


def test_a_small_resource_is_described_in_kilowatts():
    assert fault_evidence("capped", 0.0043, 0.01, False, 0.005) == "stops at 4.3 kW; states 10"
