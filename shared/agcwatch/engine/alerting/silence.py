"""Resources that are instructed, and from which nothing valid comes."""

from typing import NamedTuple

import numpy as np

from agcwatch.engine.alerting.terms import Terms
from agcwatch.engine.alerting.windows import remember, trailing
from agcwatch.engine.minutes import MINUTE_SECONDS, Minutes, in_windows
from agcwatch.engine.span import Windows
from agcwatch.engine.state import State
from agcwatch.engine.ticks import Ticks
from agcwatch.methods.arrays import Flags, total
from agcwatch.methods.diagnosis.gate import latched
from agcwatch.settings import Settings


class Silent(NamedTuple):
    """Minutes × resources."""

    now: Flags
    late: Flags
    unsettled: Flags
    """Silent, or not yet back for long enough to be trusted."""


class Silence:
    def __init__(self, state: State, settings: Settings, ticks: Ticks, minutes: Minutes) -> None:
        self._ticks, self._minutes, self._length = ticks, minutes, settings.no_data_minutes
        self._per_minute = MINUTE_SECONDS // settings.step_seconds
        self._late = state.series("silence.late", MINUTE_SECONDS, False)
        self._unsettled = state.carry("silence.unsettled", False)
        for series in (self._late, minutes.seen, minutes.valid):
            series.keep(MINUTE_SECONDS * (self._length + 1))
        ticks.late.keep(MINUTE_SECONDS)

    def run(self, minutes: Windows, terms: Terms) -> Silent:
        sums, length = self._minutes, self._length
        if self._ticks.late.has(minutes.start, minutes.end):
            self._late.write(minutes.first_row, in_windows(self._ticks.late, minutes).max(axis=0))
        regulating, reserve = (s.read(minutes.start, minutes.end) for s in (sums.regulating, sums.reserve))
        instructed = ((regulating > 0) | (reserve > 0)) & ~terms.inhibited(minutes, length)
        valid = trailing(sums.valid, minutes, length) > 0
        now = instructed & ~valid.any(axis=0)
        if now.any():  # a resource that has only just appeared has not been silent for long
            seen = trailing(sums.seen, minutes, length + 1)
            now &= (seen[0] > 0) | (total(seen) >= length * self._per_minute)
        unsettled = latched(now, ~instructed | valid.all(axis=0), self._unsettled.get())
        remember(self._unsettled, unsettled[-1])
        return Silent(now, np.any(trailing(self._late, minutes, length), axis=0), unsettled)
