"""Area signals and the scorers' bins in, the tables about areas out."""

import logging
import time
from collections import deque

import polars as pl

from agcwatch.engine.area.hours import AreaHours
from agcwatch.engine.area.membership import Memberships
from agcwatch.engine.area.notes import FAR_PATTERN
from agcwatch.engine.area.signals import AreaEngine
from agcwatch.engine.blocks import BlockEngine
from agcwatch.engine.results import Rows
from agcwatch.fleet import Fleet
from agcwatch.samples import AREAS
from agcwatch.settings import Settings
from agcwatch.tables import TABLES
from agcwatch.tables.areas import AREA_MINUTES
from agcwatch_services.area.closer import Closer
from agcwatch_services.area.inputs import AREA, Inputs, partition_of
from agcwatch_services.area.waiting import final_until
from agcwatch_services.logs import Throttle
from agcwatch_services.stream.job import Job

_seldom = Throttle(logging.getLogger(__name__), 600)

_MOST_UNLISTED = 1000
_TEND_SECONDS = 0.5
"""Further areas take their turn next time, so that hours do not hold the minutes up."""


class LiveAreaEngine(AreaEngine):
    """One partition's areas, with what closes their hours."""

    def __init__(self, settings: Settings, fleet: Fleet, inputs: Inputs) -> None:
        super().__init__(settings, fleet)
        self._inputs, self._hours = inputs, AreaHours(settings, fleet, self.state, self.results)
        self._closers: dict[str, Closer] = {}
        self._turns: deque[str] = deque()

    def advance(self, until_seconds: float) -> Rows:
        rows = super().advance(until_seconds)
        if (minutes := rows.get(AREA_MINUTES.name)) is not None:
            mistakes = minutes.select("area", pl.col("note").str.extract(FAR_PATTERN, 0)).drop_nulls()
            for area, mistake in mistakes.head(1).rows():
                remedy = f"send the whole frequency in Hz, and set nominal_hz under [areas.{area}]"
                _seldom.warning(mistake, f"area {area} has no CPS1 or BAAL: {mistake}; {remedy}")
        return rows

    def close_hours(self, partition: int, partitions: int) -> Rows:
        if self._hours.memberships.fleet is not self.fleet:
            self._hours.memberships = Memberships(self.fleet)
        if not (owned := self._owned(partition, partitions)):
            return {}
        began, due = time.monotonic(), final_until(self._inputs.look(), self.settings)
        self._closers = {
            area: self._closers.get(area) or Closer(self.settings, area, partition, self._inputs, self._hours)
            for area in owned
        }
        self._turns = self._turns or deque(owned)
        while self._turns and time.monotonic() - began < _TEND_SECONDS:
            if closer := self._closers.get(area := self._turns.popleft()):
                closer.step(due, self.has_had_signals(area))
        return self.results.take()

    def _owned(self, partition: int, partitions: int) -> list[str]:
        """The areas whose signals come here, and those without any whose names hash to here."""
        listed = (
            area for area in self._hours.memberships.listed if partition_of(area, partitions) == partition
        )
        areas = list(dict.fromkeys([*self.roster.names, *listed]))
        homes = self._inputs.homes(AREA, areas)
        return [area for area, home in zip(areas, homes, strict=True) if home in (None, partition)]


class AreaJob(Job):
    name = "area"
    tends = True
    feeds = (AREAS,)
    tables = tuple(table for table in TABLES.values() if table.key[0] == AREA)

    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        self._inputs = Inputs(settings)

    def new_engine(self, fleet: Fleet) -> LiveAreaEngine:
        return LiveAreaEngine(self.settings, fleet, self._inputs)

    def listed(self, fleet: Fleet) -> pl.Series:
        return pl.Series(sorted({*Memberships(fleet).listed, *self.settings.areas}), dtype=pl.String)

    def max_unlisted(self, fleet: Fleet) -> int:
        return _MOST_UNLISTED

    def tend(self, engine: BlockEngine, partition: int, partitions: int) -> Rows | None:
        assert isinstance(engine, LiveAreaEngine)
        return engine.close_hours(partition, partitions) or None
