"""Files of samples as one recording, in time order."""

import logging
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from agcwatch.errors import InputError
from agcwatch.fleet import Fleet
from agcwatch.formats.file_options import FileOptions
from agcwatch.formats.files.account import Account, some, utc
from agcwatch.formats.files.checks import Checks, repeated
from agcwatch.formats.files.choosing import check_fields, columns_found
from agcwatch.formats.files.grid import Grid
from agcwatch.formats.files.layout import Context, Layout, find_layout, missing
from agcwatch.formats.files.names import Names
from agcwatch.formats.files.sample_rows import SampleRows
from agcwatch.formats.files.sources import Source, opened
from agcwatch.formats.files.time_order import TimeOrder
from agcwatch.formats.files.vocabulary import FIELDS, MAIN, MEASURED, Tags
from agcwatch.methods.arrays import Flags
from agcwatch.samples import AREAS, NO_SAMPLES, SETPOINTS, TELEMETRY, Feed, Samples
from agcwatch.settings import Settings

Chunk = dict[Feed, Samples]

_FEEDS = (SETPOINTS, TELEMETRY, AREAS)
_MOST_REMARKS = 12

log = logging.getLogger(__name__)


class Recording:
    """Reads and checks every source when it is made, and logs what it understood.

    A sample of bad quality has a NaN ``mw`` or ``setpoint_mw``. Such a setpoint asks for nothing.
    """

    def __init__(
        self,
        sources: Sequence[Source],
        settings: Settings,
        fleet: Fleet,
        options: FileOptions | None = None,
        progress: Callable[[float], None] = lambda share: None,
    ) -> None:
        options = options or FileOptions()
        check_fields(options.columns, FIELDS)
        for name, text in options.columns.items():
            if "*" in text and name not in MEASURED:
                raise InputError(
                    f"--column {name}={text}: only a measured field can have a *; name one column"
                )
        if not sources:
            raise InputError("no samples were given; name at least one file")
        self.size = 0
        """How many samples there are, repeats included."""
        self.first_us, self.last_us = np.iinfo(np.int64).max, 0
        self._context = Context(settings, fleet, options, Tags(fleet, options.columns))
        self._names = Names(options.resource)
        self._checks = Checks(settings, fleet, self._names)
        self._order = TimeOrder()
        self._tables: list[_Table] = []
        self._sampled: dict[Feed, Flags] = defaultdict(lambda: np.zeros(0, bool))
        self._repeats_told = False
        for number, source in enumerate(sources):
            with opened(source, options, self._context.tags.known) as grids:
                for grid in grids:
                    for done in self._read(grid):
                        progress(min(0.99, (number + done) / len(sources)))
        progress(1)
        self._refuse_doubts()
        self._tell()

    def names(self, feed: Feed) -> list[str]:
        """The resources or areas, in the order of the ids of this feed's samples."""
        return self._names.rosters[feed.key].names

    def chunks(self) -> Iterator[Chunk]:
        """Stretches of time, in order, each with all three feeds. Repeated samples come once."""
        counts: Counter[str] = Counter()
        example = ""
        for rows in self._order.chunks():
            chunk = {feed: _of_feed(rows, feed) for feed in _FEEDS}
            if len(repeated(rows)[0]):
                for feed, samples in chunk.items():
                    chunk[feed], conflicts = _once(feed, samples)
                    counts.update(conflicts=len(conflicts), repeats=len(samples) - len(chunk[feed]))
                    if len(conflicts) and not example:
                        example = f"{self.names(feed)[conflicts.ids[0]]} at {utc(conflicts.time_us[0])}"
            if any(map(len, chunk.values())):
                yield chunk
        if not self._repeats_told:
            if counts["repeats"]:
                log.info("samples given twice, counted once: %s", f"{counts['repeats']:,}")
            if counts["conflicts"]:
                many = f"{counts['conflicts']:,} (the first: {example})"
                log.warning("samples in conflict with a later one of the same time, which counts: %s", many)
        self._repeats_told = True

    def whole(self) -> Chunk:
        chunks = list(self.chunks())
        return {feed: Samples.join([chunk[feed] for chunk in chunks]) for feed in _FEEDS}

    def _read(self, grid: Grid) -> Iterator[float]:
        layout = find_layout(grid, self._context)
        before = self.size
        for rows, done in SampleRows(grid, layout, self._context, self._names):
            given = {feed: _given(rows, feed) for feed in _FEEDS}
            used = np.logical_or.reduce(list(given.values()))
            for feed, has in given.items():
                self.size += int(np.count_nonzero(has))
                if feed.required and has.any():
                    known = self._sampled[feed]
                    self._sampled[feed] = known = np.pad(known, (0, len(self.names(feed)) - len(known)))
                    if not known.all():
                        known[rows.ids[has]] = True
            if len(rows := rows if used.all() else rows[used]):
                self.first_us = min(self.first_us, int(rows.time_us.min()))
                self.last_us = max(self.last_us, int(rows.time_us.max()))
                self._checks.add(grid, rows, len(layout.subjects) == 1)
                self._order.add(rows)
            yield done
        if self.size == before:
            grid.account.warn("it has no samples")
        self._tables.append(_Table(grid, layout))

    def _refuse_doubts(self) -> None:
        """What only all the files together can show."""
        tables, options = self._tables, self._context.options
        for name, text in options.columns.items():
            if text and not any(name in table.layout.chosen for table in tables):
                raise InputError(
                    f"{tables[0].name}: it has no column {text!r}, which --column names; {tables[0].found}"
                )
        has = [table.layout.fields & set(MAIN) for table in tables]
        for table, own in zip(tables, has, strict=True):
            for name, error in table.missing.items():
                apart = any(name in other for other in has) and not any(len(other) == 2 for other in has)
                if own and not apart and options.columns.get(name) != "":
                    raise error
        nameless = [table.name for table in tables if table.layout.named_by_guess]
        if len(nameless) > 1:
            raise InputError(
                f"{some(nameless, 3)} name no resource; give --resource NAME if they are all one resource's, "
                "or name each file after a resource of the fleet file"
            )
        if options.resource and not self.names(TELEMETRY) and self._names.passed_over:
            raise InputError(
                f"--resource {options.resource}: the files have only {some(self._names.passed_over)}"
            )
        if not self.size:
            raise InputError(
                f"{some(table.name for table in tables)}: there are no samples; check the export"
            )

    def _tell(self) -> None:
        alike = defaultdict(list)
        for table in self._tables:
            alike["; ".join(table.account.form)].append(table.name)
        for form, names in list(alike.items())[:_MOST_REMARKS]:
            log.info("%s: %s", some(names, 2), form)
        remarks = [f"{table.name}: {remark}" for table in self._tables for remark in table.account.remarks()]
        for remark in remarks[:_MOST_REMARKS]:
            log.warning("%s", remark)
        if len(remarks) > _MOST_REMARKS:
            log.warning(
                "%d more such remarks; read fewer files at once to see them", len(remarks) - _MOST_REMARKS
            )
        counts = ((len(roster), key) for key, roster in self._names.rosters.items())
        whose = " and ".join(f"{many:,} {key}{'s' * (many > 1)}" for many, key in counts if many)
        span = f"from {utc(self.first_us)} to {utc(self.last_us)}"
        log.info("%s samples of %s, %s%s", f"{self.size:,}", whose, span, self._checks.periods())
        for warning in self._checks.warnings():
            log.warning("%s", warning)
        instructed, metered = (
            set(np.flatnonzero(self._sampled[feed]).tolist()) for feed in (SETPOINTS, TELEMETRY)
        )
        if unmetered := sorted(instructed - metered):
            log.warning("there are setpoints but no telemetry for %s", some(map(self._names.of, unmetered)))


