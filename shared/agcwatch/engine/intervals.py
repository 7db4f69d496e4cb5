"""The five-minute indices."""

import numpy as np

from agcwatch.engine.markets import Markets
from agcwatch.engine.minutes import Minutes, summed
from agcwatch.engine.ratings import Ratings
from agcwatch.engine.results import Results
from agcwatch.engine.span import Span, Windows
from agcwatch.engine.state import State
from agcwatch.methods.arrays import Floats, only, ratio
from agcwatch.methods.regulation_index import (
    INTERVAL_SECONDS,
    enough_valid,
    regulation_index,
    regulation_margin,
)
from agcwatch.methods.reserve_index import reserve_index
from agcwatch.settings import Settings
from agcwatch.tables.resources import INTERVALS


class Intervals:
    """Makes the ``intervals`` table, and the reserve figures that alerts read."""

    def __init__(
        self, state: State, settings: Settings, results: Results, minutes: Minutes, markets: Markets
    ) -> None:
        self.reserve_index = state.series("interval.reserve_index", INTERVAL_SECONDS)
        self.requested = state.series("interval.requested", INTERVAL_SECONDS)
        self.delivered = state.series("interval.delivered", INTERVAL_SECONDS)
        """RSR and ADR, in MW."""
        self._step, self._results, self._minutes, self._markets = (
            settings.step_seconds,
            results,
            minutes,
            markets,
        )
        for series in (
            *(minutes.seen, minutes.valid, minutes.regulating, minutes.valid_regulating),
            *(minutes.pce, minutes.nce, minutes.capacity, minutes.able),
            *(minutes.reserve, minutes.valid_reserve, minutes.requested, minutes.delivered),
        ):
            series.keep(INTERVAL_SECONDS)

    def run(self, span: Span, ratings: Ratings) -> None:
        intervals, minutes = span.windows(INTERVAL_SECONDS), self._minutes
        if not intervals:
            return
        values = {
            **self._regulation(intervals, ratings),
            "reserve_index": self._reserve(intervals, ratings),
            **minutes.running_sce(intervals),
            "coverage": summed(minutes.valid, intervals) * self._step / INTERVAL_SECONDS,
            **self._markets.columns(INTERVALS, intervals, ratings),
        }
        self._results.add_windows(INTERVALS, intervals, summed(minutes.seen, intervals) > 0, values)

    def _regulation(self, intervals: Windows, ratings: Ratings) -> dict[str, Floats]:
        minutes = self._minutes
        regulating, valid, pce, nce, capacity, able = (
            summed(series, intervals)
            for series in (
                *(minutes.regulating, minutes.valid_regulating),
                *(minutes.pce, minutes.nce, minutes.capacity, minutes.able),
            )
        )
        mean_capacity = only(able == valid, ratio(capacity, valid))
        margin = regulation_margin(ratings["regulation_ramp_mw_per_min"], mean_capacity)
        index = regulation_index(pce, nce, margin, regulating * self._step)
        return {
            "regulation_index": only(enough_valid(valid, regulating), index),
            "pce_mw": only(valid > 0, pce),
            "nce_mw": only(valid > 0, nce),
        }

    def _reserve(self, intervals: Windows, ratings: Ratings) -> Floats:
        minutes = self._minutes
        if not minutes.reserve.has(intervals.start, intervals.end):
            return np.full((len(intervals), len(ratings.rows)), np.nan)
        valid = summed(minutes.valid_reserve, intervals)
        sign = np.where(ratings.is_load, -1, 1)
        requested = sign * ratio(summed(minutes.requested, intervals), valid)
        delivered = sign * ratio(summed(minutes.delivered, intervals), valid)
        enough = enough_valid(valid, summed(minutes.reserve, intervals))
        index = only(enough, reserve_index(delivered, requested))
        self.reserve_index.write(intervals.first_row, index)
        self.requested.write(intervals.first_row, requested)
        self.delivered.write(intervals.first_row, delivered)
        return index
