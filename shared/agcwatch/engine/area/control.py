"""An area's control performance and frequency control contribution, by the hour, month and year."""

import numpy as np

from agcwatch.engine.area.months import MonthSums, month_of
from agcwatch.engine.area.window import AreaWindow
from agcwatch.engine.state import State
from agcwatch.methods.arrays import Array, Floats, count, ratio, total
from agcwatch.methods.control_performance import cps1, cps2_periods, mean_given_half
from agcwatch.methods.frequency_contribution import contribution_terms


class ControlRecord:
    """The only figures that an hour takes from the hours before it."""

    def __init__(self, state: State) -> None:
        self._cps1, self._cps2, self._fcc = (MonthSums(state, name) for name in ("cps1", "cps2", "fcc"))

    def of_area(self, window: AreaWindow) -> dict[str, Floats]:
        """Columns of ``area_hours``. The window's hours lie in one month, and are added to it."""
        signals, standards, month = window.signals, window.standards, month_of(window.hours.start)
        ace, error = signals["ace_mw"], signals["frequency_error_hz"]
        scores = cps1(ace, error, standards.bias_mw_per_tenth_hz, standards.epsilon_1_hz)
        points, minutes = total(scores, ~np.isnan(scores)), count(~np.isnan(scores))
        year = np.arange(month, month - 12, -1)
        slots = [f"{earlier % 12} {window.area}" for earlier in year]
        this_month = self._cps1.add(slots[:1], month, points[:, None], minutes[:, None])[..., 0]
        earlier_months = total(self._cps1.of(slots[1:], year[1:]).T)
        within, judged = cps2_periods(ace, standards.l10_mw)
        periods = self._cps2.add([window.area], month, 100 * within[:, None], judged[:, None])[..., 0]
        mean_error, inadvertent = mean_given_half(error), mean_given_half(signals["inadvertent_mw"])
        fcc = self.contribution(window, np.array([""]), inadvertent[:, None], mean_error)
        return {
            "cps1_percent": ratio(points, minutes),
            "cps1_minutes": minutes,
            "cps1_month_percent": ratio(*this_month),
            "cps1_12_months_percent": ratio(*(this_month + earlier_months[:, None])),
            "cps2_percent": ratio(100 * within, judged),
            "cps2_month_percent": ratio(*periods),
            "baal_longest_minutes": np.fmax.reduce(signals["baal_exceeded_minutes"]),
            "frequency_error_hz": mean_error,
            "unscheduled_mw": inadvertent,
            **{name: values[:, 0] for name, values in fcc.items()},
        }

    def contribution(
        self, window: AreaWindow, members: Array, unscheduled_mw: Floats, error_hz: Floats
    ) -> dict[str, Floats]:
        """The two columns of the frequency control contribution, as hours × members."""
        products, squares = contribution_terms(unscheduled_mw, error_hz[:, None])
        keys = (f"{len(window.area)} {window.area}" + members.astype(object)).tolist()
        sums = self._fcc.add(keys, month_of(window.hours.start), products, squares)
        return {"fcc_term_mw_hz": products, "fcc_month_mw_per_hz": ratio(*sums)}