class _Table:
    """What is kept of a table once it is read."""

    def __init__(self, grid: Grid, layout: Layout) -> None:
        self.name, self.layout, self.found = grid.name, layout, columns_found(grid)
        self.account: Account = grid.account
        self.missing = {
            name: missing(grid, layout, name) for name in MAIN if layout.unused and name not in layout.fields
        }
        """For a main field that may be there under an unknown name, the error that says so."""


def _given(rows: Samples, feed: Feed) -> Flags:
    names = [name for name in ([feed.required] if feed.required else feed.numbers) if name in rows.values]
    if not names:
        return np.zeros(len(rows), bool)
    has: Flags = ~np.logical_and.reduce([np.isnan(rows.values[name]) for name in names])
    return has & ((rows.ids >= 0) if feed.required else (rows.ids < 0))


def _of_feed(rows: Samples, feed: Feed) -> Samples:
    if not (given := _given(rows, feed)).any():
        return NO_SAMPLES
    values = {name: rows.values[name] for name in (*feed.numbers, *feed.flags) if name in rows.values}
    samples = Samples(rows.ids if feed.required else ~rows.ids, rows.time_us, values)
    samples = samples if given.all() else samples[given]
    if feed.required and (bad := np.isinf(samples.values[feed.required])).any():
        samples.values[feed.required] = np.where(bad, np.nan, samples.values[feed.required])
        for flag in feed.flags:
            samples.values[flag] = np.where(bad, 0, samples.field(flag))
    return samples


def _once(feed: Feed, samples: Samples) -> tuple[Samples, Samples]:
    """The samples without those that come again, and those that a later one contradicts."""
    earlier, later = repeated(samples)
    same, conflict = np.ones(len(earlier), bool), np.zeros(len(earlier), bool)
    for name, column in samples.values.items():
        one, other = column[earlier], column[later]
        differs = (one != other) & ~(np.isnan(one) & np.isnan(other))
        same &= ~differs
        conflict |= differs & ((name == feed.required) | ~(np.isnan(one) | np.isnan(other)))
    kept = np.ones(len(samples), bool)
    kept[earlier[same]] = False
    return samples[kept], samples[earlier[conflict]]
