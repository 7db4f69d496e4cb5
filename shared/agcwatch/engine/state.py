"""Everything that an engine remembers, as named arrays that are never changed in place.

A stage asks for a ``Series`` or a ``Carry`` and writes no code to save it. Because an array is replaced
and never changed, a store finds what is new since its last commit by identity alone.
"""

from collections import defaultdict
from typing import Any, Protocol, TypeVar

import numpy as np

from agcwatch.engine.roster import Roster
from agcwatch.methods.arrays import Array, Ints

Saved = dict[str, Array]


class Part(Protocol):
    """Anything with state of its own."""

    def save(self) -> Saved: ...
    def restore(self, saved: Saved) -> None: ...


_Part = TypeVar("_Part", bound=Part)


class Series:
    """The recent rows of one quantity, a column a resource. Row n starts at n × ``row_seconds``."""

    def __init__(self, roster: Roster, row_seconds: int, fill: Any) -> None:
        self.row_seconds = row_seconds
        self._roster = roster
        self._fill = np.array(fill)
        self._keep_seconds = 0
        self._blocks: dict[int, Array] = {}

    def keep(self, seconds: int) -> "Series":
        """Have rows remembered until this long after they end. The longest request holds."""
        self._keep_seconds = max(self._keep_seconds, seconds)
        return self

    def write(self, first_row: int, rows: Array) -> None:
        self._blocks[first_row] = rows

    def has(self, start_seconds: int, end_seconds: int) -> bool:
        """Whether anything was written for this time."""
        return bool(self._within(start_seconds // self.row_seconds, end_seconds // self.row_seconds))

    def read(self, start_seconds: int, end_seconds: int, ids: Ints | None = None) -> Array:
        """Rows × resources (or just ``ids``), with the fill where nothing is known. Not to be written to."""
        first, end = start_seconds // self.row_seconds, end_seconds // self.row_seconds
        shape = (end - first, len(self._roster) if ids is None else len(ids))
        parts = [
            (max(row - first, 0), self._columns(block[max(first - row, 0) : end - row], ids))
            for row, block in self._within(first, end)
        ]
        if not parts:
            return np.broadcast_to(self._fill, shape)
        if sum(len(part) for _, part in parts) == shape[0]:
            return parts[0][1] if len(parts) == 1 else np.concatenate([part for _, part in parts])
        result = np.full(shape, self._fill)
        for offset, part in parts:
            result[offset : offset + len(part)] = part
        return result

    def _within(self, first: int, end: int) -> list[tuple[int, Array]]:
        return [(row, block) for row, block in self._blocks.items() if first - len(block) < row < end]

    def _columns(self, rows: Array, ids: Ints | None) -> Array:
        rows = _widened(rows, len(self._roster), self._fill)
        return rows if ids is None else rows[:, ids]

    def forget(self, now_seconds: int) -> None:
        oldest = (now_seconds - self._keep_seconds) // self.row_seconds
        while self._blocks:
            row, block = next(iter(self._blocks.items()))
            if 2 * (oldest - row) <= len(block):  # a cut block is saved again, so cut seldom
                return
            del self._blocks[row]
            if row + len(block) > oldest:
                self._blocks = {oldest: block[oldest - row :].copy(), **self._blocks}

    def save(self) -> Saved:
        return {str(row): block for row, block in self._blocks.items()}

    def restore(self, saved: Saved) -> None:
        self._blocks = {int(key): saved[key] for key in sorted(saved, key=int)}


class Carry:
    """What a stage takes from one block to the next: an array whose last axis is the resources."""

    def __init__(self, roster: Roster, fill: Any, rows: tuple[int, ...]) -> None:
        self._roster = roster
        self._fill = np.array(fill, dtype=object if fill is None else None)
        self._values = np.full((*rows, 0), self._fill)

    def get(self) -> Array:
        """The values, with the fill for resources met since. Not to be written to."""
        self._values = _widened(self._values, len(self._roster), self._fill)
        return self._values

    def set(self, values: Array) -> None:
        self._values = np.array(values, dtype=self._fill.dtype)  # a view would hold its whole block

    def save(self) -> Saved:
        return {"values": self._values} if self._values.size else {}

    def restore(self, saved: Saved) -> None:
        self._values = saved["values"]


def _widened(values: Array, width: int, fill: Array) -> Array:
    missing = width - values.shape[-1]
    if not missing:
        return values
    return np.concatenate([values, np.full((*values.shape[:-1], missing), fill)], axis=-1)


class State:
    """The parts of one engine's state, by name. Stored state depends on these names."""

    def __init__(self) -> None:
        self._parts: dict[str, Part] = {}
        self.roster = self.add("roster", Roster())

    def add(self, name: str, part: _Part) -> _Part:
        if self._parts.setdefault(name, part) is not part:
            raise ValueError(f"two parts of the state are named {name}")
        return part

    def series(self, name: str, row_seconds: int, fill: Any = np.nan) -> Series:
        return self.add(name, Series(self.roster, row_seconds, fill))

    def carry(self, name: str, fill: Any = np.nan, rows: tuple[int, ...] = ()) -> Carry:
        """The fill sets the type; ``None`` makes it text."""
        return self.add(name, Carry(self.roster, fill, rows))

    def forget(self, now_seconds: int) -> None:
        for part in self._parts.values():
            if isinstance(part, Series):
                part.forget(now_seconds)

    def save(self) -> Saved:
        return {f"{name}/{key}": v for name, part in self._parts.items() for key, v in part.save().items()}

    def restore(self, saved: Saved) -> None:
        """Load into a new engine. A part that is absent, as after an upgrade, starts empty."""
        by_part: dict[str, Saved] = defaultdict(dict)
        for path, values in saved.items():
            name, key = path.split("/", 1)
            by_part[name][key] = values
        for name, part in self._parts.items():
            if name in by_part:
                part.restore(by_part[name])
