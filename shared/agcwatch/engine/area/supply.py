"""Who supplies an area's load following, and each resource's effect on CPS. Hirst & Kirby (2001)."""

import numpy as np

from agcwatch.engine.area.shares import fraction
from agcwatch.engine.area.window import AreaWindow, SplitBins
from agcwatch.methods.allocation import any_member, joint_series, load_following_parts, of_members, remainder
from agcwatch.methods.arrays import Array, Floats, count, mean, only, ratio, total
from agcwatch.methods.control_performance import cps1, cps2
from agcwatch.methods.following import deadband, load_following_score, regulation_figures
from agcwatch.methods.hourly import series_figures
from agcwatch.methods.split import bin_mean
from agcwatch.tables.areas import ACE, UNMETERED


def supply(
    window: AreaWindow, load: SplitBins, inadvertent_mw: Floats
) -> tuple[dict[str, Floats], dict[str, Array]]:
    """Columns of ``area_hours``; and those of ``supply``, as hours × (resources, ACE and ``unmetered``)."""
    members, settings = window.members, window.settings
    required = load.trend + window.signal_split("scheduled_interchange_mw").trend
    requirement = load_following_parts(required, required[..., None])[:, 0]
    trends = np.dstack([only(~members.is_load, window.actual.trend), -window.ace_split().trend])
    parts = load_following_parts(required, trends)
    following = np.column_stack([parts, remainder(requirement, parts)])

    sums, ticks = (total(np.nan_to_num(window.bins[name])) for name in ("unscheduled_sum_mw", "valid_ticks"))
    unscheduled = members.injection_sign * bin_mean(sums, ticks, window.hours.width // settings.step_seconds)
    nothing = np.full(len(window.hours), np.nan)
    unregulated, effects = _effects(window)
    return {"requirement_mw": requirement, **unregulated, **_portfolio(window)}, {
        "member": np.concatenate([members.labels, [ACE, UNMETERED]]),
        "level": np.repeat(["resource", "ace", UNMETERED], [len(members), 1, 1]).astype(object),
        "load_following_mw": following,
        "load_following_share": fraction(following, requirement),
        "unscheduled_mw": np.column_stack([unscheduled, nothing, remainder(inadvertent_mw, unscheduled)]),
        **{name: np.column_stack([values, nothing, nothing]) for name, values in effects.items()},
    }


def _effects(window: AreaWindow) -> tuple[dict[str, Floats], dict[str, Floats]]:
    """CPS with regulation taken out of ACE: that of all suppliers, and by resource.

    A load is a supplier only in an hour in which it regulates. Taking out the swings of the others would
    remove the need that a unit is there to meet, and a unit that stood still would look best alone.
    """
    injection = window.members.injection_sign * window.actual.regulation
    has_split = count(~np.isnan(injection)) > 0
    supplies = has_split & (~window.members.is_load | (window.bins["regulating"] == 1).any(axis=0))
    own = np.repeat(np.nan_to_num(injection), window.settings.bin_minutes, axis=0)
    ace = window.signals["ace_mw"][..., None]
    unregulated = ace - of_members(only(supplies, own))[..., None]

    def scores(case: str, ace_mw: Floats, where: Array) -> dict[str, Floats]:
        standards, error = window.standards, window.signals["frequency_error_hz"][..., None]
        minutes = cps1(ace_mw, error, standards.bias_mw_per_tenth_hz, standards.epsilon_1_hz)
        return {
            f"cps1_{case}_percent": only(where, mean(minutes, ~np.isnan(minutes))),
            f"cps2_{case}_percent": only(where, cps2(ace_mw, standards.l10_mw)),
        }

    of_all = scores("unregulated", unregulated, any_member(supplies)[..., None])
    by_resource = scores("without", ace - own, has_split) | scores("alone", unregulated + own, supplies)
    return {name: values[:, 0] for name, values in of_all.items()}, by_resource


def _portfolio(window: AreaWindow) -> dict[str, Floats]:
    """A resource's hourly figures, for the sum of generators and storage. It regulates when any does."""
    units = ~window.members.is_load
    each = window.actual.of(units)
    actual, expected = each.joint(), window.expected.of(units).joint()
    on_agc = (window.bins["regulating"][..., units] == 1) & ~np.isnan(each.trend)
    regulating, capacity = (
        on_agc.any(axis=-1),
        joint_series(only(on_agc, window.bins["capacity_mw"][..., units])),
    )
    mean_capacity = mean(capacity, ~np.isnan(capacity))
    least = deadband(np.array(np.nan), mean_capacity, window.settings.deadband_percent)
    figures = {
        **series_figures(actual.trend, actual.regulation, window.settings.bin_minutes),
        **regulation_figures(actual.regulation, expected.regulation, regulating, least),
        "time_on_agc": ratio(count(regulating), count(~np.isnan(actual.trend))),
        "load_following_score": load_following_score(actual.trend, expected.trend, regulating, least),
    }
    return {f"portfolio_{name}": values for name, values in figures.items()}
