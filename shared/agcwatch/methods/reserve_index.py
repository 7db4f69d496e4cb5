"""NYISO's reserve performance index, as of 2009. Kirby, Starke & Adhikari (2009), section 6."""

import numpy as np

from agcwatch.methods.arrays import FLAT_MW, Floats, only, ratio
from agcwatch.methods.regulation_index import ALLOWANCE


def reserve_index(delivered_mw: Floats, requested_mw: Floats) -> Floats:
    """The index from ADR and RSR, from 0 to 1; NaN where nothing was requested.

    No response earns 0, as the text says, although the printed formula would give 0.10. Rounding in a
    mean is neither a response nor a request.
    """
    earned = np.minimum(ratio(delivered_mw, requested_mw) + ALLOWANCE, 1)
    return only(requested_mw > FLAT_MW, np.where(delivered_mw <= FLAT_MW, 0, earned))
