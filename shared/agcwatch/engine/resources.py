"""The engine that scores resources. Streams, files and the demo all run it."""

from collections.abc import Collection

from agcwatch.engine.alerts import Alerts
from agcwatch.engine.area.members import MemberBins
from agcwatch.engine.bins import Bins, Split
from agcwatch.engine.blocks import BlockEngine
from agcwatch.engine.hours import Hours
from agcwatch.engine.intervals import Intervals
from agcwatch.engine.markets import Markets
from agcwatch.engine.minutes import Minutes
from agcwatch.engine.ratings import Ratings
from agcwatch.engine.span import Span, Windows
from agcwatch.engine.ticker import Held
from agcwatch.engine.ticks import Ticks
from agcwatch.fleet import Fleet
from agcwatch.methods.arrays import Ints
from agcwatch.samples import MICROSECONDS, SETPOINTS, TELEMETRY, Samples
from agcwatch.settings import Settings
from agcwatch.tables import TABLES


class ResourceEngine(BlockEngine):
    """Setpoints and telemetry in; the rows of ``tables`` out."""

    def __init__(self, settings: Settings, fleet: Fleet, tables: Collection[str] = TABLES) -> None:
        super().__init__(settings, fleet, tables)
        state, results = self.state, self.results
        self._ticker(SETPOINTS.name, settings.setpoint_hold_seconds)
        self._ticker(TELEMETRY.name, settings.telemetry_hold_seconds)
        self._late = self._ticker("late", 0)
        self._ratings = Ratings(fleet, self.roster)

        self._ticks = ticks = Ticks(state, settings, results)
        self._minutes = minutes = Minutes(state, settings, results, ticks)
        self._bins = bins = Bins(state, settings, minutes)
        markets = Markets(state, settings, ticks)
        intervals = Intervals(state, settings, results, minutes, markets)
        split = Split(state, settings, results, bins)
        hours = Hours(state, settings, results, minutes, split, markets)
        self.alerts = Alerts(state, settings, results, ticks, minutes, intervals)
        self._members = MemberBins(state, settings, results, ticks, bins)
        self._stages = (markets, intervals, split, hours, self.alerts, self._members)

    @property
    def ratings(self) -> Ratings:
        if self._ratings.fleet is not self.fleet or len(self._ratings.rows) != len(self.roster):
            self._ratings = Ratings(self.fleet, self.roster)
        return self._ratings

    def add(self, feed: str, samples: Samples, not_before_tick: Ints | int = 0) -> None:
        self._tickers[feed].add(samples, not_before_tick)

    def add_late(self, feed: str, ids: Ints, ticks: Ints) -> None:
        if feed == TELEMETRY.name:
            self._late.add(Samples(ids, ticks * (self.settings.step_seconds * MICROSECONDS), {}))

    def _on_ticks(self, ticks: Windows, held: dict[str, Held]) -> None:
        self._ticks.run(ticks, held[SETPOINTS.name], held[TELEMETRY.name], held["late"], self.ratings)
        self._members.on_ticks(ticks, held[TELEMETRY.name], self.ratings)

    def _on_span(self, span: Span) -> None:
        self._minutes.run(span)
        self._bins.run(span)
        for stage in self._stages:
            stage.run(span, self.ratings)
