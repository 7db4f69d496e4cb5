"""The members of an area that matter most, for tables that have no room for all."""

import polars as pl


def largest(rows: pl.DataFrame, column: str, most: int, lowest_first: bool = False) -> pl.DataFrame:
    """The members whose value is furthest from zero, on either side; the highest first."""
    value = pl.col(column)
    chosen = rows.filter(value.is_not_null()).sort(-value.abs(), "member").head(most)
    return chosen.sort(value if lowest_first else -value, "member")
