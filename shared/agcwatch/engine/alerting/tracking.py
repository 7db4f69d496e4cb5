"""The gate on regulation, from sums that are kept for each minute."""

from typing import NamedTuple

import numpy as np

from agcwatch.engine.alerting.stand_in import StandIn
from agcwatch.engine.alerting.windows import earlier, remember, trailing
from agcwatch.engine.minutes import MINUTE_SECONDS, in_windows
from agcwatch.engine.ratings import Ratings
from agcwatch.engine.span import Windows
from agcwatch.engine.state import State
from agcwatch.engine.ticks import Ticks
from agcwatch.methods.arrays import Flags, Floats, count, folded, ratio, total
from agcwatch.methods.diagnosis.gate import (
    LATENESS_SECONDS,
    LEAST_MINUTES,
    WINDOW_MINUTES,
    beyond_lateness,
    error_percent,
    latched,
)
from agcwatch.settings import Settings


class Tracked(NamedTuple):
    """Minutes × resources."""

    poor: Flags
    telling: Flags
    """The fault shows at this moment, so a diagnosis is worth having."""
    capacity_mw: Floats
    beyond_mw: Floats
    """For each tick too, as a first axis: the error that lateness does not explain."""


class Tracking:
    """Judges valid, regulating ticks. A reserve call has its own index, and can dwarf the capacity."""

    def __init__(self, state: State, settings: Settings, ticks: Ticks) -> None:
        self._settings, self._ticks = settings, ticks
        step = settings.step_seconds
        self._per_minute = MINUTE_SECONDS // step
        self._lateness = -(-LATENESS_SECONDS // step) * step
        self._counted, self._sce, self._beyond, self._capacity = (
            state.series(f"gate.{name}", MINUTE_SECONDS, fill).keep(MINUTE_SECONDS * WINDOW_MINUTES)
            for name, fill in (
                ("counted", np.uint8(0)),
                ("sce_squared", np.float32(0)),
                ("beyond_squared", np.float32(0)),
                ("capacity_squared", np.float32(0)),
            )
        )
        self._poor = state.carry("gate.poor", False)
        self._stand_in = StandIn(state, step, ticks)
        ticks.expected.keep(MINUTE_SECONDS + self._lateness)
        for series in (ticks.actual, ticks.regulating, ticks.reserve, ticks.capacity):
            series.keep(MINUTE_SECONDS)

    def run(self, minutes: Windows, ratings: Ratings) -> Tracked:
        poor_above, well_below = self._thresholds(ratings)
        beyond = self._write_sums(minutes, np.maximum(poor_above / 50, 1))
        counted, sce, outside, capacity = (
            total(trailing(series, minutes, WINDOW_MINUTES))
            for series in (self._counted, self._sce, self._beyond, self._capacity)
        )
        stand_in, jitter = self._stand_in.sums(minutes)
        capacity = capacity + stand_in
        # A short window counts as half a full one, so that a few ticks do not pass for ten minutes.
        padding = np.maximum(ratio(WINDOW_MINUTES * self._per_minute / 2, counted), 1)
        percent = error_percent(sce - jitter, outside, capacity)
        raised = (percent > poor_above * np.sqrt(padding)) & (counted >= LEAST_MINUTES * self._per_minute)
        before = self._poor.get()
        poor = latched(raised, ~(percent >= well_below), before)
        remember(self._poor, poor[-1])
        capacity_mw = np.sqrt(ratio(capacity, counted))
        judged = self._counted.read(minutes.start, minutes.end) > 0
        showing = judged & (100 * np.abs(beyond[-1]) > well_below * capacity_mw)
        telling = poor & (showing | ~earlier(poor, before))
        return Tracked(poor, telling, capacity_mw, beyond)

    def _thresholds(self, ratings: Ratings) -> tuple[Floats, Floats]:
        """A resource that sets only one keeps the settings' ratio between them, where they would cross."""
        poor, well = self._settings.poor_above_percent, self._settings.well_below_percent
        own_poor, own_well = ratings["poor_above_percent"], ratings["well_below_percent"]
        poor_above = np.where(np.isnan(own_poor), poor, own_poor)
        well_below = np.where(np.isnan(own_well), poor_above * (well / poor if poor else 0), own_well)
        return poor_above, np.minimum(well_below, poor_above)

    def _write_sums(self, minutes: Windows, most_capacities: Floats) -> Floats:
        ticks = self._ticks
        actual = ticks.actual.read(minutes.start, minutes.end)
        expected = ticks.expected.read(minutes.start - self._lateness, minutes.end)
        beyond = folded(beyond_lateness(actual, expected), self._per_minute)
        sce = folded(actual - expected[-len(actual) :], self._per_minute)
        judged = in_windows(ticks.regulating, minutes) & ~in_windows(ticks.reserve, minutes) & ~np.isnan(sce)
        capacity = in_windows(ticks.capacity, minutes)
        rated = judged & (capacity > 0)
        self._stand_in.write(minutes, judged & ~rated, sce)
        capacity_squared = total(capacity * capacity, rated)
        # One wild reading is not poor performance, so each tick's error counts only up to a limit.
        most = ratio(capacity_squared, count(rated)) * most_capacities**2
        self._counted.write(minutes.first_row, count(judged).astype(np.uint8))
        for series, sums in (
            (self._sce, total(sce * sce, judged)),
            (self._beyond, total(np.fmin(beyond * beyond, most / 1.5**2), judged)),
            (self._capacity, capacity_squared),
        ):
            series.write(minutes.first_row, sums.astype(np.float32))
        return beyond
