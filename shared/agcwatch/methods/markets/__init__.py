"""Market rule sets."""

from agcwatch.columns import Column


def market_columns(table: str) -> tuple[Column, ...]:
    """The optional columns that rule sets add to ``intervals`` or ``hours``."""
    return ()


def market_fleet_columns() -> tuple[Column, ...]:
    """The columns that rule sets read from the fleet file."""
    return ()
