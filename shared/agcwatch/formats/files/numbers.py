"""Cells as numbers and flags."""

from collections.abc import Collection

import numpy as np
import polars as pl

from agcwatch.formats.file_options import FileOptions
from agcwatch.formats.files.account import shown
from agcwatch.formats.files.grid import ROW, Grid, as_text
from agcwatch.formats.files.headers import MEGAWATTS, Header
from agcwatch.methods.arrays import Floats

WORD = np.inf
"""Stands for a cell with a word, such as a historian's "Comm Fail", where a number belongs."""

EMPTY = ["", "-", "--", "–", "—", "na", "n/a", "nan", "null", "none", "<na>", "\\n"]
_FLAGS = dict.fromkeys(("1", "true", "t", "yes", "y", "on"), 1.0)
_FLAGS |= dict.fromkeys(("0", "false", "f", "no", "n", "off"), 0.0)
_GROUPING = {".": ",", ",": "."}
_UNIT = r"(?i)\s*([kmg]?w(?:/min)?|m?hz|%)$"
_PLAIN_FOR_SURE = r"^[-+]?\d*$"


def _pattern(decimal: str) -> str:
    point, group = f"[{decimal}]", f"[{_GROUPING[decimal]}]"
    whole = rf"(\d+|[1-9]\d{{0,2}}({group}\d{{3}})+|[1-9]\d?({group}\d\d)+{group}\d{{3}})"
    return rf"^[-+]?({whole}({point}\d*)?|{point}\d+)([eE][-+]?\d+)?$"


def _tidy(text: pl.Series) -> pl.Series:
    """Without currency and spaces between thousands, and with the minus in front."""
    return (
        text.str.replace_all(r"^'|[$€£]\s*", "")
        .str.replace_all("[−–]", "-")
        .str.replace(r"^\((.*)\)$|^(.*\d)-$", "-${1}${2}")
        .str.replace_all(r"[\s'’](\d{3})\b", "${1}")
        .str.replace(r"^([-+])\s+", "${1}")
        .str.strip_chars()
    )


def _scaled(values: Floats, scale: float | Floats) -> Floats:
    """Dividing by 1000 gives the double nearest to the decimal, which multiplying by 0.001 does not."""
    for divisor in (1e3, 1e6):
        if np.all(scale == 1 / divisor):
            return values / divisor
    return values * scale


def power_scale(header: Header, unit: str | None) -> float:
    """MW for each of a column's units. An option overrides only the "mw" that is part of a name."""
    stated = header.power if header.bracketed or header.power != "MW" else None
    return MEGAWATTS[stated or unit or "MW"]


