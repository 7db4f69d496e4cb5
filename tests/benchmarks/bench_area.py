"""How long one hour of a large area takes to close, and how that grows with its members."""

import sys
import time

import numpy as np
import polars as pl

from agcwatch.engine.area.hours import AreaHours
from agcwatch.engine.area.signals import AreaEngine
from agcwatch.engine.resources import ResourceEngine
from agcwatch.engine.span import Windows
from agcwatch.fleet import Fleet
from agcwatch.samples import AREAS, MICROSECONDS, SETPOINTS, TELEMETRY, Samples
from agcwatch.settings import Area, Settings
from agcwatch.tables.areas import AREA_SIGNALS, MEMBER_BINS

MEMBERS, LARGER = 10_000, 4
TARGET_SECONDS, TARGET_GROWTH = 2, 1.5 * LARGER
"""Four times the members would take 16 times as long if the cost were quadratic."""
HOUR = 1_772_460_000
NORTH = Area(interconnection="eastern", bias_mw_per_tenth_hz=-100, l10_mw=60)
SETTINGS = Settings(step_seconds=30, areas={"NORTH": NORTH})
TIMES = np.arange(HOUR - 840, HOUR + 3600 + 840, 30)


def main():
    seconds = {members: best_of_three(members) for members in (MEMBERS, LARGER * MEMBERS)}
    growth = seconds[LARGER * MEMBERS] / seconds[MEMBERS]
    print(
        f"an hour of {MEMBERS:,} members closes in {seconds[MEMBERS]:.2f} s (target: under {TARGET_SECONDS})"
    )
    print(f"{LARGER} times the members take {growth:.1f} times as long (target: under {TARGET_GROWTH:g})")
    return int(seconds[MEMBERS] >= TARGET_SECONDS or growth >= TARGET_GROWTH)


def best_of_three(members):
    fleet, signals, bins, first_load_mw, total_mw = made_area(members)
    seconds = []
    for _ in range(3):
        began = time.perf_counter()
        engine = AreaEngine(SETTINGS, fleet)
        hours = AreaHours(SETTINGS, fleet, engine.state, engine.results)
        hours.close("NORTH", Windows(HOUR, HOUR + 3600, 3600), signals, bins)
        rows = engine.results.take()
        seconds.append(time.perf_counter() - began)
        check(rows, members, first_load_mw, total_mw)
    return min(seconds)


def made_area(members):
    """Nine loads to each generator, in groups of 100, with every area signal."""
    random = np.random.default_rng(0)
    numbers = np.arange(members)
    is_load, names = numbers % 10 < 9, [f"M{number}" for number in numbers]
    kinds, groups = np.where(is_load, "load", "generator"), [f"G{number // 100}" for number in numbers]
    fleet = Fleet.of(pl.DataFrame({"resource": names, "kind": kinds, "area": "NORTH", "group": groups}))
    mw = 5 + random.normal(size=(len(TIMES), members)).cumsum(axis=0) / 10
    total_mw = mw[:, is_load].sum(axis=1)

    resources = ResourceEngine(SETTINGS, fleet, [MEMBER_BINS.name])
    ids, time_us = (
        np.tile(resources.roster.enrol(names), len(TIMES)),
        np.repeat(TIMES, members) * MICROSECONDS,
    )
    resources.add(TELEMETRY.name, Samples(ids, time_us, {"mw": mw.ravel()}))
    resources.add(SETPOINTS.name, Samples(ids, time_us, {"setpoint_mw": mw.ravel()})[~is_load[ids]])

    areas = AreaEngine(SETTINGS, fleet, [AREA_SIGNALS.name])
    values = {name: 20 * random.normal(size=len(TIMES)) for name in AREAS.numbers if name.endswith("_mw")}
    values |= {"load_mw": total_mw, "frequency_hz": 60 + 0.02 * random.normal(size=len(TIMES))}
    areas.add(AREAS.name, Samples(areas.roster.enrol(["NORTH"] * len(TIMES)), TIMES * MICROSECONDS, values))
    return fleet, areas.finish()[AREA_SIGNALS.name], resources.finish()[MEMBER_BINS.name], mw[:, 0], total_mw


def check(rows, members, first_load_mw, total_mw):
    """Against the paper's formula, worked from the samples."""
    shares, supply = rows["shares"], rows["supply"]
    t, a, b = map(regulation_std, (total_mw, first_load_mw, total_mw - first_load_mw))
    assert np.isclose(shares.filter(member="M0")["regulation_mw"].item(), (t**2 + a**2 - b**2) / (2 * t))
    for level in ("resource", "group"):
        assert np.isclose(shares.filter(level=level)["regulation_mw"].sum(), t)
    assert supply["cps1_without_percent"].count() == members
    assert rows["area_hours"]["portfolio_regulation_score"].round(9).item() == 1


def regulation_std(ticks_mw):
    bins = ticks_mw.reshape(-1, 4).mean(axis=1)
    return np.std(bins[7:-7] - np.convolve(bins, np.ones(15) / 15, "valid"), ddof=1)


if __name__ == "__main__":
    sys.exit(main())
