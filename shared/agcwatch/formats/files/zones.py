"""Local times as UTC, through both changes of the clocks."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np

from agcwatch.methods.arrays import Flags, Ints
from agcwatch.samples import MICROSECONDS

_QUARTER_US = 900 * MICROSECONDS
"""Clocks change on a quarter of an hour."""
_JITTER_US = 120 * MICROSECONDS


def clock(us: int) -> datetime:
    """A reading as a time with no zone."""
    return datetime.min.replace(year=1970) + timedelta(microseconds=int(us))  # noqa: DTZ901


def offsets(local_us: Ints, zone: str) -> tuple[Ints, Ints]:
    """How far each reading is ahead of UTC, before a change of the clocks and after it.

    The first is greater in the hour that autumn repeats, and less in the one that spring skips.
    """
    quarters, which = np.unique(local_us // _QUARTER_US, return_inverse=True)
    info, times = ZoneInfo(zone), [clock(quarter * _QUARTER_US) for quarter in quarters]
    before, after = (
        np.array([_offset_us(time.replace(tzinfo=info, fold=fold)) for time in times], np.int64)
        for fold in (0, 1)
    )
    return before[which], after[which]


def abbreviations(zone: str, around_us: int) -> dict[str, int]:
    """The offsets that the zone's short names, such as "est" and "edt", have near this time."""
    times = (
        (clock(around_us) + timedelta(days=days)).replace(tzinfo=ZoneInfo(zone))
        for days in (-182, 182, -91, 91, 0)
    )
    return {(time.tzname() or "").lower(): _offset_us(time) for time in times}


def second_pass(us: Ints, length_us: int, groupings: Sequence[Ints], descending: bool) -> Flags | None:
    """Which readings of a repeated hour, in row order, are from its second pass; None if that is unclear.

    The clock must be seen to go back once: in every series of one grouping, or in the rows as a whole.
    """
    if descending:
        found = second_pass(us[::-1], length_us, [series[::-1] for series in groupings], False)
        return None if found is None else found[::-1]
    whole = _after_the_step(us, length_us)
    for series in groupings:
        order = np.argsort(series, kind="stable")
        runs = np.split(order, np.flatnonzero(np.diff(series[order])) + 1)
        each = [_after_the_step(us[run], length_us) for run in runs]
        if all(found is not None for found in each):
            second = np.empty(len(us), bool)
            second[order] = np.concatenate(each)  # type: ignore[arg-type]
            return second
    # One resource's hour followed by another's also steps back, so some series must do so itself.
    return whole if any(found is not None for found in each) else None


def _after_the_step(us: Ints, length_us: int) -> Flags | None:
    steps = np.diff(us)
    back = np.flatnonzero(steps < -_JITTER_US)
    if len(back) != 1 or -steps[back[0]] < length_us / 2:
        return None
    return np.arange(len(us)) > int(back[0])


def _offset_us(time: datetime) -> int:
    return (time.utcoffset() or timedelta()) // timedelta(microseconds=1)
