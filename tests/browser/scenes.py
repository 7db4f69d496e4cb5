"""Stores to look at, filled by the real engine from the simulator, and consoles that serve them."""

from contextlib import contextmanager
from copy import copy
from datetime import UTC, datetime, timedelta
from functools import cache

import httpx
import polars as pl

from agcwatch.columns import TIME
from agcwatch.engine.joint import JointEngine
from agcwatch.fleet import Fleet
from agcwatch.samples import Samples
from agcwatch.settings import Settings
from agcwatch.tables import TABLES
from agcwatch_services.console.server import start_console
from agcwatch_services.feed.simulator import Simulator
from agcwatch_services.store.memory import MemoryStore
from agcwatch_services.store.source import GAP_SCHEMA

NOW = datetime(2026, 3, 2, 14, 36, tzinfo=UTC)
"""The simulator's faults keep a timetable; at this time four resources have one."""
MARKUP = "<img src=x onerror=alert(1)>"
FORMULA = "=1+1 & a/b?c#d%20é"
MILL = "</title><script>alert(2)</script>"


def simulated(resources=24, hours=3.6, renamed=None, recording=False, **settings):
    """A store of the hours up to ``NOW``."""
    renamed = renamed or {}
    end = NOW.timestamp()
    simulator = Simulator(end - 3600 * hours, resources, step_seconds=settings.get("step_seconds", 6))
    settings = Settings(areas=simulator.areas, **settings)
    fleet = Fleet.of(simulator.fleet.rows.with_columns(pl.col("resource").replace(renamed)))
    store = MemoryStore(settings, fleet, recording)
    engine = JointEngine(settings, fleet, TABLES)
    for chunk in simulator.chunks(end):
        for feed, samples in chunk.items():
            ids = engine.enrol(feed, [renamed.get(name, name) for name in simulator.names(feed)])
            engine.add(feed, Samples(ids[samples.ids], samples.time_us, samples.values))
    store.add(engine.finish() if recording else engine.advance(end))
    return store


class Clock:
    def __init__(self, seconds_after=15):
        self.seconds = NOW.timestamp() + seconds_after

    def __call__(self):
        return self.seconds


class Probes:
    def answer(self, path):
        return 200, "text/plain", path.encode()


@contextmanager
def serving(source, clock=None, port=0, **settings):
    console = start_console(source, Settings(port=port, **settings), Probes(), clock or Clock())
    try:
        yield console
    finally:
        console.stop()


@contextmanager
def client_of(source, clock=None, **settings):
    with (
        serving(source, clock, **settings) as console,
        httpx.Client(base_url=console.url, timeout=60, trust_env=False) as client,
    ):
        yield client


def every_page(client, path, **parameters):
    """The rows of all pages of a JSON answer."""
    rows, answer = [], client.get(path, params=parameters)
    while True:
        page = answer.raise_for_status().json()
        rows += page["rows"]
        if page["next"] is None:
            return rows
        answer = client.get(page["next"])


def made(table, **columns):
    """Rows made by hand. ``start`` and ``end`` are minutes from ``NOW``."""
    for name in {"start", "end"} & columns.keys():
        times = [None if minutes is None else NOW + timedelta(minutes=minutes) for minutes in columns[name]]
        columns[name] = pl.Series(times, dtype=TIME)
    return table.conform(pl.DataFrame(columns, strict=False))


def store_of(rows, fleet=None, recording=False, **settings):
    """A store of {table: rows}."""
    listed = Fleet.of(pl.DataFrame(fleet, strict=False)) if fleet else Fleet()
    store = MemoryStore(Settings(**settings), listed, recording)
    store.add({table.name: some for table, some in rows.items()})
    return store


def with_gaps(store, *gaps):
    """Gaps as (start, end, reason), in minutes from ``NOW``."""
    rows = [
        (
            *(None if m is None else NOW + timedelta(minutes=m) for m in (start, end)),
            "agc.telemetry",
            0,
            reason,
        )
        for start, end, reason in gaps
    ]
    changed = copy(store)
    changed.gaps = lambda: pl.DataFrame(rows, GAP_SCHEMA, orient="row")
    return changed


@cache
def usual():
    """The simulated fleet, with awkward names on a failing unit, a sound one and the mill. Shared."""
    return simulated(
        renamed={"QUARRY_BATTERY": MARKUP, "FALLS_HYDRO": FORMULA, "STEEL_MILL": MILL}, step_seconds=5
    )
