import sys
from itertools import product

import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from agcwatch import InputError, plan
from agcwatch.errors import RunError
from tests.unit.analysis.inputs import at, hourly

SMELTER = {"average_mw": 10, "lower_mw": 6, "upper_mw": 12}
TABLE_13 = {"regulation": 59.46, "spinning_reserve": 6.19, "non_spinning_reserve": 1.72}


def planned(prices, **load):
    return plan(prices, SMELTER | load, sweep_mw=[])


def saving(tables):
    return tables["summary"]["saving_per_mwh"].item()


@pytest.mark.parametrize(("average", "lower", "upper", "expected"), [(1, 0, 2, 59.46), (10, 9, 11, 5.95)])
@pytest.mark.parametrize("storage", [0, 50])
def test_the_papers_loads_save_59_46_and_5_95_per_mwh(average, lower, upper, expected, storage):
    load = {"average_mw": average, "lower_mw": lower, "upper_mw": upper, "storage_mwh": storage}
    tables = planned(hourly(24, energy=70, **TABLE_13), **load)
    assert round(saving(tables), 2) == expected
    assert tables["schedule"].select("load_mw", "regulation_mw").unique().rows() == [(average, 1)]


def test_regulation_needs_room_both_ways_and_reserve_takes_the_rest_below():
    services = planned(hourly(energy=70, **TABLE_13))["services"]
    assert services.select("service", "mw_hours", pl.col("revenue").cast(float)).rows() == [
        ("regulation", 2, 118.92),
        ("spinning_reserve", 2, 12.38),
        ("non_spinning_reserve", 0, 0),
    ]


def test_storage_moves_energy_to_cheap_hours_in_the_baseline_too():
    tables = planned(hourly(energy=[10, 50]), storage_mwh=1.5)
    assert tables["schedule"]["load_mw"].to_list() == [11.5, 8.5]
    costs = tables["summary"].select("steady_cost", "energy_alone_cost", "net_cost", "saving").row(0)
    assert costs == (600, 540, 540, 0)


def test_a_service_is_sold_only_where_its_price_beats_its_cost():
    tables = planned(hourly(energy=1, regulation=[4, 9, None]), services={"regulation": 5})
    assert tables["schedule"]["regulation_mw"].to_list() == [0, 2, 0]
    assert tables["summary"].select("revenue", "service_cost", "saving").row(0) == (18, 10, 8)


def test_services_share_the_ramp_by_their_deadlines():
    prices = hourly(energy=1, regulation=9, spinning_reserve=5, operating_reserve=1)
    sold = planned(prices, ramp_mw_per_min=0.1)["services"]["mw_hours"]
    assert sold.to_list() == [0.5, 0.5, 2]  # 0.5 MW in 5 minutes, 1 in 10 and 3 in 30


def test_a_reserve_is_no_more_than_storage_can_sustain():
    services = {"spinning_reserve": {"sustain_minutes": 120}}
    tables = planned(hourly(3, energy=1, spinning_reserve=5), storage_mwh=3, services=services)
    assert tables["schedule"]["spinning_reserve_mw"].to_list() == [1.5] * 3


def test_a_service_that_no_storage_backs_is_pointed_out(caplog):
    tables = planned(hourly(energy=1, regulation=5), services={"regulation": {"sustain_minutes": 15}})
    assert saving(tables) == 0
    assert "regulation cannot be sold" in caplog.text


def test_an_hour_with_no_energy_price_is_left_out_and_never_free(caplog):
    prices = hourly(energy=[10, None, 10, 10, 10]).filter(pl.col("start") != at(2))
    tables = planned(prices, storage_mwh=99)
    assert tables["unplanned"].rows() == [(at(1), at(3), 2)]
    assert tables["summary"].select("hours", "net_cost").row(0) == (3, 300)
    assert "hours left out for want of an energy price: 2" in caplog.text


