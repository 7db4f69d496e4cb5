"""How long a table's rows span, and when they close."""

from agcwatch.columns import Table
from agcwatch.methods.hourly import HOUR_SECONDS
from agcwatch.methods.regulation_index import INTERVAL_SECONDS
from agcwatch.settings import Settings


def width_seconds(table: Table, settings: Settings) -> int:
    """The span of a row. A table without windows is made tick by tick."""
    return {
        "minute": 60,
        "area_minute": 60,
        "area_signal": 60,
        "bin": settings.bin_seconds,
        "split": settings.bin_seconds,
        "interval": INTERVAL_SECONDS,
        "hour": HOUR_SECONDS,
        "area_hour": HOUR_SECONDS,
    }.get(table.window or "", settings.step_seconds)


def delay_seconds(table: Table, settings: Settings) -> int:
    """How long after its end a row closes."""
    return settings.split_delay_seconds if table.window in ("split", "hour", "area_hour") else 0
