"""A load's cheapest hourly mix of energy and services. Kirby, Starke & Adhikari (2009), sections 5 and 8."""

from collections.abc import Collection, Mapping

import numpy as np
import polars as pl

from agcwatch.analysis.planning.load import RESPONSE_MINUTES, Load, Offer
from agcwatch.analysis.planning.solver import LinearProgramme, Term

_RELUCTANCE = 1e-5
"""A token cost for each MWh away from the average, so that of equally good schedules the steadiest wins."""


def best_schedules(
    load: Load, offers: Mapping[str, Offer], prices: pl.DataFrame, uppers_mw: Collection[float]
) -> dict[float, pl.DataFrame]:
    """For each upper limit, each hour's ``load_mw``, ``stored_mwh`` at its end, and MW of each service.

    Every hour of ``prices`` has a price for energy. In an hour left out, the load runs at its average.
    """
    schedules: dict[float, pl.DataFrame] = {}
    # With no headroom nothing can be shifted. That programme is small alone, but slow as a case of the other.
    for uppers in ({load.average_mw} & {*uppers_mw}, {*uppers_mw} - {load.average_mw}):
        if uppers:
            scheduler = _Scheduler(load, offers, prices, max(uppers))
            schedules |= {upper: scheduler.best(upper) for upper in sorted(uppers, reverse=True)}
    return schedules


class _Scheduler:
    """The programme for upper limits up to ``most_mw``. Consumption is ``average_mw + above − below``."""

    def __init__(self, load: Load, offers: Mapping[str, Offer], prices: pl.DataFrame, most_mw: float) -> None:
        self._load, self._offers, self._starts = load, offers, prices["start"]
        programme = self._programme = LinearProgramme()
        hours, energy = prices.height, prices["energy"].to_numpy()
        up, down = most_mw - load.average_mw, load.average_mw - load.lower_mw
        shiftable = min(up, down, load.storage_mwh, load.ramp_mw_per_min) > 0 and hours > 1
        if shiftable:
            # Shifts sum to zero, so this changes no answer. It starts the solver near the worth of the stock.
            energy = energy - np.quantile(energy, down / (up + down))
        self._above = programme.variables(energy + _RELUCTANCE, up * shiftable)
        self._below = programme.variables(-energy + _RELUCTANCE, down * shiftable)
        self._stored = np.resize(
            programme.variables(np.zeros(hours if shiftable else 1), load.storage_mwh), hours
        )
        self._sold = {}
        for name, offer in offers.items():
            margin = (prices[name] - offer.cost_per_mw_hour).fill_null(0).to_numpy()
            most = min(offer.max_mw, RESPONSE_MINUTES[name] * load.ramp_mw_per_min, up + down)
            self._sold[name] = programme.variables(-margin, np.where(margin > 0, most, 0))

        shift = [(1.0, self._above), (-1.0, self._below)]
        regulation = [(1.0, sold) for name, sold in self._sold.items() if name == "regulation"]
        self._headroom = programme.require([*shift, *regulation])
        every_service = [(1.0, sold) for sold in self._sold.values()]
        programme.require([*_negated(shift), *every_service], most=down)
        if shiftable:  # the first hour follows the last, so the stock ends where it began
            programme.require([*shift, (1, np.roll(self._stored, 1)), (-1, self._stored)], least=0, most=0)
        self._require_stock()
        self._require_ramp(shift, up + down)

    def best(self, upper_mw: float) -> pl.DataFrame:
        self._programme.cap_rows(self._headroom, upper_mw - self._load.average_mw)
        values = self._programme.solve()
        return self._starts.to_frame().with_columns(
            load_mw=self._load.average_mw + values[self._above] - values[self._below],
            stored_mwh=values[self._stored],
            **{f"{name}_mw": values[sold] for name, sold in self._sold.items()},
        )

    def _require_stock(self) -> None:
        """At both ends of the hour there is stock for a full call down, and room for regulation up."""
        calls = {
            name: (offer.sustain_minutes / 60, self._sold[name])
            for name, offer in self._offers.items()
            if offer.sustain_minutes
        }
        for stored in (self._stored, np.roll(self._stored, 1)):
            if calls:
                self._programme.require([*calls.values(), (-1, stored)], most=0)
            if "regulation" in calls:
                self._programme.require([calls["regulation"], (1, stored)], most=self._load.storage_mwh)

    def _require_ramp(self, shift: list[Term], range_mw: float) -> None:
        """The services due by each deadline share the ramp, which also bounds the move between hours."""
        ramp = self._load.ramp_mw_per_min
        for minutes in sorted({RESPONSE_MINUTES[name] for name in self._sold}):
            due = [(1.0, sold) for name, sold in self._sold.items() if RESPONSE_MINUTES[name] <= minutes]
            if len(due) > 1 and minutes * ramp < range_mw:
                self._programme.require(due, most=minutes * ramp)
        if 60 * ramp >= range_mw:
            return
        follows = np.diff(self._starts.dt.epoch("s").to_numpy()) == 3600
        hours, gaps = np.flatnonzero(follows), np.flatnonzero(~follows)
        moves = [(sign, at[hours + 1]) for sign, at in shift] + [(-sign, at[hours]) for sign, at in shift]
        for move in (moves, [(sign, at[np.union1d(gaps, gaps + 1)]) for sign, at in shift]):
            self._programme.require(move, least=-60 * ramp, most=60 * ramp)


def _negated(terms: list[Term]) -> list[Term]:
    return [(-coefficient, variables) for coefficient, variables in terms]
