"""Try other bins and trend windows on a recording of one's own area."""

import logging
import os
from collections.abc import Callable, Sequence
from typing import Any

import polars as pl

from agcwatch.analysis.windows.bin_widths import CORRELATIONS, by_width, correlations
from agcwatch.analysis.windows.half_minutes import HalfMinutes
from agcwatch.analysis.windows.trend_windows import NEEDS, needs
from agcwatch.engine.area.membership import Membership
from agcwatch.errors import InputError
from agcwatch.fleet import Fleet
from agcwatch.formats.reader import Source
from agcwatch.formats.recording import Recording
from agcwatch.samples import AREAS, MICROSECONDS, TELEMETRY, Samples
from agcwatch.scoring import read_inputs
from agcwatch.settings import Area, Settings

log = logging.getLogger(__name__)

_SERIES = {"mw": TELEMETRY, "load_mw": AREAS, "generation_mw": AREAS}


def study(
    samples: Source | Sequence[Source],
    fleet: Source | None = None,
    *,
    config: str | os.PathLike[str] | None = None,
    **options: Any,
) -> dict[str, pl.DataFrame]:
    """The tables that ``agcwatch study`` writes, by name: ``bins``, ``correlations`` and ``windows``.

    The arguments are those of ``score``. Raises ``InputError`` for input that cannot be used.
    """
    return study_recording(*read_inputs(samples, fleet, config, options))


def study_recording(
    recording: Recording,
    settings: Settings,
    fleet: Fleet,
    progress: Callable[[float], None] = lambda share: None,
) -> dict[str, pl.DataFrame]:
    """``progress`` is told the share of the samples that has been read."""
    measured = fleet.rows.drop_nulls("area").filter(pl.col("resource").is_in(recording.names(TELEMETRY)))
    series = _half_minutes(recording, settings, measured["resource"].to_list(), progress)
    lagged, shifted, has_load = [_named(CORRELATIONS.to_frame(), "")], [_named(NEEDS.to_frame(), "")], False
    hours = _with_breaks(sorted({hour for each in series.values() for hour in each.hours}))
    for area in sorted({*measured["area"], *recording.names(AREAS)}):
        own, is_load = measured.filter(pl.col("area") == area), pl.col("kind").eq_missing("load")
        members = Membership(own.filter(is_load))
        loads = series["mw"].sums(members.names.to_list(), hours)
        total, generation = (series[field].sums([area], hours) for field in ("load_mw", "generation_mw"))
        chosen = settings.areas.get(area, Area()).total
        if loads.measured and (chosen == "members" or not (chosen or total.measured)):
            total = loads
        if not total.measured:
            log.warning("%s is left out: it has no load_mw, and no loads in the fleet file", area)
            continue
        has_load = True
        if not generation.measured:
            generation = series["mw"].sums(sorted(own.filter(~is_load)["resource"]), hours)
        if generation.measured:
            window_minutes = settings.trend_bins * settings.bin_minutes
            lagged.append(_named(correlations(total, generation, window_minutes), area))
        else:
            log.warning("%s has no generation_mw and no generators, so only its windows are compared", area)
        shifted.append(_named(needs(total, loads, members), area))
    if not has_load:
        raise InputError(
            "a study needs an area's load; give its load_mw, or a fleet file whose loads have kind and area"
        )
    tables = {"correlations": pl.concat(lagged), "windows": pl.concat(shifted)}
    if all(rows.is_empty() for rows in tables.values()):
        raise InputError(
            "a study needs two hours of load without gaps; give a longer recording, "
            f"or raise telemetry_hold_seconds ({settings.telemetry_hold_seconds:g}) if its samples are sparse"
        )
    return {"bins": by_width(tables["correlations"]), **tables}


def _half_minutes(
    recording: Recording, settings: Settings, members: list[str], progress: Callable[[float], None]
) -> dict[str, HalfMinutes]:
    """By field: the members' output, and each area's load and generation."""
    series = {field: HalfMinutes(settings, field, feed == TELEMETRY) for field, feed in _SERIES.items()}
    ids = {}
    for field, feed in _SERIES.items():
        names, roster = recording.names(feed), series[field].roster
        roster.enrol(members if feed == TELEMETRY else names)
        ids[field] = pl.Series([roster.numbers.get(name, -1) for name in names], dtype=pl.Int64).to_numpy()
    done = 0
    for chunk in recording.chunks():
        newest_us = max(int(samples.time_us[-1]) for samples in chunk.values() if len(samples))
        for field, feed in _SERIES.items():
            if (samples := chunk.get(feed)) is not None:
                renumbered = Samples(ids[field][samples.ids], samples.time_us, samples.values)
                series[field].add(feed.name, renumbered[renumbered.ids >= 0])
            series[field].advance(newest_us // MICROSECONDS)
        done += sum(map(len, chunk.values()))
        progress(done / recording.size)
    for each in series.values():
        each.finish(recording.last_us // MICROSECONDS)
    return series


def _with_breaks(hours: list[int]) -> list[int]:
    """The hours, each run of them followed by an empty one, which no window or lag can reach across."""
    return sorted({*hours, *(hour + 1 for hour in hours)})


def _named(rows: pl.DataFrame, area: str) -> pl.DataFrame:
    return rows.with_columns(area=pl.lit(area)).select("area", *rows.columns)
