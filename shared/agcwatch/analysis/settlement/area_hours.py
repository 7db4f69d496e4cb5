"""Which of an area's hours are fit to be shared out among its members."""

import polars as pl

from agcwatch.analysis.settlement.unsettled import first_reason
from agcwatch.tables.areas import INCOMPLETE

HOUR = ["area", "start"]


def judged(area_hours: pl.DataFrame, members: pl.DataFrame, figures: list[str]) -> pl.DataFrame:
    """Each hour's ``total_<figure>``, and a ``reason`` unless its members' figures sum to them."""
    sums = members.group_by(HOUR).agg(
        pl.col(figures).sum(), pl.col(figures).abs().sum().name.prefix("gross_")
    )
    totals = area_hours.select(
        *HOUR,
        pl.col(figures).name.prefix("total_"),
        incomplete=pl.col("incomplete") | pl.col("note").str.starts_with(INCOMPLETE),
    )
    balanced = (
        (pl.col(name) - pl.col(f"total_{name}")).abs() <= 1e-6 * (1 + pl.col(f"gross_{name}"))
        for name in figures
    )
    return totals.join(sums, on=HOUR, how="full", coalesce=True).select(
        *HOUR,
        pl.col(f"total_{name}" for name in figures),
        first_reason(
            incomplete=pl.col("incomplete"),
            missing_data=pl.any_horizontal(pl.col(f"total_{name}").is_null() for name in figures),
            unbalanced=~pl.all_horizontal(balanced).fill_null(False),
        ),
    )
