"""Says why an area's figures are empty."""

import numpy as np

from agcwatch.methods.arrays import Array, Flags, Floats, only

FREQUENCIES = ("frequency_hz", "scheduled_frequency_hz")
FAR_HZ = 5.0
"""No grid runs this far from nominal, and 50 and 60 Hz are twice as far apart."""
FAR_PATTERN = r"\w*frequency_hz (is|looks) [^;]*"
"""Finds what ``far_from_nominal`` says in a note."""

Reasons = dict[str, Flags]
"""Where each text applies."""


def notes(reasons: Reasons) -> Array:
    """In each cell, the texts that apply with semicolons between, or None."""
    codes = np.asarray(sum(np.asarray(flags, np.int64) << bit for bit, flags in enumerate(reasons.values())))
    distinct, which = np.unique(codes, return_inverse=True)
    texts = [
        "; ".join(text for bit, text in enumerate(reasons) if code >> bit & 1) or None for code in distinct
    ]
    return np.array(texts, dtype=object)[which].reshape(codes.shape)


def far_from_nominal(signal: str, far_hz: Floats) -> Reasons:
    """The likely mistake behind frequencies that are far from nominal; ``far_hz`` is NaN elsewhere."""
    at_50, at_60 = np.abs(far_hz - 50) < FAR_HZ, np.abs(far_hz - 60) < FAR_HZ
    millihertz = np.abs(far_hz / 1000 - 55) < 2 * FAR_HZ
    return {
        f"{signal} is near 50 Hz but nominal_hz is 60": at_50,
        f"{signal} is near 60 Hz but nominal_hz is 50": at_60,
        f"{signal} looks like mHz, not Hz": millihertz,
        f"{signal} is far from nominal_hz": ~np.isnan(far_hz) & ~(at_50 | at_60 | millihertz),
    }


def lacking_for_cps1(
    signals: dict[str, Floats], bias_mw_per_tenth_hz: Floats | float, epsilon_1_hz: Floats | float
) -> Reasons:
    """What a minute or an hour lacks for CPS1 and BAAL, given its columns of ``area_signals``."""
    no_error = np.isnan(signals["frequency_error_hz"])
    far = {name: only(no_error, signals[f"far_{name}"]) for name in FREQUENCIES}
    return {
        "no frequency_hz": no_error & np.isnan(np.fmax(*far.values())),
        **{text: where for name in far for text, where in far_from_nominal(name, far[name]).items()},
        "no ace_mw": np.isnan(signals["ace_mw"]),
        "no bias_mw_per_tenth_hz": np.isnan(bias_mw_per_tenth_hz),
        "no interconnection": np.isnan(epsilon_1_hz),
    }
