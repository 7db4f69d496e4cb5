"""Charge each load for the regulation and load following that it causes. Kirby & Hirst (2000), chapter 5."""

import polars as pl

from agcwatch.analysis.money import CENT, MILLION, amount, apportioned, cents, six_decimals, whole
from agcwatch.analysis.settlement.area_hours import HOUR, judged
from agcwatch.analysis.settlement.payments import DEVIATIONS
from agcwatch.analysis.settlement.unsettled import Settled, first_reason, listed, with_absent_hours

_SERVICES = ("regulation", "load_following")
_FIGURES = [f"{service}_mw" for service in _SERVICES]
_FINE = MILLION**2
_hour = pl.col("hour")


def charges(area_hours: pl.DataFrame, shares: pl.DataFrame, prices: pl.DataFrame) -> Settled:
    """Each member's cost by cause and by energy. In every hour, both sum to the area's cost."""
    members = shares.filter(pl.col("level").ne_missing("group"))  # a group repeats its resources
    with_loads = area_hours.join(members, on="area", how="semi").rename(
        {"regulation_std_mw": "regulation_mw"}
    )
    hours = (
        judged(with_absent_hours(with_loads, "area", prices), members, _FIGURES)
        .join(prices.select("start", pl.col(_SERVICES).name.suffix("_price")), on="start", how="left")
        .with_columns(
            pl.col("reason").fill_null(
                first_reason(no_price=pl.any_horizontal(pl.col("^.*_price$").is_null()))
            )
        )
    )
    fit = hours.filter(pl.col("reason").is_null()).with_row_index("hour")
    rows = members.join(fit, on=HOUR, maintain_order="left")
    rows = _shared(rows, "regulation", pl.lit(DEVIATIONS))
    rows = _shared(rows, "load_following", pl.col("total_load_following_mw").sign())
    cost = pl.col("regulation_cost") + pl.col("load_following_cost")
    share = pl.col("energy_share")
    usable = ((share.sum() - 1).abs() < 1e-6) & (share.abs().max() < MILLION)
    share = pl.when(usable.over(_hour)).then(share)
    rows = rows.with_columns(
        first_reason(no_share=pl.any_horizontal(pl.col(_FIGURES).is_null())),
        by_energy=apportioned(rows, cost * whole(share, _FINE), _FINE, cost, _hour),
    )
    parts = [pl.col(f"{service}_amount") for service in _SERVICES]
    charged = rows.select(
        "area",
        "member",
        "start",
        amount(pl.coalesce(parts[0] + parts[1], *parts)).alias("amount"),
        amount(pl.col("by_energy")).alias("amount_by_energy"),
        *map(amount, parts),
        *_FIGURES,
        "regulation_price",
        "load_following_price",
        "energy_share",
        amount(cost).alias("area_cost"),
    )
    return Settled(charged, pl.concat([listed("charges", hours), listed("charges", rows)]))


def _shared(rows: pl.DataFrame, service: str, factor: pl.Expr) -> pl.DataFrame:
    """The rows with the MW and the cents that each bears of the area's need for a service.

    Members are priced on their own MW, not as fractions of the rounded cost: where they nearly cancel, a
    fraction is huge and would magnify the rounding.
    """
    mw, price = pl.col(f"{service}_mw"), pl.col(f"{service}_price")
    need = factor * pl.col(f"total_{service}_mw")
    watts = pl.col("watts")
    rows = rows.with_columns(
        cents(need, price).alias(f"{service}_cost"),
        watts=apportioned(rows, whole(factor * mw, _FINE), MILLION, whole(need), _hour),
    )
    return rows.with_columns(
        six_decimals(watts / MILLION).alias(f"{service}_mw"),
        apportioned(rows, watts * whole(price), CENT, pl.col(f"{service}_cost"), _hour).alias(
            f"{service}_amount"
        ),
    )
