"""A batch of messages as columns of samples, with the reason for each one that cannot be used."""

import struct
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import msgspec
import numpy as np

from agcwatch.engine.roster import Roster
from agcwatch.formats.messages.reasons import REJECTED, MessageError, Refused
from agcwatch.formats.messages.shapes import MISSING, UNUSABLE, Run, Shapes
from agcwatch.formats.messages.times import Times, microseconds
from agcwatch.limits import MAX_MW, MAX_NAME_CHARACTERS
from agcwatch.methods.arrays import Flags, Floats, Ints
from agcwatch.samples import NEVER_NEGATIVE, NO_SAMPLES, TELEMETRY, Feed, Samples

_BAD_NAME, _NO_ROOM = -1, -2
_NAMES = msgspec.json.Decoder(list[str])


@dataclass(frozen=True)
class Reject:
    """Samples of one message that were refused for one reason."""

    message: int
    """Its place in the batch."""
    reason: str
    field: str | None = None
    samples: int = 1
    first_sample: int = 0

    @property
    def detail(self) -> str:
        return f"{self.field}: {REJECTED[self.reason]}" if self.field else REJECTED[self.reason]


@dataclass(frozen=True)
class Decoded:
    samples: Samples
    stamps_us: Ints
    """Each sample's Kafka timestamp."""
    rejects: list[Reject]


class Decoder:
    """Reads one feed for one engine. No input makes it raise.

    ``admit`` is shown new names, and returns those that there is room for.
    """

    def __init__(
        self,
        feed: Feed,
        roster: Roster,
        timezone: str | None = None,
        admit: Callable[[list[str]], list[str]] = list,
    ) -> None:
        self._feed, self._roster, self._admit = feed, roster, admit
        self._shapes, self._times = Shapes(feed), Times(timezone)
        self._scans: dict[bytes, Ints] = {}
        self._scan_bytes = 0

    def decode(self, messages: Sequence[bytes | Refused | None], stamps_ms: Sequence[int]) -> Decoded:
        """The samples of these messages in their order, given each message's Kafka timestamp."""
        rejects: list[Reject] = []
        if messages and (run := self._shapes.singles(list(messages))):
            runs, counts = [(self._ids(run), run.fields)], np.ones(len(messages), np.int64)
        else:
            counts = np.zeros(len(messages), np.int64)
            runs = [(ids, fields) for ids, fields in self._runs(messages, counts, rejects) if len(ids)]
        if not runs:
            return Decoded(NO_SAMPLES, NO_SAMPLES.time_us, rejects)

        stamps_us = np.repeat(np.array(stamps_ms, np.int64) * 1000, counts)
        ids, values = np.concatenate([ids for ids, _ in runs]), self._columns(runs, stamps_us)
        time_us, time_faults = microseconds(values.pop("time"), stamps_us)
        untimed = [(reason, "time", where) for reason, where in time_faults.items()]
        faults = [*self._name_faults(ids), *untimed, *self._value_faults(values)]
        samples = Samples(ids, time_us, values)
        if any(where.any() for _, _, where in faults):
            usable = _reject(faults, counts, rejects)
            samples, stamps_us = samples[usable], stamps_us[usable]
        return Decoded(samples, stamps_us, sorted(rejects, key=lambda reject: reject.message))

    def _runs(
        self, messages: Sequence[Any], counts: Ints, rejects: list[Reject]
    ) -> Iterator[tuple[Ints, dict[str, Any]]]:
        rows: list[Any] = []
        for number, message in enumerate(messages):
            try:
                read = self._shapes.read(message)
                if isinstance(read, list):
                    rows += read
                    counts[number] = len(read)
                    continue
                if rows:
                    run, rows = self._shapes.run_of(rows), []
                    yield self._ids(run), run.fields
                try:
                    ids = self._ids(read)
                except (ValueError, RecursionError):  # the scan's names are not all text
                    read = self._shapes.read_loosely(message)
                    ids = self._ids(read)
                if any(isinstance(value, list) and len(value) != len(ids) for value in read.fields.values()):
                    raise MessageError("bad_shape")
            except MessageError as error:
                rejects.append(Reject(number, error.args[0]))
            else:
                counts[number] = len(ids)
                yield ids, read.fields
        if rows:
            run = self._shapes.run_of(rows)
            yield self._ids(run), run.fields

    def _ids(self, run: Run) -> Ints:
        if isinstance(run.names, list):
            return self._enrol(run.names)
        if (ids := self._scans.get(run.names)) is None:
            ids = self._enrol(_NAMES.decode(run.names))
            if self._scan_bytes > 2**20 + 2 * MAX_NAME_CHARACTERS * len(self._roster):
                self._scans, self._scan_bytes = {}, 0
            if _NO_ROOM not in ids:
                self._scans[run.names] = ids
                self._scan_bytes += len(run.names) + ids.nbytes
        return ids

    def _enrol(self, names: list[str]) -> Ints:
        numbers = self._roster.numbers
        try:
            return np.fromiter(map(numbers.__getitem__, names), np.int64, len(names))
        except KeyError:
            new = {name: _is_name(name) for name in names if name not in numbers}
        self._roster.enrol(self._admit([name for name, sound in new.items() if sound]))
        refused = {name: _NO_ROOM if sound else _BAD_NAME for name, sound in new.items()}
        return np.array([numbers[name] if name in numbers else refused[name] for name in names], np.int64)

    def _columns(self, runs: list[tuple[Ints, dict[str, Any]]], stamps_us: Ints) -> dict[str, Floats]:
        always = ["time", self._feed.required] if self._feed.required else ["time"]
        columns = {name: np.full(len(stamps_us), np.nan) for name in always}
        end = 0
        for ids, fields in runs:
            part = slice(end, end := end + len(ids))
            for name, given in fields.items():
                if name == "time":
                    given = self._times.numbers(given, stamps_us[part])
                elif name == "quality":
                    given = _bad_quality(given)
                if name not in columns:
                    columns[name] = np.full(len(stamps_us), np.nan)
                _fill(columns[name][part], given)
        if "quality" in columns:
            columns["mw"][columns.pop("quality") == 1] = np.nan
        return columns

    def _name_faults(self, ids: Ints) -> Iterator[tuple[str, str, Flags]]:
        if ids.min() < 0:
            yield "bad_name", self._feed.key, ids == _BAD_NAME
            yield "too_many_resources", self._feed.key, ids == _NO_ROOM

    def _value_faults(self, values: dict[str, Floats]) -> Iterator[tuple[str, str, Flags]]:
        feed = self._feed
        # In a fixed order, so that a sample's first fault does not depend on its neighbours' fields.
        for name in filter(values.__contains__, (*feed.numbers, *feed.flags)):
            column = values[name]
            if name == feed.required and feed is not TELEMETRY:  # a null `mw` is a sample of bad quality
                yield "missing_field", name, np.isnan(column)
            beyond = (column > MAX_MW) | (column < (0 if name in NEVER_NEGATIVE else -MAX_MW))
            if beyond.any():
                yield "missing_field", name, column == MISSING
                yield "bad_value", name, column == UNUSABLE
                yield "out_of_range", name, beyond
        if "lower_mw" in values and "upper_mw" in values:
            yield "out_of_range", "lower_mw", values["lower_mw"] > values["upper_mw"]
        if not feed.required:
            yield "missing_field", "any signal", np.logical_and.reduce(np.isnan(list(values.values())))


