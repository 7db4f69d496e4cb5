"""Exact amounts, as expressions on tables.

A quantity and its price are each rounded to six decimals and multiplied as integers. The product is rounded
to the cent, halves away from zero. So anyone can repeat an amount from the factors printed beside it.
"""

import numpy as np
import polars as pl

AMOUNT = pl.Decimal(38, 2)
MILLION = 10**6
CENT = 10**10
"""A cent, in millionths of a quantity times millionths of a price."""


def whole(value: pl.Expr, parts: int = MILLION) -> pl.Expr:
    """A float as a whole number of parts: millionths unless said otherwise."""
    return (value * float(parts)).round(mode="half_away_from_zero").cast(pl.Int128)


def six_decimals(value: pl.Expr) -> pl.Expr:
    """A factor as it enters an amount."""
    return value.round(6, mode="half_away_from_zero") + 0.0  # adding zero turns −0 into 0


def cents(quantity: pl.Expr, price: pl.Expr) -> pl.Expr:
    exact = whole(quantity) * whole(price)
    return exact.sign() * ((exact.abs() + CENT // 2) // CENT)


def amount(whole_cents: pl.Expr) -> pl.Expr:
    """Cents as the decimal that tables carry."""
    return whole_cents.cast(AMOUNT) / 100


def apportioned(rows: pl.DataFrame, exact: pl.Expr, unit: int, total: pl.Expr, group: pl.Expr) -> pl.Series:
    """Each ``exact / unit`` rounded up or down, so that those of a numbered group sum to its ``total``.

    The largest remainders are rounded up, and of equal ones the earlier row. A null stays null. A negative
    total is shared as the mirror image of a positive one.
    """
    parts = rows.select(group=group, exact=exact, total=total).with_columns(
        sign=pl.when(pl.col("total") < 0).then(-1).otherwise(1).cast(pl.Int128)
    )
    signed = pl.col("exact") * pl.col("sign")
    parts = parts.with_columns(floor=signed // unit)
    groups = parts.group_by("group").agg(
        left=pl.col("total").first().abs() - pl.col("floor").sum(), takers=pl.col("floor").count()
    )
    left, takers = pl.col("left"), pl.col("takers")
    groups = groups.select("group", each=left // takers, extra=(left % takers).cast(pl.Int64))
    numbers = parts["group"].to_numpy().astype(np.int64)
    remainders = parts.select(signed - pl.col("floor") * unit).to_series().cast(pl.Int64).fill_null(-1)
    order = np.argsort(numbers * (unit + 1) - remainders.to_numpy(), kind="stable")
    place, ordered = np.empty_like(order), numbers[order]
    place[order] = np.arange(len(order)) - np.searchsorted(ordered, ordered)
    shared = pl.col("floor") + pl.col("each") + (pl.col("extra") > place).cast(pl.Int128)
    parts = parts.select("group", "floor", "sign").join(groups, on="group", how="left", maintain_order="left")
    return parts.select(shared * pl.col("sign")).to_series()
