"""Figures and names as a reader expects them."""

import math
from collections.abc import Mapping, Sequence

from markupsafe import Markup

from agcwatch.formats.page import table


def duration(seconds: float) -> str:
    hours, minutes = divmod(int(seconds) // 60, 60)
    if not hours:
        return f"{minutes} min" if minutes else f"{int(seconds)} s"
    return f"{hours:,} h {minutes} min" if minutes and hours < 100 else f"{hours:,} h"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def spoken(name: str) -> str:
    """``not_responding`` as ``Not responding``."""
    return name.replace("_", " ").capitalize().replace("agc", "AGC").replace("Ace ", "ACE ")


def percent(share: float | None) -> float | None:
    return None if share is None else 100 * share


def coverage_percent(share: float) -> float:
    """Rounded down to one decimal, so that 100.0 means that nothing is missing."""
    return math.floor(1000 * min(share, 1) + 1e-6) / 10


def decimals_for(*values: float | None) -> int:
    """Enough to tell values of this size apart, for a 5 kW load as for a 900 MW unit."""
    size = max((abs(value) for value in values if value), default=0)
    return min(6, max(2, 1 - math.floor(math.log10(size)))) if size else 2


def filled_table(rows: Sequence[Mapping[str, object]], decimals: int | Mapping[str, int] = 2) -> Markup:
    """A table without the columns that have nothing in them."""
    filled = [name for name in (rows[0] if rows else ()) if any(row[name] not in (None, "") for row in rows)]
    return table([{name: row[name] for name in filled} for row in rows], decimals)
