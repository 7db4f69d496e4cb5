"""NYISO's regulation performance index, as of 2009. Kirby, Starke & Adhikari (2009), section 6."""

import numpy as np

from agcwatch.methods.arrays import Flags, Floats, mean, only, ratio

INTERVAL_SECONDS = 300
BLOCK_SECONDS = 30
ALLOWANCE = 0.10


def control_errors(actual_mw: Floats, band_mw: Floats, counted: Flags) -> tuple[Floats, Floats]:
    """One 30-second block's PCE and NCE in MW: how far its mean Actual lies above and below the band.

    A block with no counted tick has no error.
    """
    output = mean(actual_mw, counted)
    band = band_mw if counted.all() else only(counted, band_mw)
    return np.fmax(output - np.fmax.reduce(band), 0), np.fmax(np.fmin.reduce(band) - output, 0)


def regulation_margin(regulation_ramp_mw_per_min: Floats, mean_capacity_mw: Floats) -> Floats:
    """URM in MW: five minutes of the regulation ramp where there is one, else the mean capacity."""
    return np.where(np.isnan(regulation_ramp_mw_per_min), mean_capacity_mw, 5 * regulation_ramp_mw_per_min)


def regulation_index(pce_mw: Floats, nce_mw: Floats, margin_mw: Floats, regulating_seconds: Floats) -> Floats:
    """The index of one interval, from 0 to 1; NaN where the margin is unknown or zero.

    The printed formula can leave that range, so it is clipped.
    """
    unclipped = ratio(margin_mw - pce_mw - nce_mw, margin_mw) + ALLOWANCE
    index: Floats = np.clip(unclipped, 0, 1) * regulating_seconds / INTERVAL_SECONDS
    return index


def enough_valid(valid_ticks: Floats, ticks: Floats | int) -> Flags:
    """Whether at least half of a window's ticks, and at least one, are valid."""
    return (valid_ticks > 0) & (2 * valid_ticks >= ticks)
