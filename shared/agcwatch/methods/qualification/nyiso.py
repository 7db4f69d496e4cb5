"""NYISO's prequalification as it stood in 2009: Kirby, Starke & Adhikari (2009), section 6."""

from datetime import datetime, timedelta
from functools import partial

import numpy as np
import polars as pl

from agcwatch.methods.arrays import Floats, only
from agcwatch.methods.qualification.verdict import (
    LEAD_IN_SECONDS,
    Chart,
    Criterion,
    NoVerdict,
    Qualification,
    Recorded,
    Verdict,
)
from agcwatch.methods.regulation_index import INTERVAL_SECONDS

_HOURS = 100
_SUCCESSFUL_INDEX = 0.85
"""The paper asks for hours supplied "successfully" and gives no figure."""
_RESPONSE_PERCENT = 98
_UNMOVED_PERCENT = 5


def regulation_hours(recorded: Recorded) -> Verdict:
    """100 hours within one month, judged on the month-long stretch that has the most."""
    interval = timedelta(seconds=INTERVAL_SECONDS)
    rows = recorded.intervals.drop_nulls("regulation_index")
    if rows.is_empty():
        raise NoVerdict(
            "no interval has a regulation index, which takes regulating setpoints, telemetry and a "
            "capacity; add a regulation_capacity_mw column, or give --assigned"
        )
    months = rows.rolling("start", period="1mo", offset="0s", closed="left").agg(pl.col("seconds").sum())
    start: datetime = months.sort("seconds", descending=True, maintain_order=True)["start"][0]
    rows = rows.filter(pl.col("start").is_between(start, pl.lit(start).dt.offset_by("1mo"), closed="left"))
    seconds = int(rows["seconds"].sum())
    # An index is already scaled by its interval's regulating share.
    index = float(rows["regulation_index"].sum()) * INTERVAL_SECONDS / seconds
    so_far = rows.select("start", Hours=pl.col("seconds").cum_sum() / 3600)
    indices = rows.select("start", Index=pl.col("regulation_index") * INTERVAL_SECONDS / pl.col("seconds"))
    return Verdict(
        start,
        rows["start"][-1] + interval,
        (
            Criterion("regulation within one month", seconds / 3600, _HOURS, "h"),
            Criterion("mean regulation index", index, _SUCCESSFUL_INDEX),
        ),
        {},
        (
            Chart("Regulation so far", "hours", so_far, INTERVAL_SECONDS, {"required": _HOURS}),
            Chart("Regulation index", "", indices, INTERVAL_SECONDS, {"required mean": _SUCCESSFUL_INDEX}),
        ),
    )


def reserve_test(recorded: Recorded, minutes: int, tolerance_minutes: int) -> Verdict:
    """The first reserve call must be met to within 2% in time, and still be met as the time runs out."""
    calls = recorded.ticks.filter("begun")
    if calls.is_empty():
        raise NoVerdict("it has no reserve call; mark the call's setpoints with a reserve column of 1")
    start, basepoint = calls.select("start", "reserve_basepoint_mw").row(0)
    if basepoint is None:
        raise NoVerdict("it has no basepoint or output from before the call; give --basepoint")
    step, allowed = recorded.step_seconds, 60 * (minutes + tolerance_minutes)
    ticks = recorded.every_tick(start, allowed + step)
    seconds, sign = np.arange(len(ticks)) * step, -1 if recorded.is_load else 1
    asked, given = (sign * (ticks[name].to_numpy() - basepoint) for name in ("setpoint_mw", "actual_mw"))
    released = (ticks["setpoint_mw"].is_not_null() & ~ticks["reserve"]).fill_null(False).to_numpy()
    called_for = int(seconds[released].min(initial=allowed))
    requested_mw = float(np.nanmax(asked[seconds < called_for]))
    if requested_mw <= 0:
        raise NoVerdict(
            f"its call asks for no {'cut' if recorded.is_load else 'rise'} from {basepoint:g} MW; "
            "check the basepoint, and that a load has kind = load in the fleet file"
        )

    percent = only(seconds <= called_for + 60 * tolerance_minutes, 100 * given / requested_mw)
    _check_beginning(recorded, start, percent)
    met = seconds[percent >= _RESPONSE_PERCENT - 1e-9]
    ending = percent[(seconds >= called_for - 120 * tolerance_minutes) & ~np.isnan(percent)]
    held = float(ending.max()) if len(ending) else None
    criteria = (
        Criterion("time to respond", float(met[0] / 60) if len(met) else None, allowed / 60, "min", True),
        Criterion("response at the deadline", held, _RESPONSE_PERCENT, "%"),
    )
    if not criteria[1].passed:
        if called_for < 60 * minutes:
            raise NoVerdict(f"its call was ended after {called_for / 60:.1f} minutes, before it was due")
        if np.isnan(percent[seconds > allowed - 30]).all():
            raise NoVerdict(f"it has no telemetry at the deadline, {allowed // 60} minutes after the call")

    end = start + timedelta(seconds=allowed)
    around = recorded.every_tick(start - timedelta(seconds=LEAD_IN_SECONDS), allowed + 2 * LEAD_IN_SECONDS)
    chart = Chart(
        "The call and the response",
        "MW",
        around.select("start", Actual="actual_mw", Setpoint="setpoint_mw"),
        step,
        {f"{_RESPONSE_PERCENT}% of the call": basepoint + sign * requested_mw * _RESPONSE_PERCENT / 100},
        {"deadline": (end - timedelta(minutes=2 * tolerance_minutes), end)},
    )
    return Verdict(start, end, criteria, {"basepoint_mw": basepoint, "requested_mw": requested_mw}, (chart,))


def _check_beginning(recorded: Recorded, start: datetime, percent: Floats) -> None:
    """A call that began unseen would seem to be met sooner than it was."""
    before = recorded.every_tick(start - timedelta(seconds=recorded.step_seconds), recorded.step_seconds)
    unseen = before["setpoint_mw"][0] is None and before["actual_mw"][0] is None
    moved = (percent[~np.isnan(percent)][:1] > _UNMOVED_PERCENT).any()
    if (unseen and moved) or before["reserve"][0]:
        raise NoVerdict(
            f"its call was already under way at {start:%Y-%m-%d %H:%M:%S} UTC; "
            "record from before the call, or set --start before the one to judge"
        )


TESTS = (
    Qualification("nyiso-regulation", "NYISO's 100 hours of regulation (2009)", regulation_hours),
    *(
        Qualification(
            f"nyiso-{minutes}",
            f"NYISO's {minutes}-minute reserve test (2009)",
            partial(reserve_test, minutes=minutes, tolerance_minutes=tolerance),
            "reserve",
            60 * (minutes + tolerance) + LEAD_IN_SECONDS,
            step_seconds=1,
        )
        for minutes, tolerance in ((10, 1), (30, 3))
    ),
)
