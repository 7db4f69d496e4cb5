"""Each member's part of a total's regulation and load following. Kirby & Hirst (2000), chapters 3 and 4.

Bins are the first axis. An array of members has one more axis than the total's: the last.
"""

import numpy as np

from agcwatch.methods.arrays import (
    FLAT_MW,
    Flags,
    Floats,
    carry_forward,
    count,
    covariance,
    deviations,
    only,
    ratio,
    std,
)
from agcwatch.methods.hourly import change, enough_bins, extremes


def regulation_parts(total_mw: Floats, members_mw: Floats) -> Floats:
    """The vector method, from the regulation of the total and of each member; in MW.

    The paper's (T² + A² − B²) / 2T is cov(member, total) / T, which loses no digits for a small member.
    A member counts 0 in a bin where it has no split. NaN if it has none at all, or the total is flat.
    """
    total_mw = total_mw[..., None]
    bins = ~np.isnan(total_mw)
    known = bins & ~np.isnan(members_mw)
    members = deviations(np.where(known, members_mw, 0.0), bins)
    shared = covariance(members, deviations(total_mw, bins), count(bins))
    spread = std(total_mw, bins)
    return only(enough_bins(bins) & (spread > FLAT_MW) & known.any(axis=0), ratio(shared, spread))


def load_following_parts(total_trend_mw: Floats, member_trends_mw: Floats) -> Floats:
    """Each member's change of trend between the total's two extremes, in MW; NaN if it has none at one."""
    total_trend_mw = total_trend_mw[..., None]
    changes = change(member_trends_mw, *extremes(total_trend_mw))
    return only(enough_bins(~np.isnan(total_trend_mw)), changes)


def of_members(values: Floats) -> Floats:
    """The sum of the members that have a value, added in the same order whatever the other axes hold."""
    sums: Floats = np.ascontiguousarray(np.where(np.isnan(values), 0.0, values)).sum(axis=-1)
    return sums


def any_member(where: Flags) -> Flags:
    return np.asarray(where.any(axis=-1))


def joint_series(values: Floats) -> Floats:
    """The sum of the members that have a value; NaN where none has."""
    return only(any_member(~np.isnan(values)), of_members(values))


def joint_trend(trends_mw: Floats) -> Floats:
    """The trend of the members' sum.

    A member keeps its level through the bins that it lacks, or a failed meter would count as load following.
    """
    known, nothing = ~np.isnan(trends_mw), np.array(np.nan)
    earlier = carry_forward(trends_mw, known, nothing)
    later = carry_forward(trends_mw[::-1], known[::-1], nothing)[::-1]
    return only(any_member(known), of_members(np.where(np.isnan(earlier), later, earlier)))


def remainder(whole: Floats, parts: Floats) -> Floats:
    """What the members that have a value leave unexplained."""
    return whole - of_members(parts)
