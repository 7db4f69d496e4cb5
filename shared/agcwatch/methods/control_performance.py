"""ACE, CPS1, CPS2 and BAAL of NERC BAL-001, on clock-minute means. Minutes are the first axis.

``error_hz`` is actual less scheduled frequency, and the bias is negative.
"""

import numpy as np

from agcwatch.methods.arrays import Floats, carry_forward, count, folded, mean, only, ratio

PERIOD_MINUTES = 10
_ON_SCHEDULE_HZ = 1e-9


def mean_given_half(values: Floats) -> Floats:
    """The mean of the known values; NaN unless half are known."""
    known = ~np.isnan(values)
    return only(2 * count(known) >= len(values), mean(values, known))


def area_control_error(inadvertent_mw: Floats, error_hz: Floats, bias_mw_per_tenth_hz: Floats) -> Floats:
    """ACE in MW, from actual less scheduled interchange, which is positive out of the area."""
    return inadvertent_mw - 10 * bias_mw_per_tenth_hz * error_hz


def cps1(
    ace_mw: Floats, error_hz: Floats, bias_mw_per_tenth_hz: Floats | float, epsilon_1_hz: Floats | float
) -> Floats:
    """A minute's CPS1 in percent. A longer time's is the mean of its minutes'."""
    return 100 * (2 - ace_mw / (-10 * bias_mw_per_tenth_hz) * error_hz / epsilon_1_hz**2)


def baal(error_hz: Floats, bias_mw_per_tenth_hz: Floats, epsilon_1_hz: Floats) -> Floats:
    """The limit on ACE in MW, with the sign of the error; NaN on schedule, where there is none."""
    off_schedule_hz = only(np.abs(error_hz) > _ON_SCHEDULE_HZ, error_hz)
    return ratio(-10 * bias_mw_per_tenth_hz * (3 * epsilon_1_hz) ** 2, off_schedule_hz)


def minutes_beyond(ace_mw: Floats, limit_mw: Floats, before: Floats) -> Floats:
    """For how many minutes running ACE has been beyond its limit, carrying on from ``before``.

    A minute that lacks either ends the run.
    """
    beyond = np.where(limit_mw < 0, ace_mw < limit_mw, ace_mw > limit_mw)
    minute = np.broadcast_to(np.arange(float(len(beyond)))[:, None], beyond.shape)
    return minute - carry_forward(minute, ~beyond, -1 - np.nan_to_num(before))


def cps2_periods(ace_mw: Floats, l10_mw: Floats | float) -> tuple[Floats, Floats]:
    """How many clock 10-minute periods are within L10, and how many have the 5 minutes to be judged."""
    margin_mw = l10_mw - np.abs(mean_given_half(folded(ace_mw, PERIOD_MINUTES)))
    return count(margin_mw >= 0), count(~np.isnan(margin_mw))


def cps2(ace_mw: Floats, l10_mw: Floats | float) -> Floats:
    """CPS2 in percent; NaN if no period can be judged."""
    within, judged = cps2_periods(ace_mw, l10_mw)
    return ratio(100 * within, judged)
