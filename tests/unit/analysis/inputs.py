"""Small tables of scores and prices, with a row for each hour from ``START``."""

from datetime import UTC, datetime, timedelta
from pathlib import Path

import polars as pl

from agcwatch.tables import TABLES

EXAMPLES = Path(__file__).parents[3] / "examples"
START = datetime(2026, 3, 2, tzinfo=UTC)


def at(hours):
    return START + timedelta(hours=hours)


def hourly(count=1, **columns):
    """A column is a list, or one value for every hour."""
    count = max([count, *(len(values) for values in columns.values() if isinstance(values, list))])
    return pl.DataFrame({"start": [at(n) for n in range(count)], **columns}, strict=False)


def table(name, *parts):
    return TABLES[name].gather([TABLES[name].conform(part) for part in parts])


def reasons(tables, name):
    return tables["unsettled"].filter(table=name).select("name", "start", "reason").rows()
