"""The gate on regulation. A minute's ticks are looked at only if its plain SCE is not already small."""

from typing import NamedTuple

import numpy as np

from agcwatch.engine.alerting.sparse import SparseCarry
from agcwatch.engine.alerting.stand_in import StandIn
from agcwatch.engine.alerting.terms import Terms
from agcwatch.engine.alerting.windows import Cells, earlier, trailing
from agcwatch.engine.minutes import MINUTE_SECONDS, Minutes
from agcwatch.engine.span import Windows
from agcwatch.engine.state import State
from agcwatch.engine.ticks import Ticks
from agcwatch.methods.arrays import Flags, Floats, Ints, carry_forward, count, ratio, total
from agcwatch.methods.diagnosis.gate import (
    LEAST_MINUTES,
    WINDOW_MINUTES,
    Lateness,
    error_percent,
    fresh_readings,
    latched,
    mean_squared_error,
    meter_noise,
)

_SMALL_SHARE = 0.8
"""Of the closing threshold. Minutes with less error than this can neither open an alert nor hold one."""
_REVISED_AT_MINUTES = (2, 4, 7, 13, 16)
_THEN_EVERY_MINUTES = 10
"""A diagnosis changes quickly while its window fills with the fault, and seldom afterwards."""
_SHOWN_WITHIN_MINUTES = 5
"""It is not revised from the last traces of a fault that has gone."""


class Tracked(NamedTuple):
    """Minutes × the resources in ``ids``. All others are well."""

    ids: Ints
    watched: Flags
    """Its error has lately been large enough for its history to be worth keeping."""
    poor: Flags
    due: Flags
    """A diagnosis is to be made."""
    capacity_mw: Floats
    one_sided_minutes: Ints
    """For how long it has been poor, if all that time on one side of Expected; else −1."""


