"""Which new names a process has room for."""

from collections.abc import Sequence

import polars as pl

from agcwatch.engine.roster import Roster
from agcwatch.fleet import Fleet
from agcwatch.limits import MAX_RESOURCES
from agcwatch_services.stream.job import Job


class Admission:
    """Listed names have room of their own, so that a flood of invented ones cannot push them out."""

    def __init__(self, job: Job) -> None:
        self._job = job
        self.recount(Fleet(), ())

    def recount(self, fleet: Fleet, rosters: Sequence[Roster]) -> None:
        """After a change of the fleet, or of the partitions that are held."""
        listed = self._job.listed(fleet)
        self._listed = listed.sort()
        self._room = MAX_RESOURCES - sum(map(len, rosters))
        unlisted = sum(len(r) - int(self._are_listed(r.series).sum()) for r in rosters)
        self._unlisted_room = min(self._job.max_unlisted(fleet), MAX_RESOURCES - len(listed)) - unlisted

    def admit(self, names: list[str]) -> list[str]:
        new = pl.Series(names, dtype=pl.String)
        unlisted = ~self._are_listed(new)
        taken = new.filter(~unlisted | (unlisted.cum_sum() <= self._unlisted_room)).head(max(self._room, 0))
        self._unlisted_room -= min(int(unlisted.sum()), max(self._unlisted_room, 0))
        self._room -= len(taken)
        return taken.to_list()

    def _are_listed(self, names: pl.Series) -> pl.Series:
        """``is_in`` would hash the whole fleet for each message that has a new name."""
        return self._listed.search_sorted(names, "right") > self._listed.search_sorted(names, "left")
