"""Exact amounts, as expressions on tables.

A quantity and its price are each rounded to six decimals and multiplied as integers. The product is rounded
to the cent, halves away from zero. So anyone can repeat an amount from the factors printed beside it.
"""

from collections.abc import Sequence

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


def apportioned(
    rows: pl.DataFrame, exact: pl.Expr, unit: int, total: pl.Expr, by: Sequence[str]
) -> pl.Series:
    """Each ``exact / unit`` rounded up or down, so that those of a group sum to its ``total``.

    The largest remainders are rounded up, and of equal ones the earlier row. A null stays null. A negative
    total is shared as the mirror image of a positive one.
    """
    sign = pl.when(total < 0).then(-1).otherwise(1)
    parts = rows.select(*by, sign=sign, exact=exact * sign, total=total * sign).with_columns(
        floor=pl.col("exact") // unit, remainder=(pl.col("exact") % unit).cast(pl.Int64)
    )
    left = pl.col("total") - pl.col("floor").sum().over(by)
    takers = pl.col("floor").count().over(by)
    place = pl.col("remainder").rank("ordinal", descending=True).over(by)
    shared = pl.col("floor") + left // takers + (place <= left % takers).cast(pl.Int128)
    return parts.select(shared * pl.col("sign")).to_series()
