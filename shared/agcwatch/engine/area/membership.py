"""Who belongs to an area, in an order that the fleet file's own order does not change."""

import numpy as np
import polars as pl

from agcwatch.fleet import Fleet
from agcwatch.methods.arrays import Array, Flags, Floats, Ints
from agcwatch.tables.areas import ACE, UNMETERED


class Membership:
    """One area's resources, sorted by name."""

    def __init__(self, rows: pl.DataFrame) -> None:
        rows = rows.sort("resource")
        self.names = rows["resource"]
        self.is_load: Flags = rows["kind"].eq_missing("load").to_numpy()
        self.injection_sign: Floats = np.where(self.is_load, -1.0, 1.0)
        groups = rows["group"].filter(self.is_load)
        group_names = groups.drop_nulls().unique().sort()
        self.group_of_load: Ints = (groups.rank("dense").cast(pl.Int64).fill_null(0) - 1).to_numpy()
        """Each load's place among the groups, or −1."""
        taken = {UNMETERED, ACE}
        self.labels = _labels(self.names.to_list(), "resource", taken)
        self.group_labels = _labels(group_names.to_list(), "group", taken)

    def __len__(self) -> int:
        return len(self.names)


def _labels(names: list[str], level: str, taken: set[str]) -> Array:
    """A member's name identifies its rows, so one that is in use gains its level: ``MILL (group)``."""
    clashes = taken.intersection(names)
    taken.update(names)
    renamed = {}
    for name in sorted(clashes):
        label = name
        while label in taken:
            label += f" ({level})"
        taken.add(label)
        renamed[name] = label
    return np.array([renamed.get(name, name) for name in names], dtype=object)


class Memberships(dict[str, Membership]):
    """By area, each made on first use. One that the fleet does not name has no members."""

    def __init__(self, fleet: Fleet) -> None:
        self.fleet = fleet
        self.areas = fleet.rows.select("resource", "area").drop_nulls()
        self.listed: list[str] = self.areas["area"].unique().sort().to_list()

    def __missing__(self, area: str) -> Membership:
        return self.setdefault(area, Membership(self.fleet.rows.filter(area=area)))
