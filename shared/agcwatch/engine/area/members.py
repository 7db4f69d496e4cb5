"""What an area's hours need to know of each member, bin by bin."""

import numpy as np

from agcwatch.engine.area.spikes import Spikes
from agcwatch.engine.bins import Bins
from agcwatch.engine.minutes import MINUTE_SECONDS, in_windows, summed
from agcwatch.engine.ratings import Ratings
from agcwatch.engine.results import Results
from agcwatch.engine.span import Span, Windows
from agcwatch.engine.state import State
from agcwatch.engine.ticker import Held
from agcwatch.engine.ticks import Ticks
from agcwatch.methods.arrays import Flags, Floats, count, pick, total
from agcwatch.settings import Settings
from agcwatch.tables.areas import MEMBER_BINS


class MemberBins:
    """Makes the ``member_bins`` table, and does no work for a fleet without areas."""

    def __init__(self, state: State, settings: Settings, results: Results, ticks: Ticks, bins: Bins) -> None:
        width = settings.bin_seconds
        self._valid = state.series("member.valid", MINUTE_SECONDS, np.uint8(0)).keep(width)
        self._unscheduled = state.series("member.unscheduled", MINUTE_SECONDS, 0.0).keep(width)
        self._spikes = Spikes(state, settings, ticks.actual)
        ticks.basepoint.keep(MINUTE_SECONDS)
        self._width, self._results, self._ticks, self._bins = width, results, ticks, bins

    def on_ticks(self, ticks: Windows, telemetry: Held, ratings: Ratings) -> None:
        if self._wanted(ratings) and (loads := _is_member(ratings) & ratings.is_load).any():
            self._spikes.run(ticks, telemetry, loads)

    def run(self, span: Span, ratings: Ratings) -> None:
        if not self._wanted(ratings):
            return
        if minutes := span.windows(MINUTE_SECONDS):
            self._add_up(minutes)
        if windows := span.windows(self._width):
            bins, start, end = self._bins, windows.start, windows.end
            values = {
                "actual_mw": bins.actual.read(start, end),
                "expected_mw": bins.expected.read(start, end),
                "regulating": bins.regulating.read(start, end),
                "capacity_mw": bins.capacity.read(start, end),
                "unscheduled_sum_mw": summed(self._unscheduled, windows),
                "valid_ticks": summed(self._valid, windows),
                **self._largest_spikes(windows),
            }
            has_row = bins.seen.read(start, end) & _is_member(ratings)
            self._results.add_windows(MEMBER_BINS, windows, has_row, values)

    def _wanted(self, ratings: Ratings) -> bool:
        return self._results.wants(MEMBER_BINS) and ratings.rows["area"].count() > 0

    def _add_up(self, minutes: Windows) -> None:
        ticks = self._ticks
        actual, expected, basepoint = (
            in_windows(series, minutes) for series in (ticks.actual, ticks.expected, ticks.basepoint)
        )
        valid, scheduled = ~np.isnan(actual), np.where(np.isnan(basepoint), expected, basepoint)
        self._valid.write(minutes.first_row, count(valid).astype(np.uint8))
        self._unscheduled.write(minutes.first_row, total(actual - scheduled, valid))

    def _largest_spikes(self, windows: Windows) -> dict[str, Floats]:
        if not self._spikes.height.has(windows.start, windows.end):
            nothing = self._spikes.height.read(windows.start, windows.end)[: len(windows)]
            return {"spike_mw": nothing, "spike_start_seconds": nothing}
        heights, began = in_windows(self._spikes.height, windows), in_windows(self._spikes.began, windows)
        largest = np.argmax(np.nan_to_num(np.abs(heights)), axis=0)
        return {
            "spike_mw": pick(heights, largest),
            "spike_start_seconds": pick(began, largest) - windows.starts[:, None],
        }


def _is_member(ratings: Ratings) -> Flags:
    return ratings.rows["area"].is_not_null().to_numpy()
