"""ERCOT's Generation Resource Energy Deployment Performance: Nodal Protocols, section 8.1.1.4.1."""

import numpy as np
import polars as pl

from agcwatch.columns import Column
from agcwatch.methods.arrays import Floats, Ints, count, only, ratio, total
from agcwatch.methods.markets.rule_set import Arrays, Closing, Given, RuleSet, first_reason

_NOMINAL_HZ = 60
_CREDIBLE_HZ = 5
"""A reading further than this from 60 Hz is a dead transducer or another grid."""
_PASSING_SHARE = 0.85
_DEFAULT_LIMIT = 8.0
"""In percent and in MW. The Protocols call them X and Y, and ERCOT posts their values elsewhere."""
_WARN_FROM_INTERVALS = 36
_NOTES = ("off_agc", "no_governor", "missing_data", "no_frequency", "no_upper_limit", "below_lower_limit")


def primary_response(frequency_hz: Floats, droop: Floats, deadband_hz: Floats, upper_mw: Floats) -> Floats:
    """EPFR: the MW that a governor adds to output at this frequency. Droop is a fraction."""
    error = frequency_hz - _NOMINAL_HZ
    beyond = error - np.clip(error, -deadband_hz, deadband_hz)
    return -beyond / (_NOMINAL_HZ * droop - deadband_hz) * upper_mw


def gredp(output_mw: Floats, response_mw: Floats, setpoint_mw: Floats) -> tuple[Floats, Floats]:
    """In percent (NaN at a setpoint of zero) and in MW, from an interval's means."""
    error = np.abs(output_mw - response_mw - setpoint_mw)
    return 100 * ratio(error, np.abs(setpoint_mw)), error


def month_so_far(passed: Floats, start_seconds: Ints, earlier: Floats) -> tuple[Floats, Floats, Floats]:
    """After each interval, how many of its month's passed and how many counted; then what to carry on.

    ``passed`` is 1, 0 or NaN. ``earlier`` is three rows: a month, and both numbers in it.
    """
    local = pl.from_epoch(pl.Series(start_seconds), "s").dt.convert_time_zone("America/Chicago")
    months = (local.dt.year() * 12 + local.dt.month()).to_numpy()
    counts = np.stack([passed == 1, ~np.isnan(passed)]).astype(np.float64)
    for month in np.unique(months):
        before = np.where(earlier[0] == month, earlier[1:], 0)
        counts[:, months == month] = before[:, None] + np.cumsum(counts[:, months == month], axis=1)
    return counts[0], counts[1], np.vstack([np.full(passed.shape[1], months[-1]), counts[:, -1]])


def _observe(given: Given) -> Arrays:
    frequency = given("frequency_hz")
    frequency = only(np.abs(frequency - _NOMINAL_HZ) <= _CREDIBLE_HZ, frequency)
    response = primary_response(frequency, given("droop"), given("governor_deadband_hz"), given("upper_mw"))
    return {
        "setpoint": only(given("regulating") | given("reserve"), given("setpoint_mw")),
        "output": given("actual_mw"),
        "frequency": frequency,
        "response": np.where(given("is_load"), -response, response),
        "lower": only(given("is_generator"), given("lower_mw")),  # the Protocols excuse only generators
    }


def _summarize(samples: Arrays) -> Arrays:
    instructed = ~np.isnan(samples["setpoint"])
    valid = instructed & ~np.isnan(samples["output"])
    usable = valid & ~np.isnan(samples["response"])
    return {
        "instructed": count(instructed),
        "valid": count(valid),
        "timed": count(valid & ~np.isnan(samples["frequency"])),
        "usable": count(usable),
        **{name: total(samples[name], usable) for name in ("setpoint", "output", "response")},
        "above_lower": total(samples["setpoint"] - samples["lower"], usable & ~np.isnan(samples["lower"])),
    }


