"""PJM's score from 2013 to 2025, by the sheet "Score Template" of its scoring workbook (October 2013)."""

import numpy as np

from agcwatch.columns import Column
from agcwatch.methods.arrays import Flags, Floats, count, mean, only, ratio, total
from agcwatch.methods.markets import pjm
from agcwatch.methods.markets.lagged import TIE, WINDOW, Moving, at_each_lag, delay_score
from agcwatch.methods.markets.rule_set import Arrays, Closing, RuleSet, first_reason

_HOUR_SAMPLES = 3600 // pjm.SAMPLE_SECONDS
_LAGS = 30
_LEAST_SLOPE_MW = 0.05
"""Per sample. Where either series is flatter, slopes are compared in place of the correlation."""
_LEAST_SIGNAL_SHARE = 0.01
_NOTES = ("off_agc", "no_basepoint", "missing_data", "small_signal")


def correlation_and_delay(signal_mw: Floats, response_mw: Floats) -> tuple[Floats, Floats, Flags]:
    """Both scores of each five-minute window (columns AV and AZ), and whether it has all its samples.

    A response that stays exactly still while the signal moves earns nothing, as on the workbook's
    visible sheet. Comparing slopes would give a small unit that is switched off nearly full marks.
    """
    signal, response = Moving(signal_mw), Moving(response_mw)
    best, delay = np.full(signal.sum.shape, -np.inf), np.zeros(signal.sum.shape)
    sloped = np.abs(signal.slope) > _LEAST_SLOPE_MW
    for lag, correlation, slope in at_each_lag(signal, response, _LAGS):
        fit = np.where(sloped & (np.abs(slope) > _LEAST_SLOPE_MW), correlation, 1 - abs(signal.slope - slope))
        delay[fit > best + TIE] = delay_score(lag)
        best = np.maximum(best, fit)
    reach = WINDOW + _LAGS - 1
    idle = response.flat(reach) & ~signal.flat(WINDOW)
    whole = signal.whole(WINDOW) & response.whole(reach)
    return np.where(idle, 0, np.maximum(best, 0)), np.where(idle, 0, delay), whole


def precision(signal_mw: Floats, response_mw: Floats) -> Floats:
    """Each sample's score (column BJ): 1 less its error over the mean absolute signal, and at least 0."""
    size = mean(np.abs(signal_mw), ~np.isnan(signal_mw))
    return np.maximum(1 - ratio(np.abs(response_mw - signal_mw), size), 0)


def _summarize(samples: Arrays) -> Arrays:
    # The sheet's last window ends on the next hour's first sample.
    correlation, delay, whole = correlation_and_delay(
        samples["signal"][: _HOUR_SAMPLES + 1], samples["response"]
    )
    regulating, signal, response, assigned = (samples[name][:_HOUR_SAMPLES] for name in RULES.observed)
    usable = ~np.isnan(signal + response)
    return {
        "regulating": count(regulating == 1),
        "based": count(~np.isnan(signal)),
        "usable": count(usable),
        "windows": count(whole),
        "correlation": total(correlation, whole),
        "delay": total(delay, whole),
        "precision": total(precision(signal, response), usable),
        "signal": total(np.abs(signal), usable),
        "assigned": total(assigned, usable & ~np.isnan(assigned)),
    }


def _close(hours: Closing) -> tuple[Arrays, Floats]:
    sums, regulating = hours.sums, hours.sums["regulating"]
    note = first_reason(
        _NOTES,
        off_agc=~pjm.enough(regulating, regulating),
        no_basepoint=~pjm.enough(sums["based"], regulating),
        missing_data=~pjm.enough(sums["usable"], regulating) | (4 * sums["windows"] < regulating),
        small_signal=(sums["signal"] == 0) | (sums["signal"] < _LEAST_SIGNAL_SHARE * sums["assigned"]),
    )
    parts = {
        f"pjm_2013_{part}": only(np.isnan(note), ratio(sums[part], sums[over]))
        for part, over in (("correlation", "windows"), ("delay", "windows"), ("precision", "usable"))
    }
    composite = total(np.stack(list(parts.values()))) / 3
    return {**parts, "pjm_2013_composite": composite, "pjm_2013_note": note}, hours.history


def _score(part: str, meaning: str) -> Column:
    return Column(f"pjm_2013_{part}", meaning, metric=f"agcwatch_pjm_2013_{part}")


RULES = RuleSet(
    name="pjm-2013",
    table="hours",
    columns=(
        _score("correlation", "How closely the response matches the signal's shape, at its best delay."),
        _score("delay", "1 for a delay of up to 10 s, falling towards 0 at five minutes."),
        _score("precision", "1 less the error as a share of the mean absolute signal."),
        _score("composite", "PJM's score from 2013 to 2025: the mean of correlation, delay and precision."),
        Column("pjm_2013_note", "Why there is no composite score.", "text", choices=_NOTES),
    ),
    observe=pjm.observe,
    observed=pjm.RULES.observed,
    sample_seconds=pjm.SAMPLE_SECONDS,
    summarize=_summarize,
    summed=(
        *("regulating", "based", "usable", "windows"),
        *("correlation", "delay", "precision", "signal", "assigned"),
    ),
    chunk_seconds=3600,  # each sample's precision is clipped against the whole hour's signal
    lookahead_seconds=_LAGS * pjm.SAMPLE_SECONDS,
    close=_close,
)
