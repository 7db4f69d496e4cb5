"""Score a recording: files or data frames in, tables out."""

import os
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import fields
from pathlib import Path
from typing import Any

import polars as pl

from agcwatch.engine.joint import JointEngine
from agcwatch.engine.results import Rows
from agcwatch.fleet import Fleet
from agcwatch.formats.ahead import ahead
from agcwatch.formats.file_options import FileOptions
from agcwatch.formats.fleet_file import read_fleet
from agcwatch.formats.reader import Source
from agcwatch.formats.recording import Recording
from agcwatch.formats.settings_file import load_settings
from agcwatch.formats.spool import gathered
from agcwatch.samples import AREAS, MICROSECONDS, SETPOINTS, TELEMETRY
from agcwatch.settings import Settings
from agcwatch.tables import TABLES
from agcwatch.tables.areas import AREA_TABLES
from agcwatch.tables.resources import RESOURCE_TABLES, TICKS


def score(
    samples: Source | Sequence[Source],
    fleet: Source | None = None,
    *,
    config: str | os.PathLike[str] | None = None,
    ticks: bool = False,
    **options: Any,
) -> dict[str, pl.DataFrame]:
    """The tables that ``agcwatch score`` writes, by name, as polars data frames.

    ``samples`` is a path, a polars or pandas data frame, or a list of them; ``fleet`` is one such.
    ``config`` is a settings file. Any other keyword is a setting (``step_seconds=4``, ``timezone=…``) or
    says how to read the files (``columns={"mw": "scada_value"}``, ``resource``, ``area``, ``unit``,
    ``date_order``, ``decimal``, ``encoding``, ``sheet``, ``interval_end``). The environment is not read.

    Raises ``InputError`` for input that cannot be used. What was understood goes to the logger ``agcwatch``.
    """
    recording, settings, listed = read_inputs(samples, fleet, config, options)
    return score_recording(recording, settings, listed, default_tables(recording, listed, ticks))


def read_inputs(
    samples: Source | Sequence[Source],
    fleet: Source | None,
    config: str | os.PathLike[str] | None,
    options: Mapping[str, Any],
) -> tuple[Recording, Settings, Fleet]:
    """What the arguments of ``score`` stand for, read and checked."""
    on_files = {field.name for field in fields(FileOptions)}
    reading = FileOptions(**{k: v for k, v in options.items() if k in on_files and v is not None})
    flags = {name: value for name, value in options.items() if name not in on_files}
    settings = load_settings(Path(config) if config else None, **flags)
    listed = read_fleet(settings.fleet if fleet is None else fleet, settings, reading)
    sources = list(samples) if isinstance(samples, list | tuple | Iterator) else [samples]
    return Recording(sources, settings, listed, reading), settings, listed


def default_tables(recording: Recording, fleet: Fleet, ticks: bool = False) -> list[str]:
    """The resources' tables, and the areas' if there are area signals or the fleet has areas."""
    areas = recording.names(AREAS) or fleet.rows["area"].count()
    tables = (*RESOURCE_TABLES, *(AREA_TABLES if areas else ()))
    return [table.name for table in tables if table.public and (ticks or table is not TICKS)]


def score_recording(
    recording: Recording,
    settings: Settings,
    fleet: Fleet,
    tables: Collection[str] | None = None,
    progress: Callable[[float], None] = lambda share: None,
) -> dict[str, pl.DataFrame]:
    """Each of these tables, whole and sorted. ``progress`` is told the share of the work that is done."""
    tables = default_tables(recording, fleet) if tables is None else tables
    parts: Mapping[str, list[pl.DataFrame]] = defaultdict(list)
    for rows in closed_rows(recording, settings, fleet, tables, progress):
        for name, made in rows.items():
            parts[name].append(made)
    return {name: gathered(TABLES[name], parts[name]) for name in tables}


def closed_rows(
    recording: Recording,
    settings: Settings,
    fleet: Fleet,
    tables: Collection[str],
    progress: Callable[[float], None] = lambda share: None,
) -> Iterator[Rows]:
    """The rows of these tables as they close, for a caller that cannot hold them all."""
    engine = JointEngine(settings, fleet, tables)
    for feed in (SETPOINTS, TELEMETRY, AREAS):
        engine.enrol(feed, recording.names(feed))  # both number the names in this order
    done = 0
    for chunk in ahead(recording.chunks()):
        # Closing up to the next chunk, and not the end of the last, leaves no samples over to be copied.
        oldest_us = min(int(samples.time_us[0]) for samples in chunk.values() if len(samples))
        yield engine.advance(oldest_us // MICROSECONDS)
        progress(done / recording.size)
        for feed, samples in chunk.items():
            engine.add(feed, samples)
            done += len(samples)
    yield engine.finish()
    progress(1)
