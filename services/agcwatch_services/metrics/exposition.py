"""Gauges in Prometheus's text format, a whole column at a time.

prometheus-client makes an object of each series, which takes seconds for a large fleet.
"""

from collections.abc import Sequence

import polars as pl

LABELS = "_labels"


def labelled(rows: pl.DataFrame, names: Sequence[str]) -> pl.DataFrame:
    """The rows with these columns also as the text of their labels. A null is an empty label."""
    pairs = [pl.lit(f'{name}="') + _escaped(name) + '"' for name in names]
    return rows.with_columns(pl.concat_str(pairs, separator=",").alias(LABELS))


def _escaped(name: str) -> pl.Expr:
    return pl.col(name).fill_null("").str.replace_many(["\\", '"', "\n"], ["\\\\", '\\"', "\\n"])


def gauge(name: str, meaning: str, rows: pl.DataFrame, value: str | pl.Expr) -> str:
    """One metric of labelled rows. A null value has no series, and a metric with no series no text."""
    number = (pl.col(value) if isinstance(value, str) else value).cast(pl.Float64).fill_nan(None)
    line = pl.lit(name + "{") + pl.col(LABELS) + "} " + number.cast(pl.String) + "\n"
    lines = rows.select(line.str.join()).item()
    return f"# HELP {name} {meaning}\n# TYPE {name} gauge\n{lines}" if lines else ""
