"""A run of the simulator as files that ``agcwatch score`` and ``agcwatch serve`` read."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import BinaryIO

import msgspec
import polars as pl

from agcwatch.columns import TIME, TIME_FORMAT
from agcwatch.errors import InputError
from agcwatch.samples import AREAS, MICROSECONDS, SETPOINTS, TELEMETRY, Feed, Samples
from agcwatch_services.feed.simulator import Simulator

_MARK = "# Written by agcwatch simulate, which may write over it."
_SETUP, _RUN = ("settings.toml", "fleet.csv"), ("samples.csv", "areas.csv", "faults.csv")


def write_example(simulator: Simulator, folder: Path, end_seconds: float | None) -> list[Path]:
    """Write the settings and the fleet; and, given an end, the samples, area signals and true faults."""
    paths = [folder / name for name in (_SETUP if end_seconds is None else _SETUP + _RUN)]
    _require_own(folder, paths)
    folder.mkdir(parents=True, exist_ok=True)
    with ExitStack() as stack:
        settings, fleet, *run = (stack.enter_context(_whole_or_nothing(path)) for path in paths)
        settings.write(_settings(simulator).encode())
        simulator.fleet.rows.select(c for c in simulator.fleet.rows if c.count()).write_csv(fleet)
        if end_seconds is not None:
            samples, areas, faults = run
            _write_samples(simulator, end_seconds, samples, areas)
            _faults(simulator, int(end_seconds)).write_csv(faults, datetime_format=TIME_FORMAT)
    return paths


def _require_own(folder: Path, paths: list[Path]) -> None:
    """A real fleet file has the same name, and must not be lost."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"--out {folder} is a file; give a folder")
    settings = folder / _SETUP[0]
    if not (settings.is_file() and settings.read_bytes().startswith(_MARK.encode())):
        for path in filter(Path.exists, paths):
            raise InputError(f"{path} exists and is not the simulator's; give --out another folder")


@contextmanager
def _whole_or_nothing(path: Path) -> Iterator[BinaryIO]:
    part = path.with_name(f".{path.name}.part")
    try:
        with part.open("wb") as file:
            yield file
        part.replace(path)
    finally:
        part.unlink(missing_ok=True)


def _settings(simulator: Simulator) -> str:
    lines = [_MARK, f"step_seconds = {simulator.step_seconds}", f'fleet = "{_SETUP[1]}"']
    for name, area in simulator.areas.items():
        given = {key: value for key, value in msgspec.structs.asdict(area).items() if value is not None}
        lines += [
            "",
            f"[areas.{name}]",
            *(f"{k} = {msgspec.json.encode(v).decode()}" for k, v in given.items()),
        ]
    return "\n".join(lines) + "\n"


def _write_samples(simulator: Simulator, end_seconds: float, samples: BinaryIO, areas: BinaryIO) -> None:
    names = {feed: pl.Series(simulator.names(feed)) for feed in (SETPOINTS, TELEMETRY, AREAS)}
    for number, chunk in enumerate(simulator.chunks(end_seconds)):
        rows = {feed: _rows(feed, part, names[feed]) for feed, part in chunk.items()}
        both = rows[SETPOINTS].join(rows[TELEMETRY], on=["time", "resource"], how="full", coalesce=True)
        for file, frame in ((samples, both.sort("time", "resource")), (areas, rows[AREAS])):
            frame.write_csv(file, include_header=not number, datetime_format=TIME_FORMAT)


def _rows(feed: Feed, samples: Samples, names: pl.Series) -> pl.DataFrame:
    rows = pl.DataFrame(
        {"time": samples.time_us, feed.key: names.gather(samples.ids), **samples.values}, nan_to_null=True
    )
    return rows.cast({"time": TIME}).cast(dict.fromkeys(feed.flags, pl.Int8))


def _faults(simulator: Simulator, end_seconds: int) -> pl.DataFrame:
    episodes = [
        (fault.resource, fault.cause, start * MICROSECONDS, end * MICROSECONDS)
        for fault in simulator.faults
        for start, end in fault.episodes(simulator.start_seconds, end_seconds)
    ]
    schema = {"resource": pl.String, "cause": pl.String, "start": pl.Int64, "end": pl.Int64}
    return pl.DataFrame(episodes, schema, orient="row").cast({"start": TIME, "end": TIME})