class Numbers:
    """Reads the number columns of one table, which all have one decimal mark."""

    def __init__(self, grid: Grid, columns: Collection[int], options: FileOptions) -> None:
        self._grid, self._columns, self._decimal = grid, columns, options.decimal
        self._took_points = False

    @property
    def plain(self) -> bool:
        """Whether a cell that a program would take for a number is that number."""
        return self._decimal == "." or (self._decimal is None and not self._grid.continental)

    def prepare(self, cells: pl.DataFrame) -> None:
        """Settle the decimal mark if these cells make it matter, before any of them is read."""
        if self._decimal is None:
            marks = r"\d,|,\d" if self.plain else r"\d[.,]|[.,]\d"
            texts = (cells[str(column)] for column in self._columns)
            if any(text.dtype == pl.String and text.str.contains(marks).any() for text in texts):
                self._decimal = self._decide()

    def read(self, cells: pl.DataFrame, column: int, scale: float | Floats = 1.0, unit: str = "") -> Floats:
        """NaN for an empty cell, and ``WORD`` for a word. ``unit`` is the field's own: mw, hz or none."""
        given = cells[str(column)]
        if given.dtype.is_numeric():
            values = given.cast(pl.Float64)
        else:
            given = as_text(given)
            values = given.cast(pl.Float64, strict=False)
            if not self.plain:
                values = values.set(~given.str.contains(_PLAIN_FOR_SURE).fill_null(True), None)
        numbers = values.to_numpy()
        if self._decimal is None and not self._took_points:
            self._took_points = bool((numbers > np.floor(numbers)).any())
        if not (isinstance(scale, float) and scale == 1):
            numbers = _scaled(numbers, scale)
        if values.null_count() > given.null_count():
            odd = (values.is_null() & given.is_not_null()).arg_true()
            scales = np.broadcast_to(scale, len(numbers))[odd.to_numpy()]
            numbers = numbers.copy()
            numbers[odd.to_numpy()] = self._written(
                given.gather(odd), cells[ROW].gather(odd), column, scales, unit
            )
        return numbers

    def _written(self, text: pl.Series, rows: pl.Series, column: int, scales: Floats, unit: str) -> Floats:
        decimal = self._decimal or "."
        bare = _tidy(text.str.replace(_UNIT, ""))
        plain = bare.str.replace_all(_GROUPING[decimal], "", literal=True).str.replace(",", ".", literal=True)
        parsed = plain.cast(pl.Float64, strict=False)
        sound = bare.str.contains(_pattern(decimal)) & parsed.is_not_null()  # \d is any script's digit
        values = parsed.set(~sound, None).to_numpy()

        units = text.str.extract(_UNIT).str.to_lowercase()
        factors = {
            "mw": {name.lower() + per: size for name, size in MEGAWATTS.items() for per in ("", "/min")},
            "hz": {"hz": 1.0, "mhz": 1e-3},
            "percent": {"%": 1.0},
            "fraction": {"%": 0.01},
        }.get(unit, {})
        own = units.replace_strict(factors, default=None, return_dtype=pl.Float64)
        numeral = bare.str.contains(r"^[-+<>=~.,\s]*\d")
        for at in (numeral & (~sound | (units.is_not_null() & own.is_null()))).arg_true().head(1):
            mark = {".": "point", ",": "comma"}[decimal]
            raise self._grid.error(
                f"{self._grid.header[column]} is {shown(text[at])}, "
                f"which is not a number with a decimal {mark}; "
                "correct it, or give --decimal",
                rows[at],
            )
        scales = np.where(own.is_null().to_numpy(), scales, own.to_numpy())
        values = _scaled(values, scales)
        return np.where(sound.to_numpy() | text.str.to_lowercase().is_in(EMPTY).to_numpy(), values, WORD)

    def _decide(self) -> str:
        """From the first batch with cells that only one mark explains; a later cell against it is refused."""
        doubt: tuple[str, int] | None = None
        for batch in self._grid.batches():
            votes = dict.fromkeys(_GROUPING, 0)
            for given in (batch.cells[str(column)] for column in self._columns):
                if given.dtype != pl.String:
                    continue
                text = _tidy(as_text(given).str.replace(_UNIT, ""))
                point, comma = (text.str.contains(_pattern(decimal)) for decimal in ".,")
                votes["."] += int((point & ~comma).sum())
                votes[","] += int((comma & ~point).sum())
                either = point & comma & text.str.contains("[.,]" if self._grid.continental else ",")
                for at in either.arg_true().head(0 if doubt else 1):
                    doubt = given[at], batch.cells[ROW][at]
            if votes[","] > votes["."]:
                if self._took_points:
                    raise self._grid.error("it has both decimal points and decimal commas; give --decimal")
                self._grid.account.say("decimal commas")
                return ","
            if votes["."]:
                return "."
        if doubt:
            raise self._grid.error(
                f"{shown(doubt[0])} could have a decimal mark or a thousands separator, "
                "and no other cell tells; give --decimal . or --decimal ,",
                doubt[1],
            )
        return "."


def read_flags(grid: Grid, cells: pl.DataFrame, column: int, words: bool = False) -> Floats:
    """1, 0, or NaN for an empty cell. With ``words``, a historian's word for a bad value is ``WORD``."""
    given = cells[str(column)]
    if given.dtype.is_numeric() or given.dtype == pl.Boolean:
        values = given.cast(pl.Float64).to_numpy()
        wrong = pl.Series((values != 0) & (values != 1) & ~np.isnan(values))
    else:
        given = given.cast(pl.String)
        kinds = given.unique().drop_nulls()
        plain = as_text(kinds).str.to_lowercase().str.replace(r"[.,]0+$", "").fill_null("")
        meant = plain.replace_strict(
            _FLAGS | dict.fromkeys(EMPTY, np.nan), default=None, return_dtype=pl.Float64
        )
        if words:
            meant = meant.set(plain.str.contains(r"bad|fail|timeout|no data|error|^#"), WORD)
        flags = given.replace_strict(kinds, meant, default=None, return_dtype=pl.Float64)
        values, wrong = flags.to_numpy(), flags.is_null() & given.is_not_null()
    for at in wrong.arg_true().head(1):
        raise grid.error(
            f"{grid.header[column]} is {shown(given[at])}; a flag is yes or no, true or false, or 1 or 0",
            cells[ROW][at],
        )
    return values
