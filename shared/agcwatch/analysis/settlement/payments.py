"""Pay for regulation. Hirst & Kirby (2001), chapter 4."""

import numpy as np
import polars as pl

from agcwatch.analysis.money import amount, cents, six_decimals
from agcwatch.analysis.settlement.unsettled import Settled, first_reason, listed, with_absent_hours
from agcwatch.methods.hourly import HOUR_SECONDS
from agcwatch.samples import MICROSECONDS

DEVIATIONS = 3
"""Regulation capacity as a multiple of its standard deviation, which covers 99% of the swings."""

_INTERVALS_AN_HOUR = 12
_reserved, _requested, _delivered = pl.col("reserved_mw"), pl.col("requested_mw"), pl.col("delivered_mw")

POLICIES = {
    "delivered": _delivered,
    "shortfall": _reserved - (_requested - _delivered),
    "pro-rata": _reserved * pl.col("performance"),
    "nyiso": _reserved * pl.col("performance"),
}
"""The MW that each policy pays for."""

_COLUMNS = (
    *("resource", "start", "amount", "policy", "price", "paid_mw", "reserved_mw", "requested_mw"),
    *("delivered_mw", "performance", "regulation_capacity_mw", "time_on_agc", "expected_std_mw", "note"),
)


def payments(hours: pl.DataFrame, intervals: pl.DataFrame, prices: pl.DataFrame, policy: str) -> Settled:
    """Every hour of every resource that regulates, either paid or listed with a reason."""
    on_agc, note = pl.col("time_on_agc"), pl.col("note")
    never_regulates = on_agc.max().over("resource").eq_missing(0)
    rows = with_absent_hours(hours.filter(~never_regulates), "resource", prices).join(
        prices.select("start", price="regulation"), on="start", how="left", maintain_order="left"
    )
    rows = (
        _with_index(rows, intervals) if policy == "nyiso" else rows.rename({"regulation_score": "measured"})
    )
    # A request inside the deadband is too small to judge, so it counts as met.
    performance = pl.when(note == "deadband").then(1.0).otherwise("measured")
    unscored = performance.is_null()
    rows = rows.with_columns(
        first_reason(
            missing_data=(note == "missing_data") | on_agc.is_null(),
            off_agc=(on_agc == 0) | (unscored & (note == "off_agc")),
            no_capacity=pl.col("regulation_capacity_mw").is_null(),
            no_score=unscored
            | (pl.col("expected_std_mw").is_null() & (policy in ("delivered", "shortfall"))),
            no_price=pl.col("price").is_null(),
        ),
        performance=six_decimals(performance),
        reserved_mw=six_decimals(pl.col("regulation_capacity_mw") * on_agc),
    )
    paid = (
        rows.filter(pl.col("reason").is_null())
        .with_columns(requested_mw=six_decimals(DEVIATIONS * pl.col("expected_std_mw")).clip(None, _reserved))
        .with_columns(delivered_mw=six_decimals(_requested * pl.col("performance")))
        .with_columns(paid_mw=six_decimals(POLICIES[policy].clip(-_reserved, _reserved)))
        .with_columns(amount=amount(cents(pl.col("paid_mw"), pl.col("price"))), policy=pl.lit(policy))
    )
    return Settled(paid.select(_COLUMNS), listed("payments", rows))


def _with_index(hours: pl.DataFrame, intervals: pl.DataFrame) -> pl.DataFrame:
    """The hours with their mean regulation index, where half of their time on AGC has one."""
    # Summing each run of rows first is several times as quick as grouping them all.
    resource, index = intervals["resource"], intervals["regulation_index"]
    hour = intervals["start"].dt.epoch("us").to_numpy() // (HOUR_SECONDS * MICROSECONDS)
    begins = np.ones(len(hour), bool)
    begins[1:] = (hour[1:] != hour[:-1]) | (resource[1:] != resource[:-1]).to_numpy()
    firsts = np.flatnonzero(begins)
    runs = intervals[firsts].select(
        "resource",
        pl.col("start").dt.truncate("1h"),
        summed=np.add.reduceat(index.fill_null(0).to_numpy(), firsts),
        indexed=np.add.reduceat(index.is_not_null().to_numpy(), firsts, dtype=np.int32),
    )
    hourly = runs.filter(pl.col("indexed") > 0).group_by("resource", "start").sum()
    enough = 2 * pl.col("indexed") >= _INTERVALS_AN_HOUR * pl.col("time_on_agc")
    return hours.join(hourly, on=["resource", "start"], how="left", maintain_order="left").with_columns(
        measured=pl.when(enough).then(pl.col("summed") / pl.col("indexed"))
    )