class Tracking:
    """Judges valid, regulating ticks. A reserve call has its own index, and can dwarf the capacity."""

    def __init__(self, state: State, step_seconds: int, ticks: Ticks, minutes: Minutes) -> None:
        self._ticks, self._minutes = ticks, minutes
        self._per_minute, self._lateness = MINUTE_SECONDS // step_seconds, Lateness(step_seconds)
        self._counted, self._squared, self._capacity, self._side = (
            state.series(f"gate.{name}", MINUTE_SECONDS, fill).keep(MINUTE_SECONDS * (WINDOW_MINUTES - 1))
            for name, fill in (
                ("counted", np.uint8(0)),
                ("squared", np.float32(0)),
                ("capacity", np.float32(0)),  # zero where it is unknown
                ("side", np.int8(0)),  # of Expected; zero where the error is small
            )
        )
        self._poor = state.add("gate.poor", SparseCarry(since=0, above=0, below=0))
        self._stand_in = StandIn(state, ticks)
        for series in (ticks.expected, ticks.setpoint):
            series.keep(MINUTE_SECONDS + self._lateness.ticks * step_seconds)
        ticks.actual.keep(MINUTE_SECONDS + step_seconds)
        for series in (ticks.regulating, ticks.reserve, ticks.repeated):
            series.keep(MINUTE_SECONDS)

    def run(self, minutes: Windows, terms: Terms) -> Tracked:
        inhibited = terms.inhibited(minutes)
        stand_in = self._write_minutes(minutes, terms, inhibited)
        lately = self._side.read(minutes.start - (WINDOW_MINUTES - 1) * MINUTE_SECONDS, minutes.end)
        ids = np.union1d(np.flatnonzero(lately.any(axis=0)), self._poor.ids)
        counted, squared, capacity, sides = (
            trailing(series, minutes, WINDOW_MINUTES, ids)
            for series in (self._counted, self._squared, self._capacity, self._side)
        )
        ticks, stand_in = total(counted), np.nan_to_num(stand_in[:, ids])
        capacity_squared = total(counted * np.where(capacity > 0, capacity, stand_in) ** 2)
        percent = error_percent(total(squared), capacity_squared)
        # A short window counts as half a full one, so that a few ticks do not pass for ten minutes.
        padding = np.maximum(ratio(WINDOW_MINUTES * self._per_minute / 2, ticks), 1)
        raised = percent > terms.poor_above_percent[ids] * np.sqrt(padding)
        watched = sides.any(axis=0) & ~inhibited[:, ids]
        raised &= watched & (ticks >= LEAST_MINUTES * self._per_minute)
        cleared = ~(watched & (percent >= terms.well_below_percent[ids]))

        since = self._poor.get("since", ids)
        poor = latched(raised, cleared, since > 0)
        now = np.broadcast_to((minutes.first_row + 1 + np.arange(len(minutes)))[:, None], poor.shape)
        since = carry_forward(now, poor & ~earlier(poor, since > 0), since)
        above, below = (
            carry_forward(now, poor & (sides[-1] == side), self._poor.get(name, ids))
            for name, side in (("above", 1), ("below", -1))
        )
        self._poor.set(ids, poor[-1], since=since[-1], above=above[-1], below=below[-1])

        age = now - since
        due = np.isin(age, _REVISED_AT_MINUTES) | (age % _THEN_EVERY_MINUTES == 0)
        due &= poor & ((age == 0) | sides[-_SHOWN_WITHIN_MINUTES:].any(axis=0))
        one_sided = np.where(np.minimum(above, below) < since, age, -1)
        return Tracked(ids, watched, poor, due, np.sqrt(ratio(capacity_squared, ticks)), one_sided)

    def _write_minutes(self, minutes: Windows, terms: Terms, inhibited: Flags) -> Floats:
        """Keep each minute's sums, and return the stand-in for unknown capacities."""
        sums = self._minutes
        counted, squared, sce, stated, able, called = (
            series.read(minutes.start, minutes.end)
            for series in (
                *(sums.valid_regulating, sums.sce_squared, sums.sce),
                *(sums.capacity, sums.able, sums.reserve),
            )
        )
        stated = stated / np.maximum(able, 1)
        stand_in = self._stand_in.run(minutes, (counted > 0) & (able == 0), terms.is_storage)
        capacity = np.where(able > 0, stated, stand_in)
        small = (capacity * (terms.well_below_percent * (_SMALL_SHARE / 100))) ** 2
        counted = np.where(inhibited | np.isnan(capacity), np.uint8(0), counted)
        suspect = (counted > 0) & ((squared > small * counted) | (called > 0))
        squared, side = np.where(counted > 0, squared, 0), np.zeros(counted.shape, np.int8)
        if suspect.any():
            cells = Cells(minutes, suspect)
            where = cells.where
            poor_above_mw = capacity[where] * terms.poor_above_percent[where[1]] / 100
            unrated_mw = np.where(able[where] > 0, 0, capacity[where])
            counted[where], squared[where] = self._look_closely(cells, poor_above_mw, unrated_mw)
            side[where] = np.where(sce[where] > 0, 1, -1) * (squared[where] > small[where] * counted[where])
        self._counted.write(minutes.first_row, counted)
        self._squared.write(minutes.first_row, squared.astype(np.float32))
        self._capacity.write(minutes.first_row, stated.astype(np.float32))
        self._side.write(minutes.first_row, side)
        return stand_in

    def _look_closely(
        self, cells: Cells, poor_above_mw: Floats, stand_in_mw: Floats
    ) -> tuple[Floats, Floats]:
        """How many ticks are judged in each of these minutes, and the sum of their squared errors."""
        ticks, lateness = self._ticks, self._lateness
        actual, expected = cells.ticks(ticks.actual, 1), cells.ticks(ticks.expected, lateness.ticks)
        judged = cells.ticks(ticks.regulating) & ~cells.ticks(ticks.reserve) & ~np.isnan(actual[1:])
        fresh = fresh_readings(actual, cells.ticks(ticks.repeated), judged)
        expected = np.where(np.isnan(expected), cells.ticks(ticks.setpoint, lateness.ticks), expected)
        fresh &= ~np.isnan(expected[: -lateness.ticks])  # else it may be following an unseen setpoint
        sce, beyond = actual[1:] - expected[lateness.ticks :], lateness.beyond(actual[1:], expected)
        squared = mean_squared_error(sce, lateness.scale * beyond, fresh, poor_above_mw)
        if stand_in_mw.any():
            squared = np.maximum(squared - meter_noise(sce, fresh, stand_in_mw), 0)
        counted = count(judged)
        return counted, counted * squared
