"""PJM's 40-minute regulation test, by today's score and by the test form in its 2013 workbook."""

from datetime import datetime, timedelta

import numpy as np
import polars as pl

from agcwatch.methods.arrays import Floats
from agcwatch.methods.markets.lagged import TIE, WINDOW, Moving, at_each_lag, delay_score
from agcwatch.methods.markets.pjm import SAMPLE_SECONDS, observe, performance_score
from agcwatch.methods.qualification.verdict import (
    Chart,
    Criterion,
    NoVerdict,
    Qualification,
    Recorded,
    Verdict,
)

_PASSING_SCORE = 0.75
_SECONDS = 40 * 60
_SAMPLES = _SECONDS // SAMPLE_SECONDS
_LEAST_SHARE = 0.95
"""Of the test's samples. With more missing, a gap could hide a failure."""
_LAGS = 31
_REACH = WINDOW + _LAGS - 1
_KEPT_SECONDS = _SECONDS + (_REACH - 1) * SAMPLE_SECONDS
_LEAST_SIGNAL_STD = 0.05
"""As a share of the assignment. In a quieter window, slopes are compared in place of the correlation."""


class _Test:
    """The samples from the first that is regulating, and ten minutes beyond the test's end."""

    def __init__(self, recorded: Recorded) -> None:
        regulating = recorded.ticks.filter("begun")
        if regulating.is_empty():
            raise NoVerdict("it has no regulating setpoint; check the setpoint_mw and regulating columns")
        self.start: datetime = regulating["start"][0]
        ticks = recorded.every_tick(self.start, _KEPT_SECONDS)
        ticks = ticks.with_columns(pl.col("regulating").fill_null(False))
        samples = observe(lambda name: ticks[name].to_numpy())
        self._starts = ticks["start"]
        self.signal, self.response, self.assigned = (samples[n] for n in ("signal", "response", "assigned"))
        for values, lack, remedy in (
            (samples["regulating"], "regulating setpoints", "record the whole test, or set --start"),
            (self.signal, "a basepoint", "add a basepoint_mw column, or give --basepoint"),
            (self.assigned, "assigned MW", "add a regulation_capacity_mw column, or give --assigned"),
            (self.signal + self.response + self.assigned, "valid telemetry", "record the test again"),
        ):
            self.usable = ~np.isnan(values[:_SAMPLES])
            if (share := self.usable.mean()) < _LEAST_SHARE:
                raise NoVerdict(
                    f"only {40 * share:.1f} of the 40 minutes from {self.start:%Y-%m-%d %H:%M:%S} UTC "
                    f"have {lack}; {remedy}"
                )
        self.signal_mw, self.assigned_mw = self.mean(np.abs(self.signal)), self.mean(self.assigned)
        if self.signal_mw < 0.01 * self.assigned_mw:
            raise NoVerdict("its signal is under 1% of the assigned MW, so nothing was tested; check both")

    def mean(self, values: Floats) -> float:
        return float(values[:_SAMPLES][self.usable].mean())

    def verdict(self, name: str, score: float, details: dict[str, float]) -> Verdict:
        lines = {"start": self._starts, "Response": self.response, "Signal": self.signal}
        rows = pl.DataFrame(lines).head(_SAMPLES)
        return Verdict(
            self.start,
            self.start + timedelta(seconds=_SECONDS),
            (Criterion(name, score, _PASSING_SCORE),),
            {**details, "mean_signal_mw": self.signal_mw, "assigned_mw": self.assigned_mw},
            (Chart("Signal and response, from the basepoint", "MW", rows, SAMPLE_SECONDS),),
        )


def regulation_test(recorded: Recorded) -> Verdict:
    """The hourly score's formula, over the test's 40 minutes."""
    test = _Test(recorded)
    signal = test.signal[:-1]
    error_mw = test.mean(np.fmin(np.abs(test.response[:-1] - signal), np.abs(test.response[1:] - signal)))
    score = performance_score(*map(np.asarray, (error_mw, test.signal_mw, test.assigned_mw)))
    return test.verdict("performance score", float(score), {"mean_error_mw": error_mw})


def regulation_test_2013(recorded: Recorded) -> Verdict:
    """The workbook's visible sheet, "Score Template 2": columns GX, GZ and HF."""
    test = _Test(recorded)
    signal = Moving(np.clip(test.signal / test.assigned, -1, 1)[: _SAMPLES + WINDOW - 1])
    response = Moving(test.response)
    whole, moving = signal.whole(WINDOW) & response.whole(_REACH), ~response.flat(_REACH)
    if whole.sum() < _SAMPLES / 2:
        raise NoVerdict("its gaps leave too few unbroken ten minutes to find a delay; record the test again")
    accuracy, delay = _best_fit(signal, response)
    counts = moving & (accuracy >= 1e-6)
    error = np.abs(test.response[1 : _SAMPLES + 1] - test.signal[:_SAMPLES])
    parts = {
        "correlation": float((accuracy * counts)[whole].mean()),
        "delay": float((delay * counts)[whole].mean()),
        "precision": float(np.nanmean(np.maximum(1 - error / test.signal_mw, 0) * moving)),
    }
    return test.verdict("composite score", sum(parts.values()) / 3, parts)


def _best_fit(signal: Moving, response: Moving) -> tuple[Floats, Floats]:
    """Each window's accuracy and delay scores, at the lag where their sum is greatest."""
    quiet = signal.spread / np.sqrt(WINDOW - 1) < _LEAST_SIGNAL_STD
    accuracy, delay = np.zeros((2, _SAMPLES))
    for lag, correlation, slope in at_each_lag(signal, response, _LAGS):
        fit = np.where(quiet, np.maximum(1 - np.abs(signal.slope - slope), 0), correlation)
        better = fit + delay_score(lag) > accuracy + delay + TIE
        accuracy[better], delay[better] = fit[better], delay_score(lag)
    return accuracy, delay


_TITLE = "PJM's 40-minute regulation test"
TESTS = tuple(
    Qualification(name, title, judge, "regulating", _KEPT_SECONDS, SAMPLE_SECONDS)
    for name, title, judge in (
        ("pjm", _TITLE, regulation_test),
        ("pjm-2013", f"{_TITLE}, 2013 to 2025", regulation_test_2013),
    )
)
