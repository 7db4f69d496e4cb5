"""A table of declared columns, such as the fleet or prices, from a file in any form."""

import logging
from collections.abc import Collection, Mapping, Sequence
from datetime import datetime

import numpy as np
import polars as pl

from agcwatch.columns import TIME, TIME_FORMAT, Column
from agcwatch.errors import InputError, nearest
from agcwatch.formats.file_options import FileOptions
from agcwatch.formats.files import choosing
from agcwatch.formats.files.account import shown, some
from agcwatch.formats.files.dates import NO_TIME
from agcwatch.formats.files.grid import ROW, Grid, as_text
from agcwatch.formats.files.headers import Header, parse_header
from agcwatch.formats.files.numbers import EMPTY, Numbers, power_scale, read_flags
from agcwatch.formats.files.sources import Source, opened, source_name
from agcwatch.formats.files.time_column import TimeColumn
from agcwatch.formats.files.vocabulary import unit_of

__all__ = ["ROW", "Source", "read_table", "refuse"]

log = logging.getLogger(__name__)


def read_table(
    source: Source,
    columns: Sequence[Column],
    *,
    required: Collection[str] = (),
    timezone: str | None = None,
    synonyms: Mapping[str, Sequence[str]] | None = None,
    options: FileOptions | None = None,
) -> pl.DataFrame:
    """Every declared column in its type, null where it is not given, and ``ROW``.

    A ``required`` column must be there and have no empty cell. A column whose name ends in ``_mw`` is
    converted from the unit that its header states.
    """
    options = options or FileOptions()
    declared = {column.name: column for column in columns}
    choosing.check_fields(options.columns, declared)
    names = _Names(declared, synonyms or {}, options)
    with opened(source, options, names.known) as grids:
        grid = next(grids)
        places = names.places(grid, required)
        rows = _Rows(grid, {name: declared[name] for name in places}, places, timezone, options).read(
            required
        )
        if other := next(grids, None):
            raise InputError(f"{grid.name} and {other.name} are two tables; give just one")
    if grid.account.form[1:]:
        log.info("%s: %s", grid.name, "; ".join(grid.account.form))
    for remark in grid.account.remarks():
        log.warning("%s: %s", grid.name, remark)
    return rows.select(
        *(
            (pl.col(c.name) if c.name in places else pl.lit(None)).cast(c.dtype).alias(c.name)
            for c in columns
        ),
        ROW,
    )


def refuse(source: Source, rows: pl.DataFrame, wrong: pl.Expr, message: str) -> None:
    """Stop at the first row that is wrong. The message may quote its cells, as ``{resource}``."""
    for row in rows.filter(wrong).sort(ROW).head(1).iter_rows(named=True):
        cells = {k: v.strftime(TIME_FORMAT) if isinstance(v, datetime) else v for k, v in row.items()}
        raise InputError(f"{source_name(source)}, row {row[ROW]}: {message.format(**cells)}")


class _Names:
    def __init__(
        self, declared: dict[str, Column], synonyms: Mapping[str, Sequence[str]], options: FileOptions
    ) -> None:
        self._declared, self._asked = declared, options.columns
        spellings = [
            (other, name) for name, others in synonyms.items() if name in declared for other in others
        ]
        self._by_key: dict[str, list[str]] = {}
        for spelling, name in [*zip(declared, declared, strict=True), *spellings]:
            self._by_key.setdefault(parse_header(spelling).key, []).append(name)
        self._start = "start" if "start" in declared and "end" not in declared else None

    def field_of(self, header: Header) -> str | None:
        """Names that differ only in their unit are told apart by it."""
        key = "".join(word for word in header.words if word not in ("utc", "gmt", "usd", "eur"))
        names = list(dict.fromkeys(self._by_key.get(key, ())))
        if len(names) > 1:
            names = [name for name in names if (unit_of(name) == "mw") == bool(header.power)]
        return names[0] if names else self._start if choosing.is_time(header) else None

    def known(self, row: Sequence[str]) -> int:
        cells = [cell.strip() for cell in row[:100] if len(cell) < 200]
        return len(
            {self.field_of(parse_header(c)) or (c in self._asked.values() and c) for c in cells}
            - {None, False, ""}
        )

    def places(self, grid: Grid, required: Collection[str]) -> dict[str, int]:
        chosen = {
            name: choosing.find_column(grid, text) if text else None for name, text in self._asked.items()
        }
        for name, text in self._asked.items():
            if text and chosen[name] is None:
                raise grid.error(
                    f"it has no column {text!r}, which --column names; {choosing.columns_found(grid)}"
                )
        places = choosing.match_columns(grid, chosen, self.field_of)
        if self._start and self._start not in places:
            days = [at for at, text in enumerate(grid.header) if choosing.is_date(parse_header(text))]
            if days:
                places[self._start] = days[0]
        for name in required:
            if name not in places:
                raise grid.error(f"no column is called {name}; {choosing.columns_found(grid)}. Rename one")
        unused = [
            text for at, text in enumerate(grid.header) if at not in places.values() and grid.examples(at)
        ]
        absent = {key: names[0] for key, names in self._by_key.items() if not {*places, *chosen} & set(names)}
        for text in unused:
            if meant := nearest(parse_header(text).key, absent, 0.85):
                raise grid.error(
                    f"the column {text!r} is unknown; if it is {absent[meant]}, call it that, else remove it"
                )
        for name, at in places.items():
            if parse_header(grid.header[at]).key != parse_header(name).key or parse_header(
                grid.header[at]
            ).power not in (None, "MW"):
                grid.account.say(f"{name} = {grid.header[at]}")
        if unused := [text for text in unused if not choosing.is_date(parse_header(text))]:
            grid.account.warn(f"columns not used: {some(unused)}")
        return places


