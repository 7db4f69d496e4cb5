"""What the area service waits for, with real Kafka and Redis. Services run in threads, to start quickly."""

import threading
from contextlib import contextmanager
from itertools import count

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from agcwatch.settings import Area
from agcwatch.tables.areas import AREA_HOURS, AREA_MINUTES, AREA_TABLES, SHARES
from agcwatch_services.area.inputs import partition_of
from agcwatch_services.area.job import AreaJob
from agcwatch_services.metrics.monitor import Monitor
from agcwatch_services.scorer.job import ScorerJob
from agcwatch_services.stream.fleet_watch import FleetWatch
from agcwatch_services.stream.worker import Worker
from devtools import wait_for
from tests.integration.rig import PATIENCE_SECONDS
from tests.unit.made_areas import HOUR, NORTH, MadeArea, busy_area

PARTITIONS = 3
SETTINGS = {"partitions": PARTITIONS, "step_seconds": 30, "idle_seconds": 0.2}


@contextmanager
def running(rig, job):
    monitor, stop = Monitor(rig.settings), threading.Event()
    fleets = FleetWatch(rig.settings, monitor)
    thread = threading.Thread(target=Worker(job(rig.settings), fleets, monitor).run, args=(stop,))
    thread.start()
    try:
        yield fleets
    finally:
        stop.set()
        thread.join()


@pytest.fixture
def rig(new_rig):
    return new_rig(**SETTINGS)


def begin(rig, made, **settings):
    rig.configure(fleet=made.fleet, areas=made.settings.areas, **settings)
    rig.send([made.chunk()], made.names)


def on(partition, stem):
    """A name that hashes to this partition."""
    return next(name for n in count() if partition_of(name := f"{stem}-{n}", PARTITIONS) == partition)


def hours(rig, wanted):
    """Whether each closed hour is incomplete, by area, once there are this many."""
    wait_for(lambda: rig.source.read(AREA_HOURS).height >= wanted, f"{wanted} hours", PATIENCE_SECONDS)
    return dict(rig.source.read(AREA_HOURS).group_by("area").agg("incomplete").rows())


def swings(made, seed=0):
    return 50 + np.random.default_rng(seed).normal(size=len(made.times))


def test_minutes_do_not_wait_for_the_scorers_and_hours_do_and_then_equal_score(rig):
    made = busy_area(5, hours=4)
    made.load("LONE", swings(made), area="NO-SIGNALS").signals("NO-MEMBERS", load_mw=swings(made))
    begin(rig, made)
    with running(rig, AreaJob):
        closed = rig.drain("area")
        assert rig.source.read(AREA_MINUTES, ["NORTH"]).height > 200
        assert hours(rig, 3) == {"NO-MEMBERS": [False] * 3}
    with running(rig, ScorerJob), running(rig, AreaJob):
        assert len(hours(rig, 12)) == 4
    expected = rig.scored([made.chunk()], made.names, closed)
    assert expected["findings"]["check"].n_unique() == 3
    rig.assert_equal(expected, closed, [table.name for table in AREA_TABLES])


def test_only_an_area_that_a_silent_partition_feeds_waits_and_closes_incomplete_at_the_deadline(rig, caplog):
    whole, dead_meter, stopped, empty_partition = (on(0, stem) for stem in "ABCD")
    made = MadeArea(HOUR, 3 * 3600, areas={(no_signals := on(1, "E")): NORTH})
    for area in (whole, dead_meter, stopped, empty_partition):
        made.load(on(0, area), swings(made), area=area).signals(area, load_mw=swings(made) + swings(made, 1))
    made.load(on(0, "DEAD"), np.nan, area=dead_meter).load(on(2, "DEAD"), np.nan, area=empty_partition)
    made.load(on(1, "STOPS"), np.where(made.times < HOUR + 5400, swings(made, 1), np.nan), area=stopped)
    begin(rig, made.load(on(0, "MILL"), swings(made), area=no_signals))
    assert list(rig.log_ends(rig.settings.telemetry_topic).values())[2] == 0

    with running(rig, ScorerJob), running(rig, AreaJob):
        rig.drain()
        before = hours(rig, 5)
    assert before == {whole: [False] * 2, dead_meter: [False] * 2, stopped: [False]}

    rig.configure(area_deadline_seconds=0.5)
    with running(rig, AreaJob):
        after = hours(rig, 10)
    assert after == before | {stopped: [False, True], empty_partition: [True] * 2, no_signals: [True] * 2}
    assert rig.source.read(AREA_HOURS).filter("incomplete")["note"].str.starts_with("incomplete").all()
    shares = rig.source.read(SHARES, [stopped, empty_partition]).group_by("area", "start")
    assert shares.agg(pl.sum("regulation_share"))["regulation_share"].to_list() == pytest.approx([1] * 4)
    said = "incomplete from 2026-03-02T15:00:00Z to 2026-03-02T16:00:00Z: resource partition 1"
    assert f"area {stopped} is {said}" in caplog.text


