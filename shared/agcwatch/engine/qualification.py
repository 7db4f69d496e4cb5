"""The resource engine, made to keep what a qualification test is judged on and no more."""

import numpy as np

from agcwatch.columns import Column, Table
from agcwatch.engine.minutes import summed
from agcwatch.engine.resources import ResourceEngine
from agcwatch.engine.span import Span, Windows
from agcwatch.engine.ticker import Held
from agcwatch.fleet import Fleet
from agcwatch.methods.qualification.verdict import LEAD_IN_SECONDS, Qualification
from agcwatch.methods.regulation_index import INTERVAL_SECONDS
from agcwatch.settings import Settings
from agcwatch.tables.resources import INTERVALS

TEST_TICKS = Table(
    "test_ticks",
    "The ticks of each resource's test, and those just before it.",
    ("resource",),
    (
        Column("setpoint_mw", "What it was asked for."),
        Column("actual_mw", "What it gave."),
        Column("basepoint_mw", "As the setpoint states it."),
        Column("reserve_basepoint_mw", "As stated, else the last Actual before the reserve call."),
        Column("assigned_mw", "As the setpoint or the fleet states it."),
        Column("regulating", "Whether it was regulating.", "flag"),
        Column("reserve", "Whether it was on reserve.", "flag"),
        Column("begun", "Whether the test had begun.", "flag"),
    ),
    public=False,
)
REGULATING = Table(
    "regulating",
    "The intervals in which each resource was regulating.",
    ("resource",),
    (Column("seconds", "For how long."),),
    public=False,
)
QUALIFICATION_TABLES = (TEST_TICKS, REGULATING, INTERVALS)


class QualificationEngine(ResourceEngine):
    """A resource's test begins with its first tick of the test's kind, from ``start_seconds`` on."""

    def __init__(self, settings: Settings, fleet: Fleet, test: Qualification, start_seconds: float) -> None:
        tables = (TEST_TICKS,) if test.begins_when else (REGULATING, INTERVALS)
        super().__init__(settings, fleet, [table.name for table in tables])
        self._test, self._start_seconds, ticks = test, start_seconds, self._ticks
        self._series = {
            "setpoint_mw": ticks.setpoint,
            "actual_mw": ticks.actual,
            "basepoint_mw": ticks.basepoint,
            "reserve_basepoint_mw": ticks.reserve_basepoint,
            "assigned_mw": ticks.assigned,
            "regulating": ticks.regulating,
            "reserve": ticks.reserve,
        }
        for series in self._series.values():
            series.keep(LEAD_IN_SECONDS)
        self._began = self.state.carry("test.began", np.inf)

    def _on_ticks(self, ticks: Windows, held: dict[str, Held]) -> None:
        super()._on_ticks(ticks, held)
        if self._test.begins_when:
            starts = ticks.starts[:, None]
            begins = self._series[self._test.begins_when].read(ticks.start, ticks.end)
            first = np.where(begins & (starts >= self._start_seconds), starts, np.inf).min(axis=0)
            self._began.set(np.minimum(self._began.get(), first))

    def _on_span(self, span: Span) -> None:
        super()._on_span(span)
        if self._test.begins_when:
            # Ticks are held back for the lead-in, since only then is it known whether a test follows them.
            self._keep_ticks(span.windows(self.settings.step_seconds, LEAD_IN_SECONDS))
        elif intervals := span.windows(INTERVAL_SECONDS):
            seconds = summed(self._minutes.regulating, intervals) * self.settings.step_seconds
            wanted = (seconds > 0) & (intervals.starts[:, None] >= self._start_seconds)
            self.results.add_windows(REGULATING, intervals, wanted, {"seconds": seconds})

    def _keep_ticks(self, ticks: Windows) -> None:
        since = ticks.starts[:, None] - self._began.get()
        wanted = (since >= -LEAD_IN_SECONDS) & (since < self._test.seconds)
        if wanted.any():
            values = {name: series.read(ticks.start, ticks.end) for name, series in self._series.items()}
            self.results.add_windows(TEST_TICKS, ticks, wanted, {**values, "begun": since >= 0})
