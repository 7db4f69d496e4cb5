"""The measured cells of a table of samples: in MW and Hz, checked, with bad quality marked."""

import re

import numpy as np
import polars as pl

from agcwatch.formats.file_options import FileOptions
from agcwatch.formats.files.account import shown, some
from agcwatch.formats.files.grid import ROW, Grid, as_text
from agcwatch.formats.files.headers import MEGAWATTS, Header, parse_header
from agcwatch.formats.files.layout import Layout, Place
from agcwatch.formats.files.numbers import WORD, Numbers, power_scale, read_flags
from agcwatch.formats.files.vocabulary import MAIN, MEASURED, unit_of
from agcwatch.limits import MAX_MW
from agcwatch.methods.arrays import Flags, Floats
from agcwatch.samples import NEVER_NEGATIVE, SETPOINTS

_NOT_NUMBERS = (*SETPOINTS.flags, "quality")
_PLAIN = re.compile(r"[-+]?\d*\.?\d+([eE][-+]?\d+)?")


class Fields:
    def __init__(self, grid: Grid, layout: Layout, options: FileOptions) -> None:
        self._grid, self._layout, self._unit = grid, layout, options.unit
        self.long = {
            name: Place(at, parse_header(grid.header[at]))
            for name, at in layout.columns.items()
            if name in MEASURED
        }
        places = layout.places or list(self.long.items())
        if layout.tagged:
            self.columns = numbers = [layout.columns["value"]]
        else:
            self.columns = sorted({int(place.at) for _, place in places})
            numbers = sorted({int(place.at) for name, place in places if name not in _NOT_NUMBERS})
        self._numbers = Numbers(grid, numbers, options)
        self.prepare = self._numbers.prepare
        if layout.tagged:  # the heading of the values speaks for tags that state no unit
            self._unit = parse_header(grid.header[layout.columns["value"]]).power or self._unit
        self._check_units(places)

    @property
    def numeric(self) -> set[int]:
        """The columns that are worth reading as numbers at once."""
        columns = (*self.columns, self._layout.columns["time"]) if self._numbers.plain else ()
        quality = {
            place.at for name, place in (*self._layout.places, *self.long.items()) if name == "quality"
        }
        return {at for at in columns if all(map(_PLAIN.fullmatch, self._grid.examples(at)[:20]))} - quality

    def of_columns(self, cells: pl.DataFrame, places: dict[str, Place]) -> dict[str, Floats]:
        return {
            name: self._read(cells, name, int(p.at), self._scale(name, p.header))
            for name, p in places.items()
        }

    def of_tags(self, cells: pl.DataFrame, tags: pl.Series) -> dict[str, Floats]:
        columns, values = self._layout.columns, {}
        for name in sorted(self._layout.fields):
            scales = {p.at: self._scale(name, p.header) for field, p in self._layout.places if field == name}
            scale = tags.replace_strict(scales, default=None, return_dtype=pl.Float64).to_numpy()
            rows = np.flatnonzero(~np.isnan(scale))
            own = cells[rows]
            read = self._read(own, name, columns["value"], scale[rows])
            if "quality" in columns:
                read = np.where(self._quality(own, columns["quality"]) == 0, WORD, read)
            values[name] = np.full(cells.height, np.nan)
            values[name][rows] = read
        return values

    def _read(self, cells: pl.DataFrame, name: str, column: int, scale: float | Floats) -> Floats:
        grid = self._grid
        if name == "quality":
            return self._quality(cells, column)
        if name in SETPOINTS.flags:
            values = read_flags(grid, cells, column, words=True)
        else:
            if "unit" in self._layout.columns and unit_of(name):
                scale = self._row_scales(cells, name, column, scale)
            values = self._numbers.read(cells, column, scale, unit_of(name))
        least, most = np.fmin.reduce(values, initial=0), np.fmax.reduce(values, initial=0)
        if least < (0 if name in NEVER_NEGATIVE else -MAX_MW) or most > MAX_MW:
            words = np.isinf(values)
            self._refuse(
                cells,
                column,
                ~words & (np.abs(values) > MAX_MW),
                f"over the limit of {MAX_MW:,.0f} MW; give --unit if it is in W or kW, or empty the cell",
            )
            self._refuse(
                cells, column, ~words & (values < 0) & (name in NEVER_NEGATIVE), "negative; give its size"
            )
            read_as = "bad quality" if name in MAIN else "empty"
            self._count(f"words in place of {name}, read as {read_as}", cells, words)
        return values

    def _quality(self, cells: pl.DataFrame, column: int) -> Floats:
        """1 for good, 0 for bad, NaN for not given."""
        given = cells[str(column)].cast(pl.String)
        kinds = given.unique().drop_nulls()
        good = as_text(kinds).str.to_lowercase() == "good"
        codes = as_text(kinds).drop_nulls()
        if (
            not good.any()
            and codes.str.contains(r"(?i)^(\d+(\.0)?|ok|true|false|valid|normal|g|good.+)$").any()
        ):
            raise self._grid.error(
                f"{self._grid.header[column]} has {some(codes.sort())} but never 'good', "
                "so all would count as bad; "
                "write good for a good sample, or pass over the column with --column quality="
            )
        values = given.replace_strict(kinds, good, default=None, return_dtype=pl.Float64).to_numpy()
        self._count("samples marked as of bad quality", cells, values == 0)
        return values

    def _scale(self, name: str, header: Header) -> float:
        if unit_of(name) == "hz":
            return header.hertz or 1.0
        return power_scale(header, self._unit) * (header.per_minute or 1) if unit_of(name) else 1.0

    def _row_scales(self, cells: pl.DataFrame, name: str, column: int, otherwise: float | Floats) -> Floats:
        """From a column of units. In a long table it speaks only of power."""
        at = self._layout.columns["unit"]
        units = as_text(cells[str(at)])
        headers = [parse_header(unit) for unit in units.unique().drop_nulls()]
        if unit_of(name) == "hz":
            scales = {h.text: h.hertz for h in headers if h.hertz}
        else:
            scales = {h.text: MEGAWATTS[h.power] * (h.per_minute or 1) for h in headers if h.power}
        own = units.replace_strict(scales, default=None, return_dtype=pl.Float64)
        if self._layout.tagged or unit_of(name) == "mw":
            wrong = own.is_null() & units.is_not_null() & as_text(cells[str(column)]).is_not_null()
            self._refuse(cells, at, wrong.to_numpy(), f"not a unit of {name}; correct it")
        return np.where(own.is_null().to_numpy(), otherwise, own.to_numpy())

    def _check_units(self, places: list[tuple[str, Place]]) -> None:
        grid = self._grid
        for name, place in places:
            header = place.header
            other = header.other or (header.hertz and "Hz" if unit_of(name) == "mw" else header.power)
            if unit_of(name) and other:
                raise grid.error(
                    f"{header.text} is in {other}, which is not a unit of {name}; convert it first"
                )
        headers = [place.header for name, place in places if unit_of(name) == "mw"]
        if "unit" in self._layout.columns or not headers:
            return
        stated = {header.power for header in headers if header.power}
        if not self._unit:
            small = re.search(r"\b(kW|kilowatts?|(?<=in )W|(?<=[(\[])W|watts)\b(?!/)", grid.titles, re.I)
            rated = re.search(
                r"\d\s*(kW|watts)", grid.titles, re.I
            )  # "500 kW battery" is no unit of the table
            hint = next(iter(stated - {"MW"}), small and not rated and small[0])
            for header in headers:
                if hint and not header.power:
                    raise grid.error(
                        f"it speaks of {hint}, but {header.text} states no unit; give --unit W, kW or MW"
                    )
        units = {size: unit for unit, size in MEGAWATTS.items()}
        used = sorted({units[power_scale(header, self._unit)] for header in headers})
        grid.account.say(
            f"power in {' and '.join(used)}" + ("" if stated or self._unit else ", as no unit is given")
        )
        if self._unit and self._unit not in used:
            grid.account.warn(f"the header states {used[0]}, so the unit {self._unit} is not applied")

    def _refuse(self, cells: pl.DataFrame, column: int, wrong: Flags, problem: str) -> None:
        for at in map(int, np.flatnonzero(wrong)[:1]):
            cell = shown(cells[str(column)][at])
            raise self._grid.error(
                f"{self._grid.header[column]} is {cell}, which is {problem}", cells[ROW][at]
            )

    def _count(self, what: str, cells: pl.DataFrame, which: Flags) -> None:
        if which.any():
            self._grid.account.count(what, int(which.sum()), cells[ROW][int(which.argmax())])
