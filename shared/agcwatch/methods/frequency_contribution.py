"""The frequency control contribution. NERC's Joint Inadvertent Interchange Task Force, comments 4 and 5.

Hours are the first axis. U is unscheduled injection and ΔF the mean frequency error; an hour that lacks
either is left out.
"""

import numpy as np

from agcwatch.methods.arrays import Floats, mean, only, ratio, total


def contribution_terms(unscheduled_mw: Floats, error_hz: Floats) -> tuple[Floats, Floats]:
    """Each hour's U ΔF and ΔF²."""
    products = unscheduled_mw * error_hz
    return products, only(~np.isnan(products), error_hz**2)


def contribution(unscheduled_mw: Floats, error_hz: Floats) -> Floats:
    """Σ U ΔF / Σ ΔF², in MW per Hz. Positive harms frequency."""
    products, squares = contribution_terms(unscheduled_mw, error_hz)
    known = ~np.isnan(products)
    return ratio(total(products, known), total(squares, known))


def payment(unscheduled_mw: Floats, error_hz: Floats, price: float) -> Floats:
    """−k × mean(U ΔF): the contribution at one price for the period. Negative is a charge."""
    products = unscheduled_mw * error_hz
    return -price * mean(products, ~np.isnan(products))


def hourly_priced_payment(unscheduled_mw: Floats, error_hz: Floats, price: float) -> Floats:
    """−k × Σ U ΔF³ / Σ ΔF²: each hour priced by its own frequency error. Negative is a charge."""
    return -price * contribution(unscheduled_mw * error_hz**2, error_hz)
