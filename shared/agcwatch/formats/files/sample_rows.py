"""One table's rows as samples, whatever its layout.

They come as ``Samples`` with the fields of all three feeds together. An area's id is below zero: ``~id``.
"""

from collections.abc import Iterator

import numpy as np
import polars as pl

from agcwatch.formats.ahead import ahead
from agcwatch.formats.files.account import shown, some, utc
from agcwatch.formats.files.choosing import TOTALS, shift_us
from agcwatch.formats.files.dates import NO_TIME
from agcwatch.formats.files.fields import Fields
from agcwatch.formats.files.grid import ROW, Batch, Grid, as_text
from agcwatch.formats.files.layout import Context, Layout, tags_of
from agcwatch.formats.files.names import NOBODY, Names
from agcwatch.formats.files.numbers import WORD
from agcwatch.formats.files.time_column import TimeColumn, Times
from agcwatch.formats.files.vocabulary import AREA_ONLY, MAIN
from agcwatch.methods.arrays import Flags, Floats, Ints
from agcwatch.samples import AREAS, Samples

_REPEAT = "_repeat"
_MOST_BELOW = 30
Values = dict[str, Floats]


class SampleRows:
    def __init__(self, grid: Grid, layout: Layout, context: Context, names: Names) -> None:
        self._grid, self._layout, self._names = grid, layout, names
        columns, options = layout.columns, context.options
        self._time = TimeColumn(
            grid, columns["time"], context.settings.timezone, options, columns.get("date")
        )
        self._shift_us = shift_us(grid, columns["time"], options.interval_end)
        self._fields = Fields(grid, layout, options)
        self._ids = np.array([names.number(grid, *subject) for subject in layout.subjects], np.int64)
        self._last_timed_row = 0
        self._only = options.resource
        # In a table of tags, a limit or a flag has rows of its own, and holds for the samples after them.
        resources = (fields for (key, _), fields in layout.subjects.items() if key == "resource")
        self._lasting = {
            name for fields in resources for name in fields if name not in MAIN and layout.tagged
        }

    def __iter__(self) -> Iterator[tuple[Samples, float]]:
        """In the order of the rows, but for a repeated hour; each time with the share that has been read."""
        waiting = []
        for batch in ahead(self._grid.batches(self._fields.numeric)):
            samples = self._samples(batch)
            if self._lasting:
                waiting.append(samples)
                continue
            if _REPEAT in samples.values:
                waiting.append(samples[samples.values[_REPEAT] > 0])
                samples = samples[samples.values.pop(_REPEAT) == 0]
            yield self._finished(samples), batch.done
        if len(samples := Samples.join(waiting)):
            yield self._finished(self._with_lasting(self._settled(samples))), 1

    def _samples(self, batch: Batch) -> Samples:
        cells = batch.cells
        times = self._time.read(cells)
        untimed = times.us == NO_TIME
        if not untimed.all():
            self._last_timed_row = cells[ROW][len(untimed) - 1 - int(untimed[::-1].argmin())]
        if untimed.any():
            self._pass_over(batch, untimed)
            cells, times = cells.filter(~untimed), times[~untimed]
        self._fields.prepare(cells)
        read = self._tagged if self._layout.tagged else self._wide if self._layout.subjects else self._long
        ids, values, which = read(cells)
        times = times if which is None else times[which]
        if times.repeat_us is not None:
            values[_REPEAT] = times.repeat_us.astype(np.float64)
        samples = Samples(ids, times.us, values)
        return samples[ids != NOBODY] if len(ids) and ids.min() == NOBODY else samples

    def _pass_over(self, batch: Batch, untimed: Flags) -> None:
        """Rows with no time may be titles, totals and notes, but never a sample that would be lost."""
        grid = self._grid
        cells = batch.cells.filter(untimed)
        text = pl.DataFrame([as_text(cells[str(place)]) for place in range(len(grid.header))])
        measured = [str(place) for place in self._fields.columns]
        time = pl.lit(as_text(self._time.cells(cells)))
        after = cells[ROW] > self._last_timed_row
        below = pl.lit(after) & bool(batch.done == 1 and self._last_timed_row and after.sum() <= _MOST_BELOW)
        reason = (
            pl.when(pl.all_horizontal(pl.all().is_null()))
            .then(pl.lit("empty"))
            .when(
                pl.any_horizontal(pl.all().str.contains(TOTALS)) & ~time.str.contains(r"^\d").fill_null(False)
            )
            .then(pl.lit("rows of totals, not used"))
            .when(~pl.any_horizontal(pl.col(measured).str.contains(r"^[-+−(]?[\d.,]+\b")).fill_null(False))
            .then(pl.lit("rows with neither a time nor a number, not used"))
            .when(below & ~time.str.contains(r"^[\d#]").fill_null(False))
            .then(pl.lit("rows below the table, not used"))
        )
        reasons = text.select(reason).to_series()
        for at in reasons.is_null().arg_true().head(1):
            raise self._time.unreadable(as_text(self._time.cells(cells))[at], cells[ROW][at])
        for what in reasons.filter(reasons != "empty").unique(maintain_order=True):
            self._count(what, cells, (reasons == what).to_numpy())

    def _count(self, what: str, cells: pl.DataFrame, which: Flags) -> None:
        if which.any():
            self._grid.account.count(what, int(which.sum()), cells[ROW][int(which.argmax())])

    def _long(self, cells: pl.DataFrame) -> tuple[Ints, Values, None]:
        columns = self._layout.columns
        values = self._fields.of_columns(cells, self._fields.long)
        ids = np.full(cells.height, NOBODY)
        if "resource" in columns:
            ids, named = self._names.numbers(self._grid, "resource", cells, columns["resource"])
        else:
            named = np.zeros(cells.height, bool)
        if named.all() and not values.keys() & set(AREA_ONLY):
            self._count_unused(cells, values, ids)
            return ids, values, None
        own, signals = _any(values, MAIN, cells.height), _any(values, AREAS.numbers, cells.height)
        if "area" in columns and (rows := np.flatnonzero(~named & signals)).size:
            ids = ids.copy()
            ids[rows], has_area = self._names.numbers(self._grid, "area", cells[rows], columns["area"])
            signals[rows[has_area]] = False
        for at in np.flatnonzero(~named & (own | signals))[:1]:
            key = "resource" if own[at] or "area" not in columns else "area"
            raise self._grid.error(f"it has a value but no {key}; fill that in", cells[ROW][int(at)])
        self._count(
            "area signals in a resource's row, not used", cells, named & _any(values, AREA_ONLY, len(ids))
        )
        self._count_unused(cells, values, ids)
        return ids, values, None

    def _count_unused(self, cells: pl.DataFrame, values: Values, ids: Ints) -> None:
        if self._only:
            self._count(f"rows of resources other than {self._only}, not used", cells, ids == NOBODY)
        self._count(
            "rows with neither a setpoint nor an output, not used",
            cells,
            (ids >= 0) & ~_any(values, MAIN, len(ids)),
        )

    def _wide(self, cells: pl.DataFrame) -> tuple[Ints, Values, Ints | None]:
        each = [self._fields.of_columns(cells, fields) for fields in self._layout.subjects.values()]
        if len(each) == 1:
            return np.full(cells.height, self._ids[0]), each[0], None
        absent = np.full(cells.height, np.nan)
        names = dict.fromkeys(name for values in each for name in values)
        values = {name: np.stack([v.get(name, absent) for v in each], axis=1).reshape(-1) for name in names}
        return np.tile(self._ids, cells.height), values, np.arange(cells.height).repeat(len(each))

    def _tagged(self, cells: pl.DataFrame) -> tuple[Ints, Values, Ints]:
        tags = tags_of(cells, self._layout.columns)
        owners = {p.at: n for n, fields in enumerate(self._layout.subjects.values()) for p in fields.values()}
        owner = tags.replace_strict(owners, default=-1, return_dtype=pl.Int64).fill_null(-1).to_numpy()
        if (owner < 0).any():
            self._count(f"rows of other tags ({some(self._layout.unused, 3)}), not used", cells, owner < 0)
        rows = np.flatnonzero(owner >= 0)
        return self._ids[owner[rows]], self._fields.of_tags(cells[rows], tags.gather(rows)), rows

    def _settled(self, samples: Samples) -> Samples:
        if _REPEAT not in samples.values:
            return samples
        values = dict(samples.values)
        times = Times(samples.time_us, np.nan_to_num(values.pop(_REPEAT)).astype(np.int64))
        by_tag = samples.ids.copy()
        for column in values.values():
            by_tag = 2 * by_tag + np.isnan(column)
        return Samples(samples.ids, self._time.settle(times, [samples.ids, by_tag]), values)

    def _with_lasting(self, samples: Samples) -> Samples:
        if not self._lasting:
            return samples
        main = _any(samples.values, MAIN, len(samples))
        order = np.lexsort((main, samples.time_us, samples.ids))
        samples, main = samples[order], main[order]
        for name in self._lasting:
            column = samples.values[name]
            last = np.maximum.accumulate(np.where(np.isnan(column), 0, np.arange(len(column))))
            samples.values[name] = np.where(main & (samples.ids[last] == samples.ids), column[last], column)
        return samples[np.argsort(order)]

    def _finished(self, samples: Samples) -> Samples:
        """With bad quality as ``WORD`` in the setpoint or the output, and in no other field."""
        values = dict(samples.values)
        if (quality := values.pop("quality", None)) is not None and "mw" in values:
            sampled = ~np.isnan(values["mw"]) if self._layout.tagged else True
            values["mw"] = np.where((quality == 0) & sampled, WORD, values["mw"])
        for name in values.keys() - set(MAIN):
            if (words := np.isinf(values[name])).any():
                values[name] = np.where(words, np.nan, values[name])
        if "lower_mw" in values and "upper_mw" in values:
            for at in np.flatnonzero(values["lower_mw"] > values["upper_mw"])[:1]:
                limits = (shown(float(values[name][at])) for name in ("lower_mw", "upper_mw"))
                raise self._grid.error(
                    "{}'s lower_mw, {}, is above its upper_mw, {}, ".format(
                        self._names.of(samples.ids[at]), *limits
                    )
                    + f"at {utc(samples.time_us[at])}; correct them"
                )
        return Samples(
            samples.ids, samples.time_us - self._shift_us if self._shift_us else samples.time_us, values
        )


def _any(values: Values, names: tuple[str, ...], length: int) -> Flags:
    given = np.zeros(length, bool)
    for name in values.keys() & set(names):
        given |= ~np.isnan(values[name])
    return given
