"""Samples on their own clocks, put onto ticks."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from agcwatch.engine.state import Saved
from agcwatch.methods.arrays import Flags, Floats, Ints
from agcwatch.samples import MICROSECONDS, NO_SAMPLES, Samples

_FIRST_TICK = "first_tick"
"""A field beside a sample's own: the first tick that it governs. Ticks are exact as floats."""


@dataclass(frozen=True)
class Held:
    """For each tick and resource of a block, the sample that holds."""

    present: Flags
    repeated: Flags
    """The sample is from before the tick's start."""
    _samples: Samples
    _which: Ints | None
    """Each cell's sample, or −1. ``None`` if the samples are the cells, row by row."""

    def gives(self, field: str) -> bool:
        return field in self._samples.values

    def times(self) -> Floats:
        """The holding samples' own times in microseconds; NaN where none holds."""
        return self._in_cells(self._samples.time_us.astype(np.float64))

    def field(self, field: str, otherwise: Floats | float = np.nan) -> Floats:
        """The holding samples' field, and ``otherwise`` where there is none or it was not given."""
        if not self.gives(field):
            return np.broadcast_to(otherwise, self.present.shape)
        values = self._in_cells(self._samples.values[field])
        if isinstance(otherwise, float) and np.isnan(otherwise):
            return values
        return np.where(np.isnan(values), otherwise, values)

    def _in_cells(self, values: Floats) -> Floats:
        if self._which is None:
            return values.reshape(self.present.shape)
        return np.append(values, np.nan).take(self._which)


class Ticker:
    """One feed's samples, from their arrival until they no longer hold."""

    def __init__(self, step_seconds: int, hold_seconds: float) -> None:
        self._step_us = step_seconds * MICROSECONDS
        self._hold_us = round(hold_seconds * MICROSECONDS)
        self._waiting: dict[int, Samples] = {}
        self._due = NO_SAMPLES
        self._held = NO_SAMPLES

    @property
    def waiting(self) -> int:
        """How many samples are for ticks that have not closed."""
        return sum(map(len, self._waiting.values()))

    def add(self, samples: Samples, not_before_tick: Ints | int = 0) -> None:
        """Take samples in log order. Each governs from its own tick, or ``not_before_tick`` if later."""
        if len(samples):
            ticks = np.maximum(samples.time_us // self._step_us, not_before_tick, dtype=np.float64)
            number = next(reversed(self._waiting), -1) + 1
            self._waiting[number] = Samples(
                samples.ids, samples.time_us, {**samples.values, _FIRST_TICK: ticks}
            )

    def last_waiting_tick(self) -> int:
        return max((int(part.values[_FIRST_TICK].max()) for part in self._waiting.values()), default=-1)

    def release(self, end_tick: int) -> None:
        """Line up the samples for the ticks before this one, for ``take`` to go through."""
        due = []
        for number, part in list(self._waiting.items()):
            now = part.values[_FIRST_TICK] < end_tick
            if now.all():
                due.append(self._waiting.pop(number))
            elif now.any():
                cut = int(now.argmin())
                due.append(part[now] if now[cut:].any() else part[:cut])
                self._waiting[number] = part[~now]
        joined = Samples.join(due)
        self._due = _in_order(joined, joined.field(_FIRST_TICK))

    def next_tick(self, now: int) -> float:
        """The first tick from now on that a released sample may hold in; infinite if there is none."""
        if len(self._held):
            return now
        return max(now, self._due.values[_FIRST_TICK][0]) if len(self._due) else np.inf

    def quiet_from(self, now: int, end: int) -> int:
        """A tick from which, up to ``end``, no released sample holds."""
        ticks = self._due.field(_FIRST_TICK)
        before_end = np.searchsorted(ticks, end)
        latest = max(now, int(ticks[before_end - 1])) if before_end else now
        return latest + self._hold_us // self._step_us + 2

    def take(self, first: int, end: int, width: int) -> Held:
        """The block of ticks from ``first`` up to ``end``. Blocks are taken in order."""
        cut = int(np.searchsorted(self._due.field(_FIRST_TICK), end))
        new, self._due = self._due[:cut], self._due[cut:] if cut < len(self._due) else NO_SAMPLES
        shape, starts_us = (end - first, width), np.arange(first, end + 1) * self._step_us
        if _one_in_each_cell(new, starts_us, width):  # the usual case, in which nothing need be looked up
            self._held = new[
                len(new) - width + np.flatnonzero(new.time_us[-width:] >= starts_us[-1] - self._hold_us)
            ]
            return Held(np.ones(shape, bool), np.zeros(shape, bool), new, None)
        if not len(samples := Samples.join([self._held, new])):
            nowhere = np.broadcast_to(False, shape)
            return Held(nowhere, nowhere, samples, np.broadcast_to(-1, shape))

        # In time order, with ties in log order, the sample that holds is the highest numbered so far.
        samples = _in_order(samples, samples.time_us)
        rows = np.maximum(samples.values[_FIRST_TICK].astype(np.int64) - first, 0)
        which = np.full(shape, -1)
        np.maximum.at(which.reshape(-1), rows * width + samples.ids, np.arange(len(samples)))
        if not (which[1:] >= which[:-1]).all():
            np.maximum.accumulate(which, axis=0, out=which)

        oldest = np.searchsorted(samples.time_us, starts_us - self._hold_us)
        self._held = samples[np.sort(which[-1][which[-1] >= oldest[-1]])]
        present = which >= oldest[:-1, None]
        repeated = present & (which < np.searchsorted(samples.time_us, starts_us[:-1])[:, None])
        return Held(present, repeated, samples, which if present.all() else np.where(present, which, -1))

    def save(self) -> Saved:
        parts = {"held": self._held} | {str(number): part for number, part in self._waiting.items()}
        return {
            f"{name}/{field}": values
            for name, part in parts.items()
            if len(part)
            for field, values in {"ids": part.ids, "time_us": part.time_us, **part.values}.items()
        }

    def restore(self, saved: Saved) -> None:
        fields: dict[str, Saved] = defaultdict(dict)
        for path, values in saved.items():
            name, field = path.split("/")
            fields[name][field] = values
        parts = {name: Samples(part.pop("ids"), part.pop("time_us"), part) for name, part in fields.items()}
        self._held = parts.pop("held", NO_SAMPLES)
        self._waiting = {int(name): parts[name] for name in sorted(parts, key=int)}


def _one_in_each_cell(samples: Samples, starts_us: Ints, width: int) -> bool:
    """Whether they are, in order, one of each resource from each of the ticks between these times."""
    if not len(samples) or len(samples) != (len(starts_us) - 1) * width:
        return False
    ids, times = samples.ids.reshape(-1, width), samples.time_us.reshape(-1, width)
    ticks = samples.values[_FIRST_TICK].reshape(-1, width)  # they rise, and none is before its sample's own
    in_time = (times.min(axis=1) >= starts_us[:-1]).all()
    own_tick = (ticks[:, -1] * (starts_us[1] - starts_us[0]) == starts_us[:-1]).all()
    return bool(in_time and own_tick and (ids == np.arange(width)).all())


def _in_order(samples: Samples, by: Floats | Ints) -> Samples:
    return samples if (by[1:] >= by[:-1]).all() else samples[np.argsort(by, kind="stable")]
