from decimal import ROUND_HALF_UP, Decimal

import polars as pl
import pytest
from hypothesis import given
from hypothesis import settings as hypothesis_settings
from hypothesis import strategies as st

from agcwatch import InputError, settle
from tests.unit.analysis.inputs import at, hourly, reasons, table

POLICIES = ("delivered", "shortfall", "pro-rata", "nyiso")
PAPER = {"regulation_capacity_mw": 100, "time_on_agc": 1, "expected_std_mw": 50 / 3, "regulation_score": 0.6}
"""Hirst & Kirby (2001): 100 MW reserved, 50 requested and 30 delivered."""


def scores(indices=(0.9,) * 12, **changes):
    hours = hourly(resource="UNIT", **PAPER | changes)
    starts = [at(hour + n / 12) for hour in range(hours.height) for n in range(12)]
    intervals = {"resource": "UNIT", "start": starts, "regulation_index": list(indices) * hours.height}
    return {"hours": table("hours", hours), "intervals": table("intervals", pl.DataFrame(intervals))}


def paid(policy, price=10, **changes):
    return settle(scores(**changes), hourly(regulation=price), policy=policy)["payments"].row(0, named=True)


@pytest.mark.parametrize(("policy", "mw"), [("delivered", 30), ("shortfall", 80), ("pro-rata", 60)])
def test_the_papers_unit_is_paid_for_30_80_or_60_mw(policy, mw):
    row = paid(policy)
    assert (row["reserved_mw"], row["requested_mw"], row["delivered_mw"]) == (100, 50, 30)
    assert (row["paid_mw"], row["amount"]) == (mw, 10 * mw)


def test_nyiso_pays_the_reserve_times_the_hours_mean_index():
    assert paid("nyiso", indices=[1.0] * 9 + [0.4] * 3)["amount"] == 850


def test_the_order_of_the_intervals_changes_no_payment():
    results = scores([n / 12 for n in range(12)], time_on_agc=[1, 1, 1])
    results["intervals"] = results["intervals"].sample(fraction=1, shuffle=True, seed=1)
    amounts = settle(results, hourly(3, regulation=12), policy="nyiso")["payments"]["amount"]
    assert amounts.to_list() == [550] * 3


def test_nyiso_does_not_count_time_off_agc_twice():
    assert paid("nyiso", indices=[1.0] * 6 + [None] * 6, time_on_agc=0.5)["amount"] == 500


@pytest.mark.parametrize("known", [0, 5])
def test_nyiso_leaves_an_hour_with_under_half_of_its_indices(known):
    tables = settle(scores([1.0] * known + [None] * (12 - known)), hourly(regulation=10), policy="nyiso")
    assert reasons(tables, "payments") == [("UNIT", at(0), "no_score")]


def test_the_request_is_at_most_what_was_reserved_while_on_agc():
    row = paid("delivered", time_on_agc=0.8, expected_std_mw=40)
    assert (row["reserved_mw"], row["requested_mw"], row["amount"]) == (80, 80, 480)


@pytest.mark.parametrize("policy", POLICIES[:3])
def test_a_reversed_unit_is_charged_no_more_than_the_full_price(policy):
    assert paid(policy, expected_std_mw=90, regulation_score=-1)["amount"] == -1000


@pytest.mark.parametrize(
    ("policy", "amount"), [("shortfall", 1000), ("pro-rata", 1000), ("nyiso", 1000), ("delivered", 30)]
)
def test_an_hour_inside_the_deadband_is_paid_as_if_it_followed_perfectly(policy, amount):
    assert paid(policy, expected_std_mw=1, regulation_score=None, note="deadband")["amount"] == amount


@pytest.mark.parametrize(("price", "amount"), [(1.005, "1.01"), (-1.005, "-1.01"), (1.004999, "1.00")])
def test_half_a_cent_rounds_away_from_zero(price, amount):
    assert paid("pro-rata", price, regulation_capacity_mw=1, regulation_score=1)["amount"] == Decimal(amount)


@pytest.mark.parametrize(
    ("changes", "price", "reason"),
    [
        ({}, None, "no_price"),
        ({"regulation_score": None}, 10, "no_score"),
        ({"regulation_score": float("nan")}, 10, "no_score"),
        ({"regulation_score": None, "note": "missing_data"}, 10, "missing_data"),
        ({"regulation_score": None, "note": "off_agc", "time_on_agc": 0.3}, 10, "off_agc"),
        ({"regulation_capacity_mw": None}, 10, "no_capacity"),
    ],
)
def test_an_hour_that_cannot_be_priced_is_listed_and_not_paid_zero(changes, price, reason):
    tables = settle(scores(**changes), hourly(regulation=[price, 10]))
    assert tables["payments"].is_empty()
    assert reasons(tables, "payments") == [("UNIT", at(0), reason)]
    assert tables["totals"].select("amount", "unsettled").rows() == [(None, 1)]


def test_a_price_of_zero_is_a_price():
    assert paid("pro-rata", 0)["amount"] == 0


def test_hours_in_which_a_unit_sent_nothing_are_listed():
    hours = scores(time_on_agc=[1, 1, 1])["hours"].filter(pl.col("start") != at(1))
    tables = settle({"hours": hours}, hourly(9, regulation=10))
    assert reasons(tables, "payments") == [("UNIT", at(1), "missing_data")]


def test_a_resource_that_never_regulates_is_neither_paid_nor_listed():
    tables = settle(
        scores(time_on_agc=[0, 0], regulation_score=None, note="off_agc"), hourly(2, regulation=10)
    )
    assert all(rows.is_empty() for rows in tables.values())


def test_an_hour_given_twice_is_refused_and_not_paid_twice():
    with pytest.raises(InputError, match="hours has UNIT at 2026-03-02T00:00:00Z twice"):
        settle({"hours": pl.concat([scores()["hours"]] * 2)}, hourly(regulation=10))


@pytest.mark.parametrize("changes", [{"regulation_score": 60}, {"regulation_capacity_mw": 1e300}])
def test_a_figure_that_scoring_cannot_have_given_is_refused(changes):
    with pytest.raises(InputError, match=f"hours has a {next(iter(changes))} of .*, outside"):
        settle(scores(**changes), hourly(regulation=10))


def maybe(low, high):
    return st.one_of(st.floats(low, high), st.floats(low, high), st.floats(low, high), st.none())


@hypothesis_settings(max_examples=40)
@given(
    st.lists(
        st.tuples(maybe(0, 1e6), maybe(0.01, 1), maybe(0, 1e6), maybe(-1, 1), maybe(-1e9, 1e9)), min_size=1
    ),
    st.sampled_from(POLICIES),
)
def test_every_hour_is_listed_or_paid_exactly_the_product_of_its_printed_factors(hours, policy):
    *figures, prices = map(list, zip(*hours, strict=True))
    results = scores(**dict(zip(PAPER, figures, strict=True)))
    tables = settle(results, hourly(regulation=prices, energy=1), policy=policy)
    starts = [*tables["payments"]["start"], *tables["unsettled"]["start"]]
    assert sorted(starts) == [at(n) for n in range(len(hours))]
    for row in tables["payments"].iter_rows(named=True):
        product = Decimal(str(row["paid_mw"])) * Decimal(str(row["price"]))
        assert row["amount"] == product.quantize(Decimal("0.01"), ROUND_HALF_UP)
        assert abs(row["paid_mw"]) <= row["reserved_mw"]
