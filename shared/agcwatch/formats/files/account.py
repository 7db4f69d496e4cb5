"""What was understood of one file, to be told to its user."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import UTC, datetime

from agcwatch.columns import TIME_FORMAT


@dataclass
class Account:
    form: list[str] = field(default_factory=list)
    """Phrases on the format, columns, zone and unit."""
    warnings: list[str] = field(default_factory=list)
    _counts: dict[str, tuple[int, int]] = field(default_factory=dict)

    def say(self, phrase: str) -> None:
        if phrase not in self.form:
            self.form.append(phrase)

    def warn(self, warning: str) -> None:
        if warning not in self.warnings:
            self.warnings.append(warning)

    def count(self, what: str, many: int, first_row: int) -> None:
        """Add to the rows or cells that were not used as they stand."""
        before, first = self._counts.get(what, (0, first_row))
        self._counts[what] = (before + many, min(first, first_row))

    def remarks(self) -> list[str]:
        counts = (
            f"{what}: {many:,} ({'the first in ' if many > 1 else ''}row {row})"
            for what, (many, row) in self._counts.items()
        )
        return [*self.warnings, *counts]


def some(names: Iterable[str], most: int = 5) -> str:
    """A list of names that stays short."""
    names = [name if len(name) <= 60 else f"{name[:57]}..." for name in names]
    text = ", ".join(name if name.isprintable() else repr(name) for name in names[:most])
    return f"{text} and {len(names) - most:,} more" if len(names) > most else text


def shown(cell: object) -> str:
    """A cell as an error quotes it."""
    if isinstance(cell, float):
        return f"{cell:.15g}"
    text = "" if cell is None else str(cell)
    return repr(text if len(text) <= 60 else f"{text[:57]}...") if text else "empty"


def utc(us: int) -> str:
    return datetime.fromtimestamp(us // 1_000_000, UTC).strftime(TIME_FORMAT)
