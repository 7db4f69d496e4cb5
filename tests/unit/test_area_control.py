"""ACE, CPS1, CPS2 and BAAL, worked by hand for a bias of −100 MW/0.1 Hz."""

from datetime import UTC, datetime

import numpy as np
import pytest

from agcwatch.errors import InputError
from agcwatch.settings import Area
from tests.unit.made_areas import HOUR, NORTH, MadeArea, wave

HARMING, HELPING = 200 - 20 / 0.324, 200 + 20 / 0.324
"""CPS1 at Δf = −0.01 Hz in the Eastern Interconnection, with an ACE of −20 and of +20 MW."""


def minutes(count=1, settings=None, **signals):
    area = MadeArea(HOUR, 60 * count, **settings or {})
    return area.signals(**signals).tables()["area_minutes"].to_dict(as_series=False)


def one_hour(**signals):
    return MadeArea(HOUR, 3600).signals(**signals).hour()[0]


@pytest.mark.parametrize(("ace", "percent"), [(-20, 138.27), (20, 261.73)])
def test_cps1_rewards_an_ace_that_opposes_the_frequency_error(ace, percent):
    assert minutes(frequency_hz=59.99, ace_mw=ace)["cps1_percent"] == pytest.approx([percent], abs=0.005)
    assert one_hour(frequency_hz=59.99, ace_mw=ace)["cps1_percent"] == pytest.approx(percent, abs=0.005)


def test_baal_has_the_sign_of_the_frequency_error_and_is_absent_on_schedule():
    rows = minutes(3, frequency_hz=[59.97, 60.03, 60], ace_mw=-500)
    assert rows["baal_mw"] == pytest.approx([-97.2, 97.2, None])
    assert rows["baal_exceeded_minutes"] == [1, 0, 0]


def test_the_baal_count_runs_until_a_minute_is_inside_or_unknown():
    rows = minutes(8, frequency_hz=[59.97] * 7 + [60.03], ace_mw=[-98, -98, -97, -98, np.nan, -98, -98, 98])
    assert rows["baal_exceeded_minutes"] == [1, 2, 0, 1, None, 1, 2, 3]


def test_the_baal_count_runs_on_across_the_hour():
    tables = MadeArea(HOUR - 1200, 2100).signals(frequency_hz=59.97, ace_mw=-98).tables(cuts=[HOUR])
    assert tables["area_hours"]["baal_longest_minutes"].to_list() == [20, 35]


def test_ace_is_computed_only_where_none_is_reported():
    rows = minutes(
        2, frequency_hz=59.99, actual_interchange_mw=90, scheduled_interchange_mw=100, ace_mw=[np.nan, 7]
    )
    assert rows["ace_mw"] == pytest.approx([-20, 7])


def test_the_frequency_error_is_from_the_schedule_during_a_time_correction():
    rows = minutes(2, frequency_hz=59.97, scheduled_frequency_hz=[59.98, np.nan])
    assert rows["frequency_error_hz"] == pytest.approx([-0.01, -0.03])


def test_cps1_multiplies_the_minutes_means_not_its_ticks():
    assert minutes(frequency_hz=[59.97, 60.01], ace_mw=[-50, 10])["cps1_percent"] == pytest.approx([HARMING])


def test_a_minute_needs_half_its_ticks():
    ace = [-20] * 5 + [np.nan] * 5 + [-20] * 4 + [np.nan] * 6
    assert minutes(2, {"step_seconds": 6}, frequency_hz=59.99, ace_mw=ace)["ace_mw"] == [-20, None]


def test_each_area_has_its_own_standard_and_nominal_frequency():
    bounds = {"eastern": 0.018, "Western": 0.0228, "ERCOT": 0.030, "quebec": 0.021}
    areas = {name: Area(interconnection=name, bias_mw_per_tenth_hz=-100) for name in bounds}
    made = MadeArea(
        HOUR, 60, areas=areas | {"EU": Area(epsilon_1_hz=0.02, bias_mw_per_tenth_hz=-50, nominal_hz=50)}
    )
    for name in bounds:
        made.signals(name, frequency_hz=59.99, ace_mw=-20)
    rows = made.signals("EU", frequency_hz=49.99, ace_mw=-20).tables()["area_minutes"]
    expected = {name: 200 - 0.02 / bound**2 for name, bound in bounds.items()} | {"EU": 100}
    assert dict(rows.select("area", "cps1_percent").rows()) == pytest.approx(expected)


def test_cps2_judges_the_mean_of_each_period_that_has_five_minutes():
    nothing = [np.nan] * 5
    periods = [
        [15] * 10,
        [-16] * 10,
        [90, -90] * 5,
        [16] * 5 + nothing,
        [np.nan] + [99] * 4 + nothing,
        [0] * 10,
    ]
    assert one_hour(ace_mw=np.ravel(periods))["cps2_percent"] == pytest.approx(60)


def test_trailing_cps1_is_of_the_last_hour_given_half_of_it():
    trailing = minutes(90, frequency_hz=59.99, ace_mw=[-20, -20, 20])["cps1_trailing_percent"]
    assert [trailing[n] for n in (28, 29, 89)] == pytest.approx([None, HARMING, 200])