def test_the_sweep_prices_capacity_until_the_room_below_runs_out():
    sweep = plan(hourly(energy=70, regulation=10), SMELTER, sweep_mw=[20, 10, 14])["sweep"]
    assert sweep.select("upper_mw", "saving_per_mwh", "capacity_worth").rows() == [
        (10, 0, -20),
        (12, 2, 0),
        (14, 4, 20),
        (20, 4, 20),
    ]


@settings(max_examples=25)
@given(st.lists(st.tuples(*[st.integers(-20, 90)] * 3), min_size=2, max_size=4), st.integers(0, 4))
def test_the_plan_is_as_cheap_as_the_best_of_all_whole_mw_schedules(hours, storage):
    energy, regulation, reserve = map(list, zip(*hours, strict=True))

    def cost(load, prices):
        up, down = 12 - load, load - 6
        earnings = (prices[1] * mw + max(prices[2], 0) * (down - mw) for mw in (0, min(up, down)))
        return prices[0] * load - max(earnings)

    best = min(
        sum(map(cost, loads, hours))
        for loads in product(range(6, 13), repeat=len(hours))
        if sum(loads) == 10 * len(hours) and np.ptp(np.cumsum(np.array(loads) - 10)) <= storage
    )
    prices = hourly(energy=energy, regulation=regulation, spinning_reserve=reserve)
    assert planned(prices, storage_mwh=storage)["summary"]["net_cost"].item() == best


@settings(max_examples=15)
@given(st.integers(0, 999), st.floats(0, 30), st.floats(0, 1), st.sampled_from([0, 15, 90]))
def test_a_schedule_keeps_every_limit_and_more_capacity_never_costs_more(seed, storage, ramp, minutes):
    drawn = np.random.default_rng(seed).normal(30, 25, (3, 48)).round(2).tolist()
    prices = hourly(**dict(zip(("energy", "regulation", "spinning_reserve"), drawn, strict=True)))
    services = {"regulation": {"sustain_minutes": minutes}, "spinning_reserve": {"max_mw": 1.5}}
    tables = plan(prices, SMELTER | {"storage_mwh": storage, "ramp_mw_per_min": ramp, "services": services})
    load, stored, regulation, reserve = tables["schedule"][:, 1:5].to_numpy().T
    excesses = [
        load + regulation - 12,
        6 - (load - regulation - reserve),
        abs(stored - np.roll(stored, 1) - (load - 10)),
        regulation * minutes / 60 - np.minimum(stored, storage - stored),
        abs(np.diff(load)) - 60 * ramp,
        regulation - 5 * ramp,
        regulation + reserve - 10 * ramp,
        reserve - 1.5,
        -np.minimum(regulation, reserve),
    ]
    assert max(excess.max() for excess in excesses) < 1e-5
    assert tables["summary"]["net_cost"].item() == tables["schedule"]["net_cost"].sum()
    assert tables["sweep"]["net_cost"].cast(float).diff().max() < 48 * 0.015  # each hour is rounded


@pytest.mark.parametrize(
    ("load", "words"),
    [
        ({"average_mw": 13}, r"production need cannot be met: average_mw \(13\) is above upper_mw \(12\)"),
        ({"average_mw": 5}, r"lower_mw \(6\) is above average_mw \(5\)"),
        ({"lower_mw": 14}, "the power range is empty"),
        ({"storage_mw": 1}, "did you mean storage_mwh"),
        ({"storage_mwh": -1}, "storage_mwh is -1; give a number >= 0"),
        ({"upper_mw": float("nan")}, "upper_mw is nan"),
        ({"upper_mw": "12 MW"}, "upper_mw is '12 MW'; give a number"),
        ({"services": ["spinning"]}, "did you mean spinning_reserve"),
        ({"services": ["regulation"]}, "has no price for regulation"),
    ],
)
def test_a_load_that_cannot_be_planned_is_told_what_is_at_fault(load, words):
    with pytest.raises(InputError, match=words):
        planned(hourly(energy=1), **load)


def test_without_the_solver_the_error_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "highspy", None)
    with pytest.raises(RunError, match=r"pip install 'agcwatch\[plan\]'"):
        planned(hourly(energy=1))
