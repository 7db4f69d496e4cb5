"""State for the few resources that need it. A healthy resource takes no room here."""

import numpy as np

from agcwatch.engine.state import Saved
from agcwatch.methods.arrays import Array, Flags, Ints

_NOBODY = np.empty(0, np.int64)


def _spread(known_ids: Ints, values: Array, ids: Ints, result: Array) -> None:
    """Copy the columns of those ``ids`` that are known. Known ids rise."""
    if len(known_ids):
        places = known_ids[:-1].searchsorted(ids)
        found = known_ids[places] == ids
        np.copyto(result, values.take(places, axis=-1), where=found)


class SparseCarry:
    """Named values for the resources in ``ids``. Each name's fill sets its type; ``None`` makes it text."""

    def __init__(self, **fills: object) -> None:
        self._fills = {name: np.array(fill) for name, fill in fills.items()}
        self._saved: Saved = {}

    @property
    def ids(self) -> Ints:
        return self._saved.get("ids", _NOBODY)

    def get(self, name: str, ids: Ints) -> Array:
        result = np.full(len(ids), self._fills[name])
        _spread(self.ids, self._saved.get(name, result), ids, result)
        return result

    def set(self, ids: Ints, kept: Flags, **values: Array) -> None:
        """Replace everything. An array that is unchanged stays the same object, and is not stored again."""
        new = {"ids": ids[kept]} | {k: v[kept].astype(self._fills[k].dtype) for k, v in values.items()}
        old = self._saved
        self._saved = {
            name: old[name] if name in old and np.array_equal(old[name], array) else array
            for name, array in new.items()
            if len(array)
        }

    def save(self) -> Saved:
        return self._saved

    def restore(self, saved: Saved) -> None:
        self._saved = dict(saved)


class SparseSeries:
    """The latest rows of some resources, in single precision, and NaN for all others."""

    def __init__(self, keep_rows: int) -> None:
        self._keep_rows = keep_rows
        self._blocks: dict[int, tuple[Ints, Array]] = {}

    def write(self, first_row: int, ids: Ints, rows: Array) -> None:
        if len(ids):
            self._blocks[first_row] = (ids, rows)

    def read(self, first_row: int, end_row: int, ids: Ints) -> Array:
        result = np.full((end_row - first_row, len(ids)), np.nan, np.float32)
        for row, (known_ids, rows) in self._blocks.items():
            if first_row - len(rows) < row < end_row:
                part, offset = rows[max(first_row - row, 0) : end_row - row], max(row - first_row, 0)
                _spread(known_ids, part, ids, result[offset : offset + len(part)])
        return result

    def forget(self, end_row: int) -> None:
        oldest, kept = end_row - self._keep_rows, {}
        for row, (ids, rows) in self._blocks.items():
            if 2 * (oldest - row) <= len(rows):  # a cut block is saved again, so cut seldom
                kept[row] = (ids, rows)
            elif row + len(rows) > oldest:
                kept[oldest] = (ids, rows[oldest - row :].copy())
        self._blocks = kept

    def save(self) -> Saved:
        return {
            f"{row}/{name}": values
            for row, block in self._blocks.items()
            for name, values in zip(("ids", "rows"), block, strict=True)
        }

    def restore(self, saved: Saved) -> None:
        rows = sorted({int(key.split("/")[0]) for key in saved})
        self._blocks = {row: (saved[f"{row}/ids"], saved[f"{row}/rows"]) for row in rows}
