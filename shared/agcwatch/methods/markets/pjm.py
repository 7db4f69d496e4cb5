"""PJM's regulation performance score since October 2025. docs/markets.md says what is unconfirmed."""

import numpy as np

from agcwatch.columns import Column
from agcwatch.methods.arrays import Flags, Floats, count, only, ratio, sliding, total
from agcwatch.methods.markets.rule_set import Arrays, Closing, Given, RuleSet, first_reason

SAMPLE_SECONDS = 10
FORFEIT_BELOW = 0.25
DISQUALIFIED_BELOW = 0.40
HISTORY_HOURS = 100
_WARN_FROM_HOURS = 3
_LEAST_SAMPLES = 15 * 60 // SAMPLE_SECONDS
_NOTES = ("off_agc", "no_basepoint", "no_assigned_mw", "missing_data")


def performance_score(error_mw: Floats, signal_mw: Floats, assigned_mw: Floats) -> Floats:
    """From 0 to 1, given the means (or sums) of the absolute error, absolute signal and assignment."""
    return np.maximum(1 - ratio(error_mw, 0.5 * signal_mw + 0.5 * assigned_mw), 0)


def historic_score(scores: Floats, earlier: Floats) -> tuple[Floats, Floats, Floats]:
    """After each hour, the mean of the latest 100 scores and their number; then the last 100 themselves.

    ``earlier`` is those 100 from before, oldest first and led by NaN while there are fewer.
    """
    joined = np.concatenate([earlier, scores])
    packed = np.take_along_axis(joined, np.argsort(~np.isnan(joined), axis=0, kind="stable"), axis=0)
    runs = sliding(packed, HISTORY_HOURS)
    scored = np.cumsum(~np.isnan(scores), axis=0)
    run = len(scores) - (scored[-1] - scored)
    summed, hours = (
        np.take_along_axis(values, run, axis=0)
        for values in (total(runs, ~np.isnan(runs)), count(~np.isnan(runs)))
    )
    return ratio(summed, hours), hours, packed[-HISTORY_HOURS:]


def enough(samples: Floats, regulating: Floats) -> Flags:
    """Whether these many samples can stand for the hour: 15 minutes, and half of those regulating."""
    return (samples >= _LEAST_SAMPLES) & (2 * samples >= regulating)


def observe(given: Given) -> Arrays:
    """The signal and the response as MW from the basepoint. An assignment of 0 MW is no regulation."""
    basepoint, assigned = given("basepoint_mw"), given("assigned_mw")
    regulating = given("regulating") & (assigned != 0)
    return {
        "regulating": only(regulating, 1),
        "signal": only(regulating, given("setpoint_mw") - basepoint),
        "response": given("actual_mw") - basepoint,
        "assigned": only(regulating, assigned),
    }


def _summarize(samples: Arrays) -> Arrays:
    regulating, signal, assigned = (samples[name][:-1] for name in ("regulating", "signal", "assigned"))
    now, later = np.abs(samples["response"][:-1] - signal), np.abs(samples["response"][1:] - signal)
    usable = ~np.isnan(now + assigned)
    error_mw, signal_mw, assigned_mw = (
        total(v, usable) for v in (np.fmin(now, later), abs(signal), assigned)
    )
    forfeit = _under(performance_score(error_mw, signal_mw, assigned_mw), FORFEIT_BELOW)
    return {
        "regulating": count(regulating == 1),
        "forfeited": count(regulating == 1) * (forfeit & (2 * count(usable) >= count(regulating == 1))),
        "based": count(~np.isnan(signal)),
        "rated": count(~np.isnan(assigned)),
        "usable": count(usable),
        "error": error_mw,
        "signal": signal_mw,
        "assigned": assigned_mw,
    }


def _close(hours: Closing) -> tuple[Arrays, Floats]:
    sums, regulating = hours.sums, hours.sums["regulating"]
    note = first_reason(
        _NOTES,
        off_agc=~enough(regulating, regulating),
        no_basepoint=~enough(sums["based"], regulating),
        no_assigned_mw=~enough(sums["rated"], regulating),
        missing_data=~enough(sums["usable"], regulating),
    )
    score = only(np.isnan(note), performance_score(sums["error"], sums["signal"], sums["assigned"]))
    historic, counted, history = historic_score(score, hours.history)
    return {
        "pjm_score": score,
        "pjm_forfeit": only(np.isnan(note), _under(score, FORFEIT_BELOW)),
        "pjm_forfeit_minutes": only(np.isnan(note), sums["forfeited"] * SAMPLE_SECONDS / 60),
        "pjm_score_100h": historic,
        "pjm_hours_counted": counted,
        "pjm_disqualified": only(counted == HISTORY_HOURS, _under(historic, DISQUALIFIED_BELOW)),
        "pjm_standing_margin": only(counted >= _WARN_FROM_HOURS, historic - DISQUALIFIED_BELOW),
        "pjm_note": note,
    }, history


def _under(score: Floats, limit: float) -> Flags:
    return score < limit - 1e-12  # a hundred scores of 0.4 add up to a little under 40


RULES = RuleSet(
    name="pjm",
    table="hours",
    columns=(
        Column("pjm_score", "PJM's performance score, from 0 to 1.", metric="agcwatch_pjm_score"),
        Column("pjm_forfeit", "Whether the hour's score is under 0.25, which forfeits the pay.", "flag"),
        Column("pjm_forfeit_minutes", "The regulating time in 5-minute intervals that score under 0.25."),
        Column(
            "pjm_score_100h",
            "The mean of the latest 100 PJM scores, or of all while there are fewer.",
            metric="agcwatch_pjm_historic_score",
            cumulative=True,
        ),
        Column("pjm_hours_counted", "How many scores that mean is of.", "count", cumulative=True),
        Column("pjm_disqualified", "Whether a full 100 hours' mean is under 0.40.", "flag", cumulative=True),
        Column(
            "pjm_standing_margin",
            "How far the 100-hour mean is above 0.40, from the third scored hour on.",
            metric="agcwatch_pjm_standing_margin",
            cumulative=True,
        ),
        Column("pjm_note", "Why there is no PJM score.", "text", choices=_NOTES),
    ),
    observe=observe,
    observed=("regulating", "signal", "response", "assigned"),
    sample_seconds=SAMPLE_SECONDS,
    summarize=_summarize,
    summed=("regulating", "forfeited", "based", "rated", "usable", "error", "signal", "assigned"),
    chunk_seconds=300,  # the interval that PJM pays for
    lookahead_seconds=SAMPLE_SECONDS,
    close=_close,
    history_rows=HISTORY_HOURS,
)
