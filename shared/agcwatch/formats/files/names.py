"""The resources and areas that a recording names, each with its number."""

import numpy as np
import polars as pl

from agcwatch.engine.roster import Roster
from agcwatch.formats.files.account import shown
from agcwatch.formats.files.grid import ROW, Grid, as_text
from agcwatch.limits import MAX_NAME_CHARACTERS, MAX_RESOURCES
from agcwatch.methods.arrays import Flags, Ints

NOBODY = np.iinfo(np.int32).min
"""The number of an empty name, and of a resource that is not wanted."""


class Names:
    """A resource's number counts up from 0, and an area's down from -1."""

    def __init__(self, only: str | None) -> None:
        self.rosters = {"resource": Roster(), "area": Roster()}
        self.passed_over: dict[str, None] = {}
        self._only = only and only.strip()
        # Cells as they are written, with their numbers and whether they are empty. The last stands for null.
        self._written = {key: (pl.Enum([]), np.array([NOBODY]), np.array([False])) for key in self.rosters}

    def of(self, number: int) -> str:
        return self.rosters["resource"].names[number] if number >= 0 else self.rosters["area"].names[~number]

    def number(self, grid: Grid, key: str, name: str) -> int:
        if len(name) > MAX_NAME_CHARACTERS:
            raise grid.error(f"the name {shown(name)} is over {MAX_NAME_CHARACTERS} characters; shorten it")
        return int(self._enrol(grid, key, [name])[0])

    def numbers(self, grid: Grid, key: str, cells: pl.DataFrame, column: int) -> tuple[Ints, Flags]:
        """Each row's number, and whether it has a name at all."""
        given = cells[str(column)]
        given = given if given.dtype == pl.String else as_text(given)
        period = _period(given)
        numbers, named = self._look_up(grid, key, given[:period], cells[ROW][:period])
        rounds = -(-len(given) // period)
        return np.tile(numbers, rounds)[: len(given)], np.tile(named, rounds)[: len(given)]

    def _look_up(self, grid: Grid, key: str, given: pl.Series, rows: pl.Series) -> tuple[Ints, Flags]:
        written, numbers, named = self._written[key]
        codes = given.cast(written, strict=False)
        if codes.null_count() > given.null_count():
            new = given.filter(codes.is_null()).drop_nulls().unique(maintain_order=True)
            names = as_text(new).str.normalize("NFC")
            for name in new.filter(names.str.len_chars() > MAX_NAME_CHARACTERS).head(1):
                raise grid.error(
                    f"the name {shown(name)} is over {MAX_NAME_CHARACTERS} characters; shorten it",
                    rows.filter(given == name)[0],
                )
            written = pl.Enum(pl.concat([written.categories, new.alias(written.categories.name)]))
            numbers = np.concatenate([numbers[:-1], self._enrol(grid, key, names.to_list()), numbers[-1:]])
            named = np.concatenate([named[:-1], names.is_not_null().to_numpy(), named[-1:]])
            self._written[key] = written, numbers, named
            codes = given.cast(written)
        places = codes.to_physical().cast(pl.Int64).fill_null(-1).to_numpy()
        all_named = not codes.null_count() and named[:-1].all()
        return numbers.take(places), np.ones(len(places), bool) if all_named else named.take(places)

    def _enrol(self, grid: Grid, key: str, names: list[str | None] | list[str]) -> Ints:
        wanted = [name is not None and (key == "area" or self._only in (None, name)) for name in names]
        self.passed_over |= {
            name: None for name, kept in zip(names, wanted, strict=True) if name and not kept
        }
        ids = self.rosters[key].enrol(
            [name for name, kept in zip(names, wanted, strict=True) if name and kept]
        )
        if len(self.rosters[key]) > MAX_RESOURCES:
            raise grid.error(f"it names over {MAX_RESOURCES:,} {key}s, which is the limit; score it in parts")
        numbers = np.full(len(names), NOBODY)
        numbers[wanted] = ids if key == "resource" else ~ids
        return numbers


def _period(names: pl.Series) -> int:
    """After how many rows they repeat, as they do in most files. Comparing is cheaper than looking up."""
    if len(names) < 2:
        return 1
    period = int((names[1:].eq_missing(names[0])).arg_max() or 0) + 1
    return period if names[period:].eq_missing(names[:-period]).all() else len(names)
