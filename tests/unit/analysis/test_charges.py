from decimal import Decimal

import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from agcwatch import InputError, settle
from tests.unit.analysis.inputs import at, hourly, reasons, table

PRICES = hourly(4, regulation=10, load_following=5)


def area(members, **changes):
    """One hour, from each member's MW of regulation and load following and its share of energy."""
    shares = pl.concat(
        table(
            "shares",
            hourly(
                area="A", member=name, level="resource", regulation_mw=r, load_following_mw=f, energy_share=e
            ),
        )
        for name, (r, f, e) in members.items()
    )
    totals = {
        "regulation_std_mw": shares["regulation_mw"].sum(),
        "load_following_mw": shares["load_following_mw"].sum(),
    }
    return {"area_hours": table("area_hours", hourly(area="A", **totals | changes)), "shares": shares}


def amounts(tables, column="amount", name="charges"):
    return dict(tables[name].select("member", column).rows())


@pytest.mark.parametrize("direction", [1, -1])
def test_93_mw_at_10_and_64_mw_at_5_cost_1250_whether_load_rises_or_falls(direction):
    tables = settle(area({"industry": (28, direction * 40, 0.34), "rest": (3, direction * 24, 0.66)}), PRICES)
    assert tables["charges"]["area_cost"].to_list() == [1250, 1250]
    assert amounts(tables) == {"industry": 3 * 28 * 10 + 40 * 5, "rest": 3 * 3 * 10 + 24 * 5}
    assert amounts(tables, "amount_by_energy") == {"industry": 425, "rest": 825}


def test_a_load_that_moves_against_the_total_gets_a_credit():
    assert amounts(settle(area({"a": (-3, -30, 0.5), "b": (4, 83, 0.5)}), PRICES)) == {"a": -240, "b": 535}


def test_a_dollar_among_three_equals_loses_no_cent():
    thirds = dict.fromkeys("abc", (1 / 90, 0, 1 / 3))
    tables = settle(area(thirds), PRICES)
    split = [Decimal("0.33"), Decimal("0.33"), Decimal("0.34")]
    assert sorted(amounts(tables).values()) == sorted(amounts(tables, "amount_by_energy").values()) == split


def test_areas_and_hours_are_shared_apart_whatever_the_order_of_the_rows():
    alone = [area(dict.fromkeys("abc", (mw / 90, 0, 1 / 3))) for mw in (1, 2, 4)]
    places = [{"area": pl.lit("B")}, {"start": at(1)}, {}]
    results = {
        name: pl.concat(one[name].with_columns(**place) for one, place in zip(alone, places, strict=True))
        for name in alone[0]
    }
    rows = settle(results, PRICES)["charges"]
    assert rows.select("area", "member", "start").rows() == sorted(rows[:, :3].rows())
    assert (100 * rows["amount"]).to_list() == [134, 67, 133, 67, 133, 66, 34, 33, 33]


def test_a_group_is_not_charged_beside_its_own_loads():
    results = area({"a": (1, 0, 0.5), "b": (2, 0, 0.5)})
    group = hourly(area="A", member="G", level="group", regulation_mw=3, load_following_mw=0, energy_share=1)
    results["shares"] = table("shares", results["shares"], group)
    assert amounts(settle(results, PRICES)) == {"a": 30, "b": 60}


@pytest.mark.parametrize(
    ("changes", "prices", "reason"),
    [
        ({"incomplete": True}, PRICES, "incomplete"),
        ({"note": "incomplete; no l10_mw"}, PRICES, "incomplete"),
        ({"regulation_std_mw": None}, PRICES, "missing_data"),
        ({"regulation_std_mw": 3.1}, PRICES, "unbalanced"),
        ({}, hourly(regulation=10), "no_price"),
        ({}, PRICES[1:], "no_price"),
    ],
)
def test_an_hour_that_cannot_be_shared_out_is_listed_and_nobody_is_charged(changes, prices, reason):
    tables = settle(area({"a": (1, 1, 0.5), "b": (2, 1, 0.5)}, **changes), prices)
    assert tables["charges"].is_empty()
    assert reasons(tables, "charges") == [(None, at(0), reason)]


def test_a_load_that_was_not_measured_is_listed_and_unmetered_bears_its_part():
    tables = settle(area({"a": (None, None, None), "unmetered": (2, 4, 1)}), PRICES)
    assert amounts(tables) == {"a": None, "unmetered": 80}
    assert reasons(tables, "charges") == [("a", at(0), "no_share")]


