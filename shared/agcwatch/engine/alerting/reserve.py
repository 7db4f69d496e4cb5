"""Resources that fall short on a reserve call."""

from typing import NamedTuple

import numpy as np

from agcwatch.engine.alerting.terms import Terms
from agcwatch.engine.alerting.windows import Cells, remember, trailing
from agcwatch.engine.intervals import Intervals
from agcwatch.engine.minutes import MINUTE_SECONDS, Minutes
from agcwatch.engine.ratings import Ratings
from agcwatch.engine.span import Windows
from agcwatch.engine.state import Series, State
from agcwatch.engine.ticks import Ticks
from agcwatch.methods.arrays import Flags, Floats, Ints, count, mean, ratio, total
from agcwatch.methods.diagnosis.evidence import reserve_evidence
from agcwatch.methods.diagnosis.gate import Lateness, fresh_readings, latched
from agcwatch.methods.regulation_index import INTERVAL_SECONDS
from agcwatch.settings import Settings

_MINUTES = INTERVAL_SECONDS // MINUTE_SECONDS
_ORDINARY_ERROR = 0.1
"""Of capacity: how far from Expected a call may find a healthy resource."""
_NOISE = 0.05
"""Of capacity. A call is measured from one reading, so a smaller shortfall may be that reading's noise."""
_LEAST_SECONDS = 30


class Short(NamedTuple):
    """Minutes × resources."""

    now: Flags
    """An interval that ends with this minute fell short."""
    unsettled: Flags


class Reserve:
    def __init__(
        self, state: State, settings: Settings, ticks: Ticks, minutes: Minutes, intervals: Intervals
    ) -> None:
        self._ticks, self._minutes, self._intervals = ticks, minutes, intervals
        self._below = settings.reserve_shortfall_below
        self._step = settings.step_seconds
        self._lateness = Lateness(settings.step_seconds)
        self._sums = self._beyond, self._capacity, self._ramping = tuple(
            state.series(f"reserve.{name}", MINUTE_SECONDS, np.float32(0))
            for name in ("beyond", "capacity", "ramping")
        )
        self._unsettled = state.carry("reserve.unsettled", False)
        for series in (*self._sums, minutes.reserve, minutes.valid_reserve):
            series.keep(INTERVAL_SECONDS)
        ticks.expected.keep(MINUTE_SECONDS + self._lateness.ticks * settings.step_seconds)
        ticks.actual.keep(MINUTE_SECONDS + settings.step_seconds)
        for series in (ticks.setpoint, ticks.repeated, ticks.reserve, ticks.capacity):
            series.keep(MINUTE_SECONDS)

    def run(self, minutes: Windows, terms: Terms) -> Short:
        before = self._unsettled.get()
        if not before.any() and not self._minutes.reserve.has(minutes.start - INTERVAL_SECONDS, minutes.end):
            nobody = np.zeros((len(minutes), len(before)), np.bool_)
            return Short(nobody, nobody)
        self._write_sums(minutes)
        called, valid, beyond, capacity, ramping = (
            total(trailing(series, minutes, _MINUTES))
            for series in (self._minutes.reserve, self._minutes.valid_reserve, *self._sums)
        )
        ends = minutes.starts + MINUTE_SECONDS
        closes = (ends % INTERVAL_SECONDS == 0)[:, None]
        index, requested = (
            _at(series, ends) for series in (self._intervals.reserve_index, self._intervals.requested)
        )
        # While little is asked yet, the index is low for a healthy resource that is 12 s late, or noisy.
        missing = np.where(terms.ratings.is_load, 1, -1) * ratio(beyond, valid)
        uncalled = 1 - called * self._step / INTERVAL_SECONDS
        ordinary = _ORDINARY_ERROR * ratio(np.maximum(capacity * uncalled, ramping), valid)
        now = closes & (index < self._below) & (missing > (1 - self._below) * requested + ordinary)
        now &= missing > _NOISE * ratio(capacity, valid)
        now &= (called * self._step >= _LEAST_SECONDS) & ~terms.inhibited(minutes, _MINUTES)
        met = terms.inhibited(minutes) | (closes & ((called == 0) | (index >= (1 + self._below) / 2)))
        unsettled = latched(now, met, before)
        remember(self._unsettled, unsettled[-1])
        return Short(now, unsettled)

    def evidence(self, ends: Ints, ids: Ints, ratings: Ratings) -> list[str]:
        """For intervals that have just fallen short."""
        times, rows = np.unique(ends, return_inverse=True)
        figures = (
            _at(series, times)[rows, ids].tolist()
            for series in (
                self._intervals.delivered,
                self._intervals.requested,
                self._intervals.reserve_index,
            )
        )
        return list(map(reserve_evidence, *figures, ratings.is_load[ids].tolist()))

    def _write_sums(self, minutes: Windows) -> None:
        ticks, called = self._ticks, self._minutes.valid_reserve.read(minutes.start, minutes.end) > 0
        if not called.any():
            return
        cells = Cells(minutes, called)
        actual, expected = cells.ticks(ticks.actual, 1), cells.ticks(ticks.expected, self._lateness.ticks)
        valid = ~np.isnan(actual[1:])
        counted = cells.ticks(ticks.reserve) & valid
        fresh = counted & fresh_readings(actual, cells.ticks(ticks.repeated), valid)
        capacity = np.nan_to_num(cells.ticks(ticks.capacity))
        on_the_way = expected[self._lateness.ticks :] != cells.ticks(ticks.setpoint)
        for series, values in (
            (
                self._beyond,
                count(counted) * np.nan_to_num(mean(self._lateness.beyond(actual[1:], expected), fresh)),
            ),
            (self._capacity, total(capacity, counted)),
            (self._ramping, total(capacity, counted & on_the_way)),
        ):
            sums = np.zeros(called.shape, np.float32)
            sums[cells.where] = values
            series.write(minutes.first_row, sums)


def _at(series: Series, ends: Ints) -> Floats:
    """For each of these rising times, the row of the interval that ended last."""
    rows = ends // INTERVAL_SECONDS - 1
    first = int(rows[0])
    return series.read(first * INTERVAL_SECONDS, int(ends[-1]))[rows - first]