class _Rows:
    def __init__(
        self,
        grid: Grid,
        columns: dict[str, Column],
        places: dict[str, int],
        timezone: str | None,
        options: FileOptions,
    ) -> None:
        self._grid, self._columns, self._places = grid, columns, places
        self._timezone, self._options = timezone, options
        self._numeric = [
            places[name] for name, column in columns.items() if column.kind in ("number", "count")
        ]
        self._numbers = Numbers(grid, self._numeric, options)

    def read(self, required: Collection[str]) -> pl.DataFrame:
        cells = self._table(pl.concat(batch.cells for batch in self._grid.batches()), required)
        self._numbers.prepare(cells)
        rows = pl.DataFrame(
            [*(self._column(cells, c).alias(c.name) for c in self._columns.values()), cells[ROW]]
        )
        for name in required:
            for row in rows.filter(pl.col(name).is_null())[ROW].head(1):
                raise self._grid.error(f"{name} is empty; fill it in", row)
        return rows

    def _table(self, cells: pl.DataFrame, required: Collection[str]) -> pl.DataFrame:
        """Without empty rows, repeated headers, totals and notes."""
        grid = self._grid
        text = pl.DataFrame([as_text(cells[str(at)]) for at in range(len(grid.header))])
        first = pl.coalesce(pl.all())
        empty = first.is_null()
        key = self._places[next(iter(required or self._places))]
        typed = [
            str(at) for name, at in self._places.items() if self._columns[name].kind != "text" and at != key
        ]
        bare = ~pl.any_horizontal(False, *(pl.col(at).str.contains(r"\d").fill_null(False) for at in typed))
        alone = pl.sum_horizontal(pl.all().is_not_null()) == 1
        set_off = (empty & (~empty).cum_max()).cum_max()
        prose = first.str.contains(r"(?i)^(#|\*|(notes?|source|exported|generated)\b.*[: ])|: |(\S+ ){4}")
        reasons = {
            "repeated headers, not used": pl.col(str(key)).str.to_lowercase() == grid.header[key].lower(),
            "rows of totals, not used": first.str.contains(choosing.TOTALS + r"\W*$")
            & (~empty).cum_sum(reverse=True).le(5)
            & (~empty).cum_sum().gt(1),
            "notes, not used": first.str.starts_with("#") & bare
            | (
                bare
                & (
                    prose & (alone | set_off)
                    | set_off & alone & first.str.contains(r"^\D.* ") & (text.width > 1)
                )
            ),
        }
        kept = ~text.select(empty).to_series()
        for what, reason in reasons.items():
            if (found := text.select(reason.fill_null(False)).to_series() & kept).any():
                grid.account.count(what, int(found.sum()), cells[ROW].filter(found)[0])
                kept &= ~found
        return cells.filter(kept)

    def _column(self, cells: pl.DataFrame, column: Column) -> pl.Series:
        at = self._places[column.name]
        if column.kind == "time":
            return self._times(cells, at, column.name)
        if column.kind == "flag":
            return pl.Series(read_flags(self._grid, cells, at), nan_to_null=True)
        if column.kind == "text":
            text = as_text(cells[str(at)]).str.normalize("NFC")
            if column.choices:
                text = text.str.to_lowercase()
                meant = f"use {', '.join(column.choices[:-1])} or {column.choices[-1]}"
                self._refuse(cells, at, ~text.is_in(column.choices), meant)
            return text
        header, unit, scale = parse_header(self._grid.header[at]), unit_of(column.name), 1.0
        if unit and (header.other or (header.hertz if unit == "mw" else header.power)):
            raise self._grid.error(f"{header.text} is not in a unit of {column.name}; convert it first")
        if unit:
            scale = (
                power_scale(header, self._options.unit) * (header.per_minute or 1)
                if unit == "mw"
                else header.hertz or 1.0
            )
        elif column.name.endswith("_percent"):
            unit = "percent"
        elif "fraction" in column.meaning:
            unit, scale = "fraction", 0.01 if header.other in ("percent", "pct") else 1.0
        elif header.other in ("kwh", "wh") or (header.power == "kW" and "kW" not in column.meaning):
            raise self._grid.error(
                f"{header.text} is not in the unit of {column.name}; give it for each MW or MWh"
            )
        values = self._numbers.read(cells, at, scale, unit)
        self._refuse(cells, at, pl.Series(np.isinf(values)), "give a number, or leave it empty")
        return pl.Series(values, nan_to_null=True)

    def _times(self, cells: pl.DataFrame, at: int, name: str) -> pl.Series:
        grid = self._grid
        date = choosing.date_beside(grid, at, self._places.values())
        column = TimeColumn(grid, at, self._timezone, self._options, date)
        times, text = column.read(cells), as_text(column.cells(cells))
        unread = pl.Series(times.us == NO_TIME)
        for row in (unread & ~text.str.to_lowercase().is_in(EMPTY)).arg_true().head(1):
            raise column.unreadable(text[row], cells[ROW][row])
        periodic = name == "start" and "end" not in self._columns
        us = column.settle(times, [np.zeros(cells.height, np.int64)], hourly=periodic)
        shift = choosing.shift_us(grid, at, self._options.interval_end) if periodic else 0
        return (pl.Series(us).set(unread, None) - shift).cast(TIME)

    def _refuse(self, cells: pl.DataFrame, at: int, wrong: pl.Series, remedy: str) -> None:
        for row in wrong.arg_true().head(1):
            raise self._grid.error(
                f"{self._grid.header[at]} is {shown(cells[str(at)][row])}; {remedy}", cells[ROW][row]
            )
