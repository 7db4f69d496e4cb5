"""What could not be settled, and why."""

from typing import NamedTuple

import polars as pl

from agcwatch.columns import TIME

UNSETTLED = pl.Schema(
    {"table": pl.String(), "area": pl.String(), "name": pl.String(), "start": TIME, "reason": pl.String()}
)

REASONS = {
    "no_price": "the prices have no value for the hour",
    "missing_data": "too little of the hour was measured",
    "off_agc": "the resource regulated for under half of the hour",
    "no_score": "the hour has no score or index",
    "no_capacity": "regulation_capacity_mw is unknown; give it in the fleet file and score again",
    "incomplete": "the hour closed without some of the area's members; rescore it",
    "unbalanced": "the members' figures do not sum to the area's",
    "no_share": "the member was not measured, so its part went to unmetered",
    "no_reduction": "the event has no measured reduction_mw",
}


class Settled(NamedTuple):
    rows: pl.DataFrame
    unsettled: pl.DataFrame


def first_reason(**conditions: pl.Expr) -> pl.Expr:
    """The name of the first condition that holds, as the column ``reason``; null if none does."""
    return pl.coalesce(pl.when(holds).then(pl.lit(name)) for name, holds in conditions.items()).alias(
        "reason"
    )


def with_absent_hours(rows: pl.DataFrame, key: str, priced: pl.DataFrame) -> pl.DataFrame:
    """The rows, and an empty one for each priced hour that a key lacks between its first and its last."""
    start = pl.col("start")
    spans = rows.group_by(key).agg(first=start.min(), last=start.max(), hours=pl.len())
    holed = spans.filter((pl.col("last") - pl.col("first")).dt.total_hours() >= pl.col("hours"))
    within = holed.join(priced.select(start), how="cross").filter(start.is_between("first", "last"))
    absent = within.select(key, start).join(rows, on=[key, "start"], how="anti")
    return pl.concat([rows, absent], how="diagonal")


def listed(table: str, rows: pl.DataFrame) -> pl.DataFrame:
    """The rows that have a ``reason``. One with no resource or member stands for a whole area."""
    named = rows.drop_nulls("reason").rename({"resource": "name", "member": "name"}, strict=False)
    return pl.concat(
        [UNSETTLED.to_frame(), named.with_columns(table=pl.lit(table))], how="diagonal_relaxed"
    ).select(UNSETTLED.names())
