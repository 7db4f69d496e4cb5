"""The newest rows of a table."""

import polars as pl

from agcwatch.columns import Table


def newest(table: Table, rows: pl.DataFrame) -> pl.DataFrame:
    """For each resource or area, its rows with the latest start, in their last version."""
    if table.episodes:
        rows = rows.unique(table.order, keep="last", maintain_order=True)
    start, subject = pl.col("start"), table.key[0]
    last = rows.filter(start == start.max())
    if last.height == rows.height:
        return rows
    # Nearly everyone has a row in the last window, and this spares grouping them.
    others = rows.filter(~pl.col(subject).is_in(last[subject].implode()))
    return pl.concat([others.filter(start == start.max().over(subject)), last])
