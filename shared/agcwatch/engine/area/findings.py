"""The three data checks of Kirby & Hirst (2000), chapter 2."""

import numpy as np
import polars as pl

from agcwatch.engine.area.window import AreaWindow
from agcwatch.engine.minutes import MINUTE_SECONDS
from agcwatch.methods.allocation import joint_series
from agcwatch.methods.arrays import Array, Floats, sliding


def findings(window: AreaWindow, incomplete: bool) -> list[dict[str, Array]]:
    """Each check's columns of ``findings``, with ``start`` in seconds."""
    found = {
        "ace_mismatch": _mismatches(window, window.signals["ace_difference_mw"]),
        "load_spike": _lone_spikes(window),
    }
    if not incomplete:  # or the units that were not waited for would make the difference
        units = joint_series(window.actual.level[..., ~window.members.is_load])
        found["generation_mismatch"] = _mismatches(window, window.signal_split("generation_mw").level - units)
    return [{"check": np.full(len(c["start"]), check, dtype=object), **c} for check, c in found.items()]


def _mismatches(window: AreaWindow, difference_mw: Floats) -> dict[str, Array]:
    in_order = difference_mw.T.reshape(-1)
    rows = np.flatnonzero(np.abs(in_order) > window.settings.mismatch_mw)
    row_seconds = window.hours.width // len(difference_mw)
    return {"start": window.hours.start + rows * row_seconds, "difference_mw": in_order[rows]}


def _lone_spikes(window: AreaWindow) -> dict[str, Array]:
    """Spikes that the reported load does not share.

    Meters read at different moments, so it shares one if it both rises and falls by half as much, in the
    spike's minute or those beside it.
    """
    if not window.member_rows["spike_mw"].count():
        return {"start": np.empty(0, np.int64)}
    began = pl.col("start").dt.epoch("s") + pl.col("spike_start_seconds").cast(pl.Int64)
    spikes = (
        window.member_rows.select("place", "spike_mw", start=began)
        .filter(pl.col("start").is_between(window.hours.start, window.hours.end, closed="left"))
        .sort("start", -pl.col("spike_mw").abs(), "place")
    )
    start, height, place = (spikes[name].to_numpy() for name in ("start", "spike_mw", "place"))
    rise, fall = (
        np.fmax.reduce(sliding(window.signals_around[name], 3)) for name in ("load_rise_mw", "load_fall_mw")
    )
    lone = np.minimum(rise, fall)[(start - window.start) // MINUTE_SECONDS - 1] < np.abs(height) / 2
    start, largest, loads = np.unique(start[lone], return_index=True, return_counts=True)
    return {
        "start": start,
        "member": window.members.labels[place[lone][largest]],
        "difference_mw": height[lone][largest],
        "members": loads,
    }