def test_the_month_and_the_12_months_weigh_minutes_and_forget_the_thirteenth():
    area = MadeArea()
    for year, month, day, count, ace in (
        (2025, 1, 31, 60, -20),
        (2025, 2, 1, 60, 20),
        (2025, 2, 20, 20, -20),
        (2025, 12, 31, 60, 0),
        (2026, 1, 1, 20, 0),
        (2026, 2, 1, 10, 20),
    ):
        start = int(datetime(year, month, day, 23 * (day == 31), tzinfo=UTC).timestamp())
        area.times = np.arange(start, start + 60 * count, 30)
        area.signals(frequency_hz=59.99, ace_mw=ace)
    hours, swing = area.tables()["area_hours"], HELPING - 200
    assert hours["cps1_minutes"].to_list() == [60, 60, 20, 60, 20, 10]
    assert (hours["cps1_month_percent"] - 200).to_list() == pytest.approx(
        [-swing, swing, swing / 2, 0, 0, swing], abs=1e-6
    )
    assert (hours["cps1_12_months_percent"] - 200).to_list() == pytest.approx(
        swing * np.array([-1, 0, -20 / 140, -20 / 200, 40 / 160, 10 / 90]), abs=1e-6
    )


def test_cps2_of_the_month_weighs_periods():
    hours = MadeArea(HOUR, 4800).signals(ace_mw=[0, 0, 0, 20]).tables()["area_hours"]
    assert hours["cps2_month_percent"].to_list() == pytest.approx([100, 75])


EVERY_SIGNAL = {
    "load_mw": 500 + wave(3),
    "frequency_hz": 59.99,
    "ace_mw": -20,
    "actual_interchange_mw": 90,
    "scheduled_interchange_mw": 100,
}
FIGURES = ("regulation_std_mw", "requirement_mw", "cps1_percent", "cps2_percent", "unscheduled_mw")


@pytest.mark.parametrize(
    ("missing", "null"),
    [
        ([], []),
        (["load_mw"], ["regulation_std_mw", "requirement_mw"]),
        (["frequency_hz"], ["cps1_percent"]),
        (["actual_interchange_mw"], ["unscheduled_mw"]),
        (["scheduled_interchange_mw"], ["requirement_mw", "unscheduled_mw"]),
        (["ace_mw", "actual_interchange_mw"], ["cps1_percent", "cps2_percent", "unscheduled_mw"]),
    ],
)
def test_a_missing_signal_is_named_and_nulls_only_what_needs_it(missing, null):
    hour = MadeArea().signals(**{n: v for n, v in EVERY_SIGNAL.items() if n not in missing}).hour()[0]
    assert [name for name in FIGURES if hour[name] is None] == null
    assert hour["note"] == ("; ".join(f"no {name}" for name in missing) or None)


def test_an_hour_that_has_a_signal_for_under_half_of_it_says_so():
    hour = MadeArea(HOUR, 1200).signals(**EVERY_SIGNAL | {"load_mw": np.nan}).hour()[0]
    assert (hour["cps1_percent"], hour["frequency_error_hz"]) == pytest.approx((HARMING, None))
    assert hour["note"].startswith("no load_mw; too little frequency_hz; too little ace_mw")


def test_a_minute_names_the_signal_that_it_lacks():
    rows = minutes(3, frequency_hz=[60, np.nan, 60], ace_mw=[1, 1, np.nan], actual_interchange_mw=5)
    assert rows["note"] == [None, "no frequency_hz", "no ace_mw; no scheduled_interchange_mw"]


def test_an_area_without_settings_names_those_that_it_lacks():
    hour = MadeArea(areas={}).signals(**EVERY_SIGNAL).hour()[0]
    assert [name for name in FIGURES if hour[name] is None] == ["cps1_percent", "cps2_percent"]
    assert hour["note"] == "no bias_mw_per_tenth_hz; no interconnection; no l10_mw"


@pytest.mark.parametrize(
    ("given", "said"),
    [
        ({"bias_mw_per_tenth_hz": 100}, "bias is negative"),
        ({"interconnection": "baltic"}, "unknown interconn"),
    ],
)
def test_a_positive_bias_and_an_unknown_interconnection_are_refused(given, said):
    with pytest.raises(InputError, match=said):
        Area(**given)


FAR = [
    (NORTH, 50.01, "frequency_hz is near 50 Hz but nominal_hz is 60"),
    (Area(nominal_hz=50), 60.01, "frequency_hz is near 60 Hz but nominal_hz is 50"),
    (NORTH, 59_990, "frequency_hz looks like mHz, not Hz"),
    (NORTH, -0.01, "frequency_hz is far from nominal_hz"),
]


@pytest.mark.parametrize(("area", "frequency", "said"), FAR)
def test_a_recording_with_no_sound_frequency_is_refused_with_the_likely_mistake(area, frequency, said):
    with pytest.raises(InputError, match=rf"area NORTH: {said}.*\[areas\.NORTH\]"):
        minutes(2, {"areas": {"NORTH": area}}, frequency_hz=frequency, ace_mw=1)


@pytest.mark.parametrize(("area", "frequency", "said"), FAR)
def test_a_stray_frequency_costs_only_its_minute(area, frequency, said):
    rows = minutes(2, {"areas": {"NORTH": area}}, frequency_hz=[frequency, area.nominal_hz], ace_mw=1)
    assert (rows["frequency_error_hz"], rows["ace_mw"]) == ([None, 0], [1, 1])
    assert rows["note"][0].startswith(said)
