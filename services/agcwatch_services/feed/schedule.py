"""What happens whatever AGC does: the day's load, the steel mill and the reserve calls."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from agcwatch.methods.arrays import Flags, Floats, Ints
from agcwatch_services.feed.noise import Noise, glide

_DAY_HOURS = (0, 3, 5, 9, 13, 18, 20, 24)
_DAY_SHAPE = (-0.5, -1, -0.8, 0.5, 0.1, 1, 0.7, -0.5)
_CALL_RAMP_SECONDS = 120
_FURNACE_SECONDS = 250
"""The mean time from one swing of the furnace to the next."""


@dataclass(frozen=True)
class Planned:
    """Times × resources, except where it says otherwise."""

    day: Floats
    """One column: −1 at the day's trough and 1 at its peak."""
    basepoint_mw: Floats
    on_call: Flags
    called_mw: Floats
    unplanned_mw: Floats


class Schedule:
    def __init__(self, plants: pl.DataFrame, random: np.random.Generator) -> None:
        self._base, self._daily, self._drift, self._furnace, self._call = (
            plants[f"{name}_mw"].cast(pl.Float64).to_numpy()
            for name in ("base", "daily", "drift", "furnace", "call")
        )
        self._area = plants["area_number"].to_numpy()
        self._call_start, self._call_lasts, self._call_every = (
            60 * plants["call_minutes"].list.get(place).to_numpy() for place in range(3)
        )
        areas = int(self._area[-1]) + 1
        self._pace, self._depth, self._flicker = (Noise(random, areas) for _ in range(3))
        self._drifts = Noise(random, plants.height)

    def at(self, seconds: Ints) -> Planned:
        """The plan for a column of times."""
        day = np.interp(seconds % 86_400 / 3600, _DAY_HOURS, _DAY_SHAPE)
        into_call = (seconds - self._call_start) % self._call_every
        ramp_seconds = np.minimum(into_call, self._call_lasts + _CALL_RAMP_SECONDS - into_call)
        return Planned(
            day=day,
            basepoint_mw=self._base + self._daily * day,
            on_call=into_call < self._call_lasts,
            called_mw=self._call * np.clip(ramp_seconds / _CALL_RAMP_SECONDS, 0, 1),
            unplanned_mw=self._drift * self._drifts.smooth(seconds, 420)
            + self._furnace * self._furnace_swing(seconds).take(self._area, axis=1),
        )

    def _furnace_swing(self, seconds: Ints) -> Floats:
        """About −1 to 1, by area: an area's mills swing together, so that AGC is as busy at any size."""
        swings = seconds / _FURNACE_SECONDS + 0.5 * self._pace.smooth(seconds, 700)
        number = np.floor(swings).astype(np.int64)
        before, after = ((1 - 2 * (n % 2)) * (0.8 + 0.2 * self._depth.white(n)) for n in (number - 1, number))
        level = glide(before, after, np.minimum((swings - number) / 0.4, 1))
        return level + 0.1 * self._flicker.smooth(seconds, 20)
