"""The fleet file as arrays, in the order of an engine's columns."""

from functools import cached_property

import polars as pl

from agcwatch.engine.roster import Roster
from agcwatch.fleet import Fleet
from agcwatch.methods.arrays import Flags, Floats
from agcwatch.methods.expected import rated_capacity


class Ratings:
    """Made again whenever the fleet or the roster changes, so anything derived from one may be kept."""

    def __init__(self, fleet: Fleet, roster: Roster) -> None:
        self.fleet = fleet
        self.rows: pl.DataFrame = fleet.describe(roster.series)
        self._numbers: dict[str, Floats] = {}

    def __getitem__(self, column: str) -> Floats:
        """A numeric column, NaN where the fleet gives none."""
        if column not in self._numbers:
            self._numbers[column] = self.rows[column].to_numpy()
        return self._numbers[column]

    @cached_property
    def is_load(self) -> Flags:
        return self.rows["kind"].eq_missing("load").to_numpy()

    @cached_property
    def capacity_mw(self) -> Floats:
        """C for a setpoint that states none."""
        implied = rated_capacity(self["ramp_mw_per_min"], self["lower_mw"], self["upper_mw"])
        return self.rows["regulation_capacity_mw"].fill_null(pl.Series(implied)).to_numpy()
