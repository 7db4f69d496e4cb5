"""Market rule sets. A new market is one file here and one entry in ``RULE_SETS``."""

from dataclasses import replace

from agcwatch.columns import Column
from agcwatch.methods.markets import ercot, pjm, pjm_2013

RULE_SETS = (pjm.RULES, pjm_2013.RULES, ercot.RULES)


def market_columns(table: str) -> tuple[Column, ...]:
    """The optional columns that rule sets add to ``intervals`` or ``hours``."""
    return tuple(
        replace(column, optional=True)
        for rules in RULE_SETS
        if rules.table == table
        for column in rules.columns
    )


def market_fleet_columns() -> tuple[Column, ...]:
    """The columns that rule sets read from the fleet file."""
    return tuple({column.name: column for rules in RULE_SETS for column in rules.fleet_columns}.values())
