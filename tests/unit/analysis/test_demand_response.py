from decimal import Decimal

import polars as pl
import pytest

from agcwatch import InputError, settle
from tests.unit.analysis.inputs import at, hourly, reasons

PRICES = hourly(8, day_ahead_energy=200, energy=250)
TABLE_9 = {"committed_mw": 5.0, "load_mw": 20.0, "bid_price": 150.0, "initiation_cost": 3500.0}
MARCH = {"kind": "enrolment", "start": -24, "end": 720}


def event(program, start=0, end=8, **figures):
    return {"resource": "MILL", "program": program, "start": at(start), "end": at(end), **figures}


def settled(*events, prices=PRICES):
    return settle(None, prices, events=pl.DataFrame(events, strict=False, infer_schema_length=None))


def lines(*events, prices=PRICES):
    rows = settled(*events, prices=prices)["demand_response"]
    return dict(rows.group_by("line", maintain_order=True).agg(pl.col("amount").sum()).rows())


def test_a_delivered_curtailment_is_table_10_line_by_line():
    statement = lines(event("dadrp", reduction_mw=5, **TABLE_9))
    assert list(statement.items()) == [
        ("day_ahead_purchase", -32_000),
        ("day_ahead_credit", 8000),
        ("performance_payment", 8000),
        ("nonperformance_penalty", 0),
        ("bid_guarantee", 1500),
        ("balance_credit", 10_000),
        ("balance_debit", -10_000),
    ]
    assert sum(statement.values()) == -14_500


def test_a_failed_curtailment_is_table_11_line_by_line():
    statement = lines(event("dadrp", reduction_mw=0, **TABLE_9))
    assert list(statement.values()) == [-32_000, 8000, 0, -10_000, 0, 0, 0]
    assert sum(statement.values()) == -34_000


@pytest.mark.parametrize(("reduction_mw", "total"), [(2.5, (-14_500 - 34_000) / 2), (9, -14_500)])
def test_part_of_a_curtailment_counts_in_proportion_and_excess_earns_nothing(reduction_mw, total):
    assert sum(lines(event("dadrp", reduction_mw=reduction_mw, **TABLE_9)).values()) == total


def test_the_penalty_is_at_the_higher_price_of_each_hour():
    prices = hourly(day_ahead_energy=[200, 200], energy=[100, 300])
    statement = lines(event("dadrp", end=2, reduction_mw=0, **TABLE_9), prices=prices)
    assert statement["nonperformance_penalty"] == -5 * (200 + 300)


def test_a_bid_that_the_market_covers_needs_no_guarantee():
    assert lines(event("dadrp", reduction_mw=5, **TABLE_9 | {"bid_price": 50.0}))["bid_guarantee"] == 0


def test_hourly_rows_are_one_event_with_one_guarantee():
    rows = [
        event(
            "dadrp", hour, hour + 1, reduction_mw=5, **TABLE_9 | {"initiation_cost": None if hour else 3500}
        )
        for hour in reversed(range(8))
    ]
    whole = event("dadrp", reduction_mw=5, **TABLE_9)
    assert settled(*rows)["demand_response"].equals(settled(whole)["demand_response"])


def test_edrp_pays_the_greater_of_500_and_the_price_for_the_time_in_each_hour():
    statement = lines(event("edrp", 0.5, 2, reduction_mw=2), prices=hourly(energy=[80, 620]))
    assert statement == {"energy_payment": 1 * 500 + 2 * 620}


@pytest.mark.parametrize(("hours", "worked", "unworked"), [(1.5, 750, 1250), (4, 2000, 0), (6, 3000, 0)])
def test_scr_pays_for_at_least_4_hours(hours, worked, unworked):
    statement = lines(event("scr", end=hours, reduction_mw=2))
    assert statement == {"energy_payment": worked, "minimum_hours_payment": unworked}


def test_scr_pays_no_hour_twice_when_short_events_are_close():
    statement = lines(event("scr", 0, 1, reduction_mw=1), event("scr", 2, 3, reduction_mw=1))
    assert sum(statement.values()) == 6 * 250


@pytest.mark.parametrize(("mw", "kw"), [(0.395, 300), (0.3, 300), (0.7, 700), (0.099, 0)])
def test_scr_counts_capacity_in_whole_100_kw(mw, kw):
    (row,) = settled(event("scr", committed_mw=mw, capacity_price=2.27, **MARCH))[
        "demand_response"
    ].to_dicts()
    assert (row["quantity"], row["amount"]) == (kw, kw * Decimal("2.27"))


@pytest.mark.parametrize(
    ("row", "prices", "reason"),
    [
        (event("edrp", reduction_mw=1), PRICES[:7], "no_price"),
        (event("scr", end=1, reduction_mw=1), PRICES[:3], "no_price"),
        (event("dadrp", reduction_mw=5, **TABLE_9), PRICES.drop("day_ahead_energy"), "no_price"),
        (event("dadrp", **TABLE_9), PRICES, "no_reduction"),
    ],
)
def test_an_event_that_lacks_a_figure_is_listed_whole(row, prices, reason):
    tables = settled(row, prices=prices)
    assert tables["demand_response"].is_empty()
    assert reasons(tables, "demand_response") == [("MILL", at(0), reason)]


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ([event("dsasp", **MARCH), event("dadrp", **TABLE_9)], "MILL is in DSASP, which excludes DADRP"),
        ([event("scr", 0, 1), event("edrp", 5, 6)], "MILL is in SCR, which excludes EDRP"),
        ([event("scr", **MARCH), event("edrp", **MARCH)], "excludes EDRP"),
        ([event("edrp"), event("edrp", 7, 9)], "overlaps row"),
        ([event("edrp", 2, 2)], "end is not after start"),
        ([event("edrp", reduction_mw=-1)], "give 0 or more"),
        ([event("edrp", 0, 999)], "at most 7 days"),
        ([event("dadrp", reduction_mw=5)], "needs committed_mw and load_mw"),
        ([event("dadrp", committed_mw=5, load_mw=4)], "cannot shed more"),
        ([event("scr", committed_mw=1, capacity_price=2)], "kind is enrolment"),
        ([event("scr", committed_mw=1, capacity_price=2, kind="enrolment")], "sold by the month"),
    ],
)
def test_events_that_break_the_rules_are_refused(rows, words):
    with pytest.raises(InputError, match=words):
        settled(*rows)


@pytest.mark.parametrize(
    "others",
    [
        [event("dsasp", **MARCH)],
        [event("scr", **MARCH) | {"resource": "OTHER"}],
        [event("scr", -999, -24, kind="enrolment"), event("edrp", **MARCH)],
    ],
    ids=["dsasp", "another load", "an earlier season"],
)
def test_enrolments_that_do_not_exclude_each_other_are_settled(others):
    assert lines(event("edrp", reduction_mw=1), *others) == {"energy_payment": 4000}
