"""What market rule sets add. It follows from their declarations, so a new market needs nothing here."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

import polars as pl

from agcwatch.columns import Column, Table
from agcwatch.methods.markets import RULE_SETS
from agcwatch.tables import TABLES
from agcwatch_services.panels.panel import Panel, stepped, timed
from agcwatch_services.panels.timing import Timing

MARKET_TABLES = tuple(dict.fromkeys(TABLES[rules.table] for rules in RULE_SETS))
SHADOW = "Shadow scores, not the market's settlement."
MARGIN = "_standing_margin"
"""Ends the name of a column that is negative where a resource is below its market's bar."""
_UNITS = {"_mw": "MW", "_percent": "%", "_minutes": "min"}
_MOST_LINES = 4


def markets_in(rows: Mapping[Table, pl.DataFrame]) -> Iterator[tuple[str, Table, list[Column]]]:
    """Each market that has a value in these rows, with its table and the columns that have one."""
    for rules in RULE_SETS:
        table = TABLES[rules.table]
        found = rows[table]
        if columns := [c for c in rules.columns if c.name in found.columns and found[c.name].count()]:
            yield rules.name.upper(), table, columns


def market_panels(rows: Mapping[Table, pl.DataFrame], timing: Timing) -> list[Panel]:
    """By market and unit, the columns that merit a gauge. A margin would only repeat its score."""
    groups: dict[tuple[str, Table, str], list[str]] = defaultdict(list)
    for market, table, columns in markets_in(rows):
        for column in columns:
            if column.kind == "number" and column.metric and not column.name.endswith(MARGIN):
                unit = next((unit for end, unit in _UNITS.items() if column.name.endswith(end)), "")
                groups[market, table, unit].append(column.name)
    return [
        Panel(
            market,
            unit,
            stepped(timed(rows[table], timing.width(table), _labelled(market, names[n : n + _MOST_LINES]))),
            SHADOW,
            includes=(0,) if unit else (0, 1),
            averages=True,
            hourly=table.window == "hour",
        )
        for (market, table, unit), names in groups.items()
        for n in range(0, len(names), _MOST_LINES)
    ]


def _labelled(market: str, names: list[str]) -> dict[str, str | pl.Expr]:
    prefix = market.lower().replace("-", "_") + "_"
    return {name.removeprefix(prefix): name for name in names}
