"""What scoring again changed against the store: a row for each row added or removed, and each cell."""

from collections.abc import Iterable, Iterator
from datetime import UTC, datetime

import polars as pl

from agcwatch.columns import TIME, TIME_FORMAT, Column, Table
from agcwatch.methods.hourly import HOUR_SECONDS
from agcwatch_services.rescore.period import Period
from agcwatch_services.store.source import Source

NO_CHANGES = pl.DataFrame(
    schema={
        **dict.fromkeys(("table", "name", "member"), pl.String),
        "start": TIME,
        **dict.fromkeys(("change", "column"), pl.String),
        **dict.fromkeys(("stored", "rescored"), pl.Float64),
        **dict.fromkeys(("stored_text", "rescored_text"), pl.String),
    }
)
_TOLERANCE = 1e-9
_NAMES_PER_READ = 20_000


def stored_rows(store: Source, table: Table, names: list[str] | None, period: Period) -> pl.DataFrame:
    times = (max(period.start - HOUR_SECONDS, 0), period.end)
    return period.rows(table, store.read(table, names, *(datetime.fromtimestamp(t, UTC) for t in times)))


def with_true_starts(table: Table, rows: pl.DataFrame, stored: pl.DataFrame, period: Period) -> pl.DataFrame:
    """An episode that both sides have had open since before the lead-in takes its start from the store."""
    old = pl.col("start").dt.epoch("s") < period.trusted_from
    starts = stored.filter(old).select(*table.key, stored_start="start")
    start = pl.when(old).then(pl.min_horizontal("start", "stored_start")).otherwise("start")
    return table.gather([rows.join(starts, on=table.key, how="left").with_columns(start=start)])


def changes(
    table: Table, pieces: Iterable[pl.DataFrame], store: Source, period: Period
) -> Iterator[pl.DataFrame]:
    """Each piece holds all the rows of its names."""
    unseen = set(store.names(table.key[0]))
    for rows in pieces:
        names = rows[table.key[0]].unique().to_list()
        unseen.difference_update(names)
        yield _compared(table, stored_rows(store, table, names, period), rows, period)
    names = sorted(unseen)
    for first in range(0, len(names), _NAMES_PER_READ):
        stored = stored_rows(store, table, names[first : first + _NAMES_PER_READ], period)
        yield _compared(table, stored, table.empty(), period)


def _compared(table: Table, stored: pl.DataFrame, rescored: pl.DataFrame, period: Period) -> pl.DataFrame:
    shape = pl.concat([stored.clear(), rescored.clear()], how="diagonal")
    sides = [pl.concat([shape, side], how="diagonal") for side in (stored, rescored)]
    if table.episodes:  # one that outlasts the period has been followed further by one side
        over = pl.col("end").dt.epoch("s") <= period.end
        sides = [side.with_columns(pl.when(over).then(pl.exclude(table.order))) for side in sides]
    old, new = sides
    member = pl.col(table.key[1]) if len(table.key) > 1 else pl.lit(None, pl.String)
    which = {"table": pl.lit(table.name), "name": pl.col(table.key[0]), "member": member}
    which["start"] = pl.col("start")
    parts = [
        new.join(old, on=table.order, how="anti").select(**which, change=pl.lit("added")),
        old.join(new, on=table.order, how="anti").select(**which, change=pl.lit("removed")),
    ]
    both = old.join(new, on=table.order, suffix=":new")
    for column in table.values:
        if column.name in shape.columns:
            differs, cells = _cells(column)
            said = {"change": pl.lit("changed"), "column": pl.lit(column.name)}
            parts.append(both.filter(differs).select(**which, **said, **cells))
    return pl.concat([NO_CHANGES, *parts], how="diagonal").sort(
        "name", "member", "start", maintain_order=True
    )


def _cells(column: Column) -> tuple[pl.Expr, dict[str, pl.Expr]]:
    """Where a column differs, and its two values. Numbers stay numbers, so that they can be summed."""
    old, new = pl.col(column.name), pl.col(f"{column.name}:new")
    if column.kind in ("number", "count"):
        near = (old - new).abs() <= _TOLERANCE * (1 + old.abs())
        cells = {"stored": old.cast(pl.Float64), "rescored": new.cast(pl.Float64)}
        return old.ne_missing(new) & ~near.fill_null(False), cells
    texts = (v.dt.strftime(TIME_FORMAT) if column.kind == "time" else v.cast(pl.String) for v in (old, new))
    return old.ne_missing(new), dict(zip(("stored_text", "rescored_text"), texts, strict=True))