def _fill(column: Floats, given: Any) -> None:
    """``struct`` takes a list of numbers five times as fast as numpy, but cannot take a null."""
    if isinstance(given, list):
        with suppress(struct.error):
            return struct.pack_into(f"{len(column)}d", column.data, 0, *given)
    column[:] = given
    return None


def _is_name(name: str) -> bool:
    if not name.strip() or len(name) > MAX_NAME_CHARACTERS:
        return False
    return name.isascii() or not any("\ud800" <= character <= "\udfff" for character in name)


def _bad_quality(given: list[str | None] | str | None) -> list[bool] | bool:
    if not isinstance(given, list):
        return given is not None and given.lower() != "good"
    verdicts = {quality: bool(_bad_quality(quality)) for quality in set(given)}
    return list(map(verdicts.__getitem__, given))


def _reject(faults: Sequence[tuple[str, str, Flags]], counts: Ints, rejects: list[Reject]) -> Flags:
    """Note each sample's first fault, and return the samples that have none."""
    ends = np.cumsum(counts)
    usable = np.ones(ends[-1], bool)
    for reason, field, where in faults:
        refused = np.flatnonzero(where & usable)
        usable[refused] = False
        owners = np.searchsorted(ends, refused, side="right")
        for message, first, many in zip(
            *np.unique(owners, return_index=True, return_counts=True), strict=True
        ):
            place = int(refused[first] - ends[message] + counts[message])
            rejects.append(Reject(int(message), reason, field, int(many), place))
    return usable