@settings(max_examples=40)
@given(
    st.lists(
        st.tuples(st.floats(-1e4, 1e4), st.floats(-1e4, 1e4), st.floats(0.001, 1)), min_size=1, max_size=9
    ),
    st.floats(0, 1e3),
    st.floats(-1e4, 1e4),
    st.floats(-1e4, 1e4),
)
def test_charges_sum_to_the_cost_and_each_is_within_two_cents_of_its_part(loads, total, one, other):
    loads.append((total - sum(load[0] for load in loads), 0, 1))
    energy = sum(load[2] for load in loads)
    members = {f"{n:02}": (r, f, e / energy) for n, (r, f, e) in enumerate(loads)}
    rows = settle(area(members), hourly(regulation=one, load_following=other))["charges"]
    cost, following = rows["area_cost"][0], sum(load[1] for load in loads)
    assert rows["amount"].sum() == rows["amount_by_energy"].sum() == cost
    assert float(cost) == pytest.approx(3 * total * one + abs(following) * other, abs=0.08)
    for row, (regulation, load_following, share) in zip(rows.to_dicts(), members.values(), strict=True):
        assert row["regulation_mw"] == pytest.approx(3 * regulation, abs=2e-6)
        assert abs(row["load_following_mw"]) == pytest.approx(abs(load_following), abs=2e-6)
        exact = sum(row[f"{name}_mw"] * row[f"{name}_price"] for name in ("regulation", "load_following"))
        assert float(row["amount"]) == pytest.approx(exact, abs=0.02)
        assert float(row["amount_by_energy"]) == pytest.approx(float(cost) * share, abs=0.0101)


def frequency(members, errors_hz, **changes):
    supply = table("supply", *(hourly(area="A", member=m, unscheduled_mw=mw) for m, mw in members.items()))
    totals = supply.group_by("start").agg(pl.col("unscheduled_mw").sum()).sort("start")["unscheduled_mw"]
    figures = {"frequency_error_hz": errors_hz, "unscheduled_mw": totals.to_list()} | changes
    return {"area_hours": table("area_hours", hourly(area="A", **figures)), "supply": supply}


U, ERRORS = [10, -5, 20, -15], [0.01, -0.02, 0.02, 0.01]


@pytest.mark.parametrize("changes", [{}, {"unscheduled_mw": None}], ids=["interchange", "none"])
def test_a_contribution_of_450_costs_112_50_or_priced_hourly_195(changes):
    results = frequency({"harms": U, "helps": [-2 * mw for mw in U]}, ERRORS, **changes)
    rows = settle(results, PRICES, k=1000)["frequency_payments"]
    assert rows["fcc_mw_per_hz"].to_list() == pytest.approx([450, -900])
    assert rows.select("amount", "amount_priced_hourly").rows() == [(-112.5, -195), (225, 390)]
    assert rows.select("start", "end", "hours").row(0) == (at(0), at(4), 4)


def test_hours_with_no_frequency_or_incomplete_are_listed_and_leave_the_payment_alone():
    results = frequency({"a": [*U, 99, 99]}, [*ERRORS, None, 0.5], incomplete=[False] * 5 + [True])
    tables = settle(results, PRICES, k=1000)
    assert amounts(tables, name="frequency_payments") == {"a": -112.5}
    assert reasons(tables, "frequency_payments") == [
        (None, at(4), "missing_data"),
        (None, at(5), "incomplete"),
    ]


@settings(max_examples=20)
@given(st.lists(st.lists(st.floats(-500, 500), min_size=4, max_size=4), min_size=1, max_size=6))
def test_members_frequency_payments_sum_to_their_areas(others):
    rest = [mw - sum(hour) for mw, hour in zip(U, zip(*others, strict=True), strict=True)]
    members = {str(n): mw for n, mw in enumerate([*others, rest])}
    rows = settle(frequency(members, ERRORS), PRICES, k=1000)["frequency_payments"]
    assert (rows["amount"].sum(), rows["amount_priced_hourly"].sum()) == (-112.5, -195)


@pytest.mark.parametrize(("k", "words"), [(1, "k needs an area's frequency"), (float("nan"), "k is nan")])
def test_a_k_that_cannot_be_used_is_refused(k, words):
    with pytest.raises(InputError, match=words):
        settle(area({"a": (1, 1, 1)}), PRICES, k=k)
