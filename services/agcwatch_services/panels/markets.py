"""What market rule sets add. It follows from the optional columns, so a new market needs nothing here."""

from collections import defaultdict
from collections.abc import Mapping

import polars as pl

from agcwatch.columns import Column, Table
from agcwatch.tables.resources import HOURS, INTERVALS
from agcwatch_services.panels.panel import Panel, stepped, timed
from agcwatch_services.panels.timing import Timing

MARKET_TABLES = {INTERVALS: "every 5 minutes", HOURS: "hourly"}
_UNITS = {"_mw": "MW", "_percent": "%"}
_MOST_LINES = 4


def market_columns_in(table: Table, rows: pl.DataFrame) -> list[Column]:
    """The optional columns that have a value in these rows."""
    return [c for c in table.values if c.optional and c.name in rows.columns and rows[c.name].count()]


def market_panels(rows: Mapping[Table, pl.DataFrame], timing: Timing) -> list[Panel]:
    """Columns share a chart if they share a table, a first word and a unit."""
    groups: dict[tuple[Table, str, str], list[str]] = defaultdict(list)
    for table in MARKET_TABLES:
        for column in market_columns_in(table, rows[table]):
            if column.kind == "number":
                unit = next((unit for end, unit in _UNITS.items() if column.name.endswith(end)), "")
                groups[table, column.name.partition("_")[0], unit].append(column.name)
    return [
        Panel(
            f"{word.upper()}, {MARKET_TABLES[table]}",
            unit,
            stepped(
                timed(rows[table], timing.width(table), {n: n for n in names[first : first + _MOST_LINES]})
            ),
            "A shadow score, not the market's settlement.",
            includes=(0,),
        )
        for (table, word, unit), names in groups.items()
        for first in range(0, len(names), _MOST_LINES)
    ]
