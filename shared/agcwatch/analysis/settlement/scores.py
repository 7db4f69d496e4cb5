"""The tables of ``score`` or ``export``, cut down to what settling reads."""

import math
import os
from collections.abc import Collection, Mapping
from dataclasses import replace
from pathlib import Path

import polars as pl

from agcwatch.columns import TIME_FORMAT, Table
from agcwatch.errors import InputError
from agcwatch.formats.output import read_tables
from agcwatch.tables.areas import AREA_HOURS, SHARES, SUPPLY
from agcwatch.tables.resources import HOURS, INTERVALS

Results = str | os.PathLike[str] | Mapping[str, pl.DataFrame]

_ABSURD = 1e12
_RANGES = {
    "regulation_score": (-1, 1),
    "regulation_index": (0, 1),
    "time_on_agc": (0, 1),
    "regulation_capacity_mw": (0, _ABSURD),
    "expected_std_mw": (0, _ABSURD),
    "energy_share": (-math.inf, math.inf),  # as when the loads nearly cancel
}


def _narrowed(table: Table, *needed: str, helpful: Collection[str] = ()) -> Table:
    kept = (replace(c, optional=c.name in helpful) for c in table.values if c.name in {*needed, *helpful})
    return replace(table, values=tuple(kept))


_READ = (
    _narrowed(HOURS, "regulation_score", "expected_std_mw", "time_on_agc", "regulation_capacity_mw", "note"),
    _narrowed(INTERVALS, "regulation_index"),
    _narrowed(
        AREA_HOURS,
        helpful=(
            *("regulation_std_mw", "load_following_mw", "frequency_error_hz", "unscheduled_mw"),
            *("incomplete", "note"),
        ),
    ),
    _narrowed(SHARES, "level", "regulation_mw", "load_following_mw", "energy_share"),
    _narrowed(SUPPLY, "unscheduled_mw", helpful=("level",)),
)


def read_scores(results: Results | None, names: Collection[str]) -> dict[str, pl.DataFrame]:
    """Every table that settling can use; one that is absent or not named is empty."""
    wanted = {table.name: table for table in _READ if table.name in names}
    if results is None:
        given: Mapping[str, pl.DataFrame] = {}
    elif isinstance(results, Mapping):
        given = {name: results[name] for name in wanted if name in results}
    else:
        given = read_tables(Path(results), wanted)
    place = "the results" if isinstance(results, Mapping) else str(results)
    if results is not None and not given.keys() & {HOURS.name, AREA_HOURS.name}:
        raise InputError(f"no table of hours is in {place}; give what agcwatch score or export wrote (--out)")
    for needs, needed in ((HOURS, INTERVALS), (SHARES, AREA_HOURS)):
        if needs.name in given and needed.name in wanted and needed.name not in given:
            raise InputError(
                f"the table {needed.name} is not in {place}; write them again with score or export"
            )
    return {table.name: _checked(table, given.get(table.name, table.empty()), place) for table in _READ}


def _checked(table: Table, rows: pl.DataFrame, place: str) -> pl.DataFrame:
    """In order, with every column, and no row that could be paid twice."""
    for name in table.empty().columns:
        if name not in rows.columns:
            raise InputError(f"{place}: {table.name} has no column {name}; score or export it again")
    rows = table.conform(rows)
    rows = rows.with_columns(pl.lit(None, c.dtype).alias(c.name) for c in table.columns if c.name not in rows)
    for name in table.order:
        if rows[name].has_nulls():
            raise InputError(f"{place}: a row of {table.name} has no {name}; score or export it again")
    if table.name != INTERVALS.name and not _rises(rows, table.order):  # of intervals only the mean is taken
        rows = rows.sort(table.order)
        for *key, start in (
            rows.select(table.order).filter(~pl.struct(table.order).is_first_distinct()).iter_rows()
        ):
            raise InputError(
                f"{place}: {table.name} has {'/'.join(key)} at {start:{TIME_FORMAT}} twice; keep one row"
            )
    numbers = pl.col(pl.Float64)
    rows = rows.with_columns(
        column.fill_nan(None) for column in rows.select(numbers) if column.is_nan().any()
    )
    for column in rows.select(numbers):
        least, most = _RANGES.get(column.name, (-_ABSURD, _ABSURD))
        for value in column.filter(~column.is_between(least, most)).head(1):
            raise InputError(
                f"{place}: {table.name} has a {column.name} of {value:g}, outside {least:g} to {most:g}; "
                "score or export it again"
            )
    return rows


def _rises(rows: pl.DataFrame, order: list[str]) -> bool:
    """Whether each row comes after the one before, as ``score`` writes them."""
    after = pl.Series([False])
    for column in (rows[name] for name in reversed(order)):
        after = (column[1:] > column[:-1]) | ((column[1:] == column[:-1]) & after)
    return after.all()
