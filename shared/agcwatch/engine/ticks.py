"""Each tick's setpoint, Actual, Expected and ratings."""

import numpy as np

from agcwatch.engine.ratings import Ratings
from agcwatch.engine.results import Results
from agcwatch.engine.span import Windows
from agcwatch.engine.state import State
from agcwatch.engine.ticker import Held
from agcwatch.methods.arrays import Flags, Floats, carry_forward
from agcwatch.methods.expected import expected_output
from agcwatch.settings import Settings
from agcwatch.tables.resources import TICKS


class Ticks:
    """The series that later stages read. A stage that looks back says how far, with ``keep``."""

    def __init__(self, state: State, settings: Settings, results: Results) -> None:
        step = settings.step_seconds
        self.setpoint = state.series("tick.setpoint", step)
        self.actual = state.series("tick.actual", step)
        self.expected = state.series("tick.expected", step)
        self.regulating = state.series("tick.regulating", step, False)
        self.reserve = state.series("tick.reserve", step, False)
        self.capacity = state.series("tick.capacity", step)
        self.assigned = state.series("tick.assigned", step)
        """The capacity that the setpoint or the fleet states, never one implied by ramp and limits."""
        self.basepoint = state.series("tick.basepoint", step)
        """As the setpoint states it."""
        self.reserve_basepoint = state.series("tick.reserve_basepoint", step)
        """As stated, else the last Actual before the reserve call."""
        self.lower = state.series("tick.lower", step)
        self.upper = state.series("tick.upper", step)
        self.ramp = state.series("tick.ramp", step)
        self.frequency = state.series("tick.frequency", step)
        self.repeated = state.series("tick.repeated", step, False)
        """The tick only holds an earlier tick's telemetry."""
        self.late = state.series("tick.late", step, False)
        """Telemetry came during the tick, but too late to count."""
        self.expected.keep(step)
        self.reserve.keep(step)
        self._last_actual = state.carry("tick.last_actual")
        self._before_call = state.carry("tick.before_call")
        self._results = results

    def run(self, ticks: Windows, setpoints: Held, telemetry: Held, late: Held, ratings: Ratings) -> None:
        setpoint, actual = setpoints.field("setpoint_mw"), telemetry.field("mw")
        reserve = setpoints.field("reserve") == 1
        regulating = setpoints.present & ~reserve
        if setpoints.gives("regulating"):
            stated = setpoints.field("regulating")
            regulating = np.where(np.isnan(stated), regulating, stated == 1)
        lower, upper, ramp = (
            telemetry.field(name, ratings[name]) for name in ("lower_mw", "upper_mw", "ramp_mw_per_min")
        )
        expected = expected_output(
            self.expected.read(ticks.start - ticks.width, ticks.start)[0],
            np.where(regulating | reserve, setpoint, actual),  # off AGC, Expected is Actual
            actual,
            _absent_as(np.inf, ramp, scale=ticks.width / 60),
            _absent_as(-np.inf, lower),
            _absent_as(np.inf, upper),
        )
        self._track_basepoint(ticks, setpoints, actual, reserve)
        capacity = setpoints.field("regulation_capacity_mw", ratings.capacity_mw)
        assigned = setpoints.field("regulation_capacity_mw", ratings["regulation_capacity_mw"])
        for series, rows, worth_keeping in (
            (self.setpoint, setpoint, True),
            (self.actual, actual, True),
            (self.expected, expected, True),
            (self.regulating, regulating, True),
            (self.reserve, reserve, reserve.any()),
            (self.capacity, capacity, True),
            (self.assigned, assigned, True),
            (self.basepoint, setpoints.field("basepoint_mw"), setpoints.gives("basepoint_mw")),
            (self.lower, lower, True),
            (self.upper, upper, True),
            (self.ramp, ramp, True),
            (self.frequency, telemetry.field("frequency_hz"), telemetry.gives("frequency_hz")),
            (self.repeated, telemetry.repeated, telemetry.repeated.any()),
            (self.late, late.present, late.present.any()),
        ):
            if worth_keeping:
                series.write(ticks.first_row, rows)
        if self._results.wants(TICKS):
            values = {"setpoint_mw": setpoint, "expected_mw": expected, "actual_mw": actual}
            self._results.add_windows(
                TICKS,
                ticks,
                setpoints.present | ~np.isnan(actual),
                {**values, "sce_mw": actual - expected, "regulating": regulating, "reserve": reserve},
            )

    def _track_basepoint(self, ticks: Windows, setpoints: Held, actual: Floats, reserve: Flags) -> None:
        earlier = self._last_actual.get()
        if not reserve.any() and not np.isnan(actual[-1]).any():
            self._last_actual.set(actual[-1])
            return
        last_actual = carry_forward(actual, ~np.isnan(actual), earlier)
        self._last_actual.set(last_actual[-1])
        if reserve.any():
            called = self.reserve.read(ticks.start - ticks.width, ticks.start)[0]
            before = carry_forward(last_actual, ~reserve, np.where(called, self._before_call.get(), earlier))
            self._before_call.set(before[-1])
            self.reserve_basepoint.write(ticks.first_row, setpoints.field("basepoint_mw", before))


def _absent_as(fill: float, values: Floats, scale: float = 1) -> Floats:
    """The fleet's ratings are one row repeated, and stay so."""
    rows = values[:1] if values.strides[0] == 0 else values
    return np.broadcast_to(np.where(np.isnan(rows), fill, rows * scale), values.shape)
