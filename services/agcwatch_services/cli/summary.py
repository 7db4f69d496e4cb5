"""What ``score`` prints: each resource and area in a line, the worst first."""

from collections.abc import Mapping

import polars as pl

_MOST_LINES = 25
_MEANS = {
    "hours": {"regulation_score": "score", "coverage": "coverage"},
    "intervals": {"regulation_index": "reg. index", "reserve_index": "reserve index"},
}


def summary_text(tables: Mapping[str, pl.DataFrame]) -> str:
    rows = tables["hours"].group_by("resource").agg(pl.col("regulation_score").mean())
    causes = tables["alerts"].group_by("resource").agg(pl.col("cause").unique().str.join(", "))
    return str(rows.join(causes, on="resource", how="left").sort("regulation_score", nulls_last=True))
