"""A table of any format as a header and batches of cells."""

import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from itertools import zip_longest

import polars as pl

from agcwatch.errors import InputError
from agcwatch.formats.files.account import Account
from agcwatch.formats.files.headers import is_unit

ROW = "_row"
"""A column beside the cells: the row's number as an editor or a spreadsheet shows it."""

HEAD_ROWS = 200
"""The header is looked for, and the columns are judged, in this many rows."""

Cells = list[list[str]]
Known = Callable[[Sequence[str]], int]
"""How many cells of a row are names of columns that the reader wants."""

_DATUM = re.compile(r"[-+−(]?[\d.,]*\d[\d.,eE+\-)]*|\d{1,4}[-/.: ]\w{1,9}[-/.: ]\d.*")


@dataclass(frozen=True)
class Batch:
    cells: pl.DataFrame
    """Columns named by their place, from "0", and ``ROW``."""
    done: float
    """The share of the table that has been read; 1 only with the last batch."""


class Grid(ABC):
    """Can be read more than once, so that a doubt can be settled from the whole of a column."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.account = Account()
        self.header: list[str] = []
        """A column with no name has its number, from 1."""
        self.headed = True
        self.titles = ""
        self.sample: Cells = []
        """The first rows, as text."""
        self.continental = False
        """Whether it has the marks of a place where 1.234 may be over a thousand."""

    @abstractmethod
    def batches(self, numeric: Collection[int] = ()) -> Iterator[Batch]:
        """At least one. The ``numeric`` columns may come as numbers, where they hold nothing else."""

    def examples(self, column: int) -> list[str]:
        return [row[column] for row in self.sample if row[column]]

    def error(self, message: str, row: int | None = None) -> InputError:
        return InputError(f"{self.name}: {message}" if row is None else f"{self.name}, row {row}: {message}")

    def _find_header(self, head: Cells, known: Known) -> int:
        """Tell titles, header and units apart, and return how many rows they take."""
        head = [[" ".join(cell.split()) for cell in row] for row in head]
        if not any(map(any, head)):
            raise self.error("it is empty; check the export")
        at = header_row(head, known)
        if at is None:
            self.headed, header = False, []
            first = next((n for n, row in enumerate(head) if _is_data(row)), 0)
            titles = head[:first]
        else:
            header, titles, first = head[at], head[:at], at + 1
            named = [cell for cell in header if cell]
            if len(set(named)) < len(named) and titles and sum(map(bool, titles[-1])) > 1:
                header, titles = _under(titles[-1], header), titles[:-1]
            below = head[first] if first < len(head) else []
            if any(map(is_unit, below)) and not any(map(_DATUM.fullmatch, below)) and _only_units(below):
                pairs = zip_longest(header, below, fillvalue="")
                header = [f"{name} ({unit.strip('()[]')})" if is_unit(unit) else name for name, unit in pairs]
                first += 1
        width = len(header) or max(map(len, head[first:]))
        self.header = [name or str(n + 1) for n, name in enumerate(_padded(header, width))]
        self.sample = [_padded(row, width) for row in head[first:] if any(row)]
        self.titles = " ".join(cell for row in titles for cell in row if cell)
        if not self.headed:
            self.account.say("no header")
        elif self.titles:
            self.account.say(f"header in row {len(titles) + 1}")
        return first


def header_row(head: Cells, known: Known) -> int | None:
    """The row with the most known names, above any run of data; else the words just above the data."""
    scores = []
    for number, row in enumerate(head):
        if not any(_DATUM.fullmatch(cell.strip()) for cell in row[:1]) and (score := known(row)):
            scores.append((score, sum(map(bool, row)), -number))
        elif scores and max(scores)[0] > 1 and _is_data(row):
            break
    if scores:
        score, width, number = max(scores)
        below = [row for row in head[1 - number :] if _is_data(row)]
        if score > 1 or not below or (not _is_data(head[-number]) and width + 1 >= sum(map(bool, below[0]))):
            return -number
    first = next((number for number, row in enumerate(head) if _is_data(row)), None)
    above = [number for number in range(len(head) if first is None else first) if any(head[number])]
    if first is None:
        return above[0] if above else None
    return above[-1] if above and sum(map(bool, head[above[-1]])) > 1 else None


def _is_data(row: Sequence[str]) -> bool:
    return sum(bool(_DATUM.fullmatch(cell.strip())) for cell in row) > 1


def _only_units(row: Sequence[str]) -> bool:
    """A fleet's first resource may be called W."""
    return any(map(is_unit, row[1:])) and all(len(cell) < 25 for cell in row)


def _under(above: list[str], header: list[str]) -> list[str]:
    """Two rows as one header, where a name above spans the columns up to the next."""
    names, group = [], ""
    for number, (over, name) in enumerate(zip_longest(above, header, fillvalue="")):
        group = over or group
        names.append(f"{group}.{name}" if number and group and name else name or over)
        group = group if number else ""
    return names


def _padded(row: list[str], width: int) -> list[str]:
    return row[:width] + [""] * (width - len(row))


def numbered(cells: pl.DataFrame, first_row: int) -> pl.DataFrame:
    cells = cells.rename({name: str(place) for place, name in enumerate(cells.columns)})
    return cells.with_columns(pl.int_range(first_row, first_row + cells.height, eager=True).alias(ROW))


def as_text(cells: pl.Series) -> pl.Series:
    """Trimmed, with null for empty. A whole number has no ".0"."""
    if cells.dtype.is_float():
        return cells.fill_nan(None).cast(pl.String).str.strip_suffix(".0")
    if cells.dtype.is_nested() or cells.dtype in (pl.Object, pl.Duration):
        return pl.Series(
            cells.name, [None if cell is None else str(cell) for cell in cells.to_list()], pl.String
        )
    return cells.cast(pl.String).str.strip_chars().str.strip_chars("\ufeff\u200b").replace("", None)
