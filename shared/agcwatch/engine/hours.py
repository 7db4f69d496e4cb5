"""The hourly figures, which close when the hour's last bin has its split."""

import numpy as np

from agcwatch.engine.bins import Split
from agcwatch.engine.markets import Markets
from agcwatch.engine.minutes import Minutes, in_windows, summed
from agcwatch.engine.ratings import Ratings
from agcwatch.engine.results import Results
from agcwatch.engine.span import Span, Windows
from agcwatch.engine.state import State
from agcwatch.methods.arrays import Floats, count, only, ratio
from agcwatch.methods.following import load_following_score, regulation_figures
from agcwatch.methods.hourly import HOUR_SECONDS, enough_bins, series_figures
from agcwatch.settings import Settings
from agcwatch.tables.resources import HOURS, NOTES


class Hours:
    """Makes the ``hours`` table."""

    def __init__(
        self,
        state: State,
        settings: Settings,
        results: Results,
        minutes: Minutes,
        split: Split,
        markets: Markets,
    ) -> None:
        self._settings, self._results, self._split, self._markets = settings, results, split, markets
        self._totals = {
            source.keep(HOUR_SECONDS): state.series(f"hour.{name}", HOUR_SECONDS, 0.0).keep(
                settings.split_delay_seconds
            )
            for name, source in {
                "seen": minutes.seen,
                "valid": minutes.valid,
                "actual": minutes.actual,
            }.items()
        }

    def run(self, span: Span, ratings: Ratings) -> None:
        if ended := span.windows(HOUR_SECONDS):
            for source, series in self._totals.items():
                series.write(ended.first_row, summed(source, ended))
        if hours := span.windows(HOUR_SECONDS, self._settings.split_delay_seconds):
            seen, valid, actual = (series.read(hours.start, hours.end) for series in self._totals.values())
            tick_hours = self._settings.step_seconds / HOUR_SECONDS
            values = {
                **self._figures(hours, ratings),
                "energy_mwh": only(valid > 0, actual * tick_hours),
                "coverage": valid * self._settings.step_seconds / HOUR_SECONDS,
                **self._markets.columns(HOURS, hours, ratings),
            }
            self._results.add_windows(HOURS, hours, seen > 0, values)

    def _figures(self, hours: Windows, ratings: Ratings) -> dict[str, Floats]:
        split = self._split
        trend, regulation, expected_trend, expected_regulation, regulating, capacity = (
            in_windows(series, hours)
            for series in (
                *(split.trend, split.regulation, split.expected_trend, split.expected_regulation),
                *(split.regulating, split.capacity),
            )
        )
        has_split = ~np.isnan(trend)
        mean_capacity, deadband = split.capacity_and_deadband(capacity, regulating, ratings)
        following = regulation_figures(regulation, expected_regulation, regulating, deadband)
        reasons = {
            "missing_data": ~enough_bins(has_split),
            "off_agc": ~enough_bins(regulating),
            "deadband": np.isnan(following["regulation_score"]),
        }
        return {
            **series_figures(trend, regulation, self._settings.bin_minutes),
            **following,
            "time_on_agc": ratio(count(regulating), count(has_split)),
            "load_following_score": load_following_score(trend, expected_trend, regulating, deadband),
            "regulation_capacity_mw": mean_capacity,
            "note": np.select(list(reasons.values()), [NOTES.index(note) for note in reasons], np.nan),
        }