def _close(intervals: Closing) -> tuple[Arrays, Floats]:
    sums, rated, half = intervals.sums, intervals.rated, intervals.full_samples / 2
    note = first_reason(
        _NOTES,
        off_agc=sums["instructed"] < half,
        no_governor=np.isnan(rated("droop") + rated("governor_deadband_hz")),
        missing_data=sums["valid"] < half,
        no_frequency=sums["timed"] < half,
        no_upper_limit=sums["usable"] < half,
        below_lower_limit=sums["above_lower"] < 0,
    )
    usable = only(sums["usable"] >= half, sums["usable"])
    percent, mw = gredp(sums["output"] / usable, sums["response"] / usable, sums["setpoint"] / usable)
    limit_percent, limit_mw = (
        np.nan_to_num(rated(name), nan=_DEFAULT_LIMIT) for name in ("gredp_limit_percent", "gredp_limit_mw")
    )
    passed = only(np.isnan(note), (percent < limit_percent) | (mw < limit_mw))
    passes, counted, history = month_so_far(passed, intervals.start_seconds, intervals.history)
    share = ratio(passes, counted)
    return {
        "gredp_percent": percent,
        "gredp_mw": mw,
        "gredp_passed": passed,
        "gredp_month_share": share,
        "gredp_intervals_counted": counted,
        "ercot_standing_margin": only(counted >= _WARN_FROM_INTERVALS, share - _PASSING_SHARE),
        "gredp_note": note,
    }, history


_DROOP, _DEADBAND = pl.col("droop"), pl.col("governor_deadband_hz")

RULES = RuleSet(
    name="ercot",
    table="intervals",
    columns=(
        Column(
            "gredp_percent",
            "ERCOT's deployment error, as a percentage of the mean setpoint.",
            metric="agcwatch_gredp_percent",
        ),
        Column(
            "gredp_mw",
            "How far mean output, less the governor's expected response, is from the mean setpoint.",
            metric="agcwatch_gredp_megawatts",
        ),
        Column("gredp_passed", "Whether the error is under its limit in percent or in MW.", "flag"),
        Column(
            "gredp_month_share",
            "The passing share of the month's counted intervals so far. ERCOT asks for 0.85.",
            metric="agcwatch_gredp_month_share",
            cumulative=True,
        ),
        Column("gredp_intervals_counted", "How many intervals that share is of.", "count", cumulative=True),
        Column(
            "ercot_standing_margin",
            "How far the month's share is above 0.85, once three hours of intervals count.",
            metric="agcwatch_ercot_standing_margin",
            cumulative=True,
        ),
        Column("gredp_note", "Why the interval does not count towards the month.", "text", choices=_NOTES),
    ),
    observe=_observe,
    observed=("setpoint", "output", "frequency", "response", "lower"),
    summarize=_summarize,
    summed=("instructed", "valid", "timed", "usable", "setpoint", "output", "response", "above_lower"),
    chunk_seconds=60,
    close=_close,
    history_rows=3,
    fleet_columns=(
        Column("droop", "Its governor's droop as a fraction: 0.05 for 5%."),
        Column("governor_deadband_hz", "How far frequency may stray before its governor acts, as 0.017."),
        Column("gredp_limit_percent", "ERCOT's limit on its deployment error; 8 if not given."),
        Column("gredp_limit_mw", "The same in MW; 8 if not given."),
    ),
    needs=("droop", "governor_deadband_hz"),
    refusals=(
        (
            ~_DROOP.is_between(0.001, 0.2),
            "droop is {droop:g}; give a fraction from 0.001 to 0.2, as 0.05 for 5%",
        ),
        (
            ~_DEADBAND.is_between(0, 1) | (_DEADBAND >= _NOMINAL_HZ * _DROOP),
            "governor_deadband_hz is {governor_deadband_hz:g}; "
            "give it in Hz, as 0.017, from 0 to 1 and under 60 × droop",
        ),
        (pl.col("gredp_limit_percent") <= 0, "gredp_limit_percent is not above zero; correct it"),
        (pl.col("gredp_limit_mw") <= 0, "gredp_limit_mw is not above zero; correct it"),
    ),
)
