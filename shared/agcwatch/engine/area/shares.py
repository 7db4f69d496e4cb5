"""Who causes an area's need for regulation and load following."""

import numpy as np

from agcwatch.engine.area.window import AreaWindow, SplitBins
from agcwatch.methods.allocation import load_following_parts, regulation_parts, remainder
from agcwatch.methods.arrays import FLAT_MW, Array, Floats, Ints, count, mean, only, ratio, total
from agcwatch.methods.hourly import enough_bins, series_figures
from agcwatch.tables.areas import UNMETERED


def need(window: AreaWindow, load: SplitBins) -> dict[str, Floats]:
    """The total's columns of ``area_hours``."""
    bins = ~np.isnan(load.regulation)
    figures = series_figures(load.trend, load.regulation, window.settings.bin_minutes)
    return figures | {"load_mw": only(enough_bins(bins), mean(load.level, bins))}


def shares(window: AreaWindow, load: SplitBins, figures: dict[str, Floats]) -> dict[str, Array]:
    """The columns of ``shares``, as hours × (loads, groups and ``unmetered``)."""
    members = window.members
    loads, groups = window.actual.of(members.is_load), len(members.group_labels)
    bins = ~np.isnan(load.regulation)[..., None]
    metered = bins & ~np.isnan(loads.level)
    mean_load = ratio(total(loads.level, metered), count(bins))
    spread = figures["regulation_std_mw"]
    columns: dict[str, Array] = {
        "member": np.concatenate([members.labels[members.is_load], members.group_labels, [UNMETERED]]),
        "level": np.repeat(["resource", "group", UNMETERED], [members.is_load.sum(), groups, 1]).astype(
            object
        ),
    }
    for name, share, whole, parts in (
        (
            "regulation_mw",
            "regulation_share",
            only(spread > FLAT_MW, spread),
            regulation_parts(load.regulation, loads.regulation),
        ),
        (
            "load_following_mw",
            "load_following_share",
            figures["load_following_mw"],
            load_following_parts(load.trend, loads.trend),
        ),
        ("load_mw", "energy_share", figures["load_mw"], only(enough_bins(bins) & metered.any(0), mean_load)),
    ):
        by_group = _by_group(parts, members.group_of_load, groups)
        columns[name] = np.column_stack([parts, by_group, remainder(whole, parts)])
        columns[share] = fraction(columns[name], whole)
    return columns


def fraction(parts_mw: Floats, whole_mw: Floats) -> Floats:
    """Each part over its hour's whole; NaN where the whole is no more than rounding."""
    return parts_mw / only(np.abs(whole_mw) > FLAT_MW, whole_mw)[:, None]


def _by_group(parts: Floats, group: Ints, groups: int) -> Floats:
    """The sum of each group's members that have a value; NaN if none has."""
    hour, member = np.nonzero(~np.isnan(parts) & (group >= 0))
    cells, size = hour * groups + group[member], len(parts) * groups
    sums = np.bincount(cells, parts[hour, member], size)
    return only(np.bincount(cells, minlength=size) > 0, sums).reshape(len(parts), groups)