def test_a_member_that_is_unread_on_an_unexpected_partition_is_waited_for(rig):
    made = MadeArea(HOUR, 2 * 3600, areas={})
    made.load(on(0, "KEYED"), swings(made)).signals(load_mw=swings(made) + swings(made, 1))
    made.signals("NO-MEMBERS", load_mw=swings(made)).load(stray := on(0, "STRAY"), np.nan)
    begin(rig, made)
    with running(rig, ScorerJob):
        rig.drain()
    samples = zip(made.times.tolist(), swings(made, 1), strict=True)
    rig.produce(
        rig.settings.telemetry_topic, [[{"resource": stray, "time": t, "mw": v} for t, v in samples]], 2
    )
    with running(rig, AreaJob):
        rig.drain("area")
        assert hours(rig, 1) == {"NO-MEMBERS": [False]}
        with running(rig, ScorerJob):
            assert hours(rig, 2)["NORTH"] == [False]
    assert rig.source.read(SHARES).filter(area="NORTH", member="unmetered")["regulation_mw"].item() == (
        pytest.approx(0, abs=1e-9)
    )


def test_hours_whose_bins_expired_unread_are_incomplete(rig, caplog):
    made = MadeArea(HOUR, 5 * 3600, areas={"NORTH": Area(total="members")})
    chunk = made.load("MILL", swings(made)).chunk()
    rig.configure(fleet=made.fleet, areas=made.settings.areas, history_days=0.1)
    with running(rig, ScorerJob):
        for first in (True, False):
            rig.send(
                [{f: s[(s.time_us < (HOUR + 5400) * 1e6) == first] for f, s in chunk.items()}], made.names
            )
            closed = rig.drain()
    with running(rig, AreaJob):
        assert hours(rig, 3) == {"NORTH": [True, False, False]}
    expected = rig.scored([chunk], made.names, closed)["shares"].filter(member="MILL")
    assert_frame_equal(rig.source.read(SHARES).filter(member="MILL")[1:], expected[2:], check_exact=True)
    assert "raise history_mib" in caplog.text


def test_a_changed_fleet_governs_the_next_hour_and_a_wrong_frequency_is_logged(rig, caplog):
    made = MadeArea(HOUR, 3 * 3600).load("MILL", 50, group="OLD").signals(load_mw=70, frequency_hz=50)
    rig.configure(fleet=made.fleet, areas=made.settings.areas)
    halves = [
        {f: s[(s.time_us < (HOUR + 5400) * 1e6) == first] for f, s in made.chunk().items()}
        for first in (1, 0)
    ]
    with running(rig, ScorerJob), running(rig, AreaJob) as fleets:
        rig.send(halves[:1], made.names)
        hours(rig, 1)
        made.listed[0]["group"] = "NEW"
        fleets.fleet = made.fleet
        rig.send(halves[1:], made.names)
        hours(rig, 2)
    assert rig.source.read(SHARES).filter(level="group").sort("start")["member"].to_list() == ["OLD", "NEW"]
    assert "area NORTH has no CPS1 or BAAL: frequency_hz is near 50 Hz but nominal_hz is 60" in caplog.text
