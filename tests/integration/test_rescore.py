"""A gateway that stalls and flushes, and ``rescore`` afterwards."""

import logging
import subprocess
from datetime import UTC, datetime
from functools import partial

import polars as pl
import pytest
from msgspec.structs import replace
from polars.testing import assert_frame_equal

from agcwatch.errors import RunError
from agcwatch.formats import spool
from agcwatch.formats.output import read_tables
from agcwatch.samples import AREAS, SETPOINTS, TELEMETRY
from agcwatch.tables import PUBLIC_TABLES
from agcwatch_services.kafka.clients import admin_client
from agcwatch_services.rescore.rescoring import rescore
from devtools import Redis, wait_for
from tests.integration.rig import AGCWATCH, PATIENCE_SECONDS, Rig
from tests.integration.trial import START, Trial

STALL, FLUSH = 250, 260


def at(minute):
    return datetime.fromtimestamp(START + 60 * minute, UTC)


@pytest.fixture(scope="module")
def trial(kafka, tmp_path_factory):
    with Redis() as store:
        trial = Trial(
            partial(Rig, kafka.address, store.url, tmp_path_factory.mktemp("rig")), 320, idle_seconds=1
        )
        with trial.rig as rig:
            trial.feed(STALL)
            rig.send([trial.between(STALL, FLUSH, [SETPOINTS, AREAS])], trial.names)
            services = [rig.serve()]
            rig.drain()
            services[0].stop()
            rig.send([trial.between(STALL, FLUSH, [TELEMETRY])], trial.names)
            trial.sent = FLUSH
            trial.feed(320)
            services = [services[0].start(), rig.serve("area")]
            trial.closed = rig.drain()
            wait_for(lambda: rig.stored()["area_hours"].height == 5, "the area's hours", PATIENCE_SECONDS)
            for service in services:
                service.stop()
            trial.expected = rig.scored([trial.samples], trial.names, trial.closed)
            yield trial


def rescored(trial, first, end, **settings):
    result = rescore(replace(trial.settings, **settings), at(first), at(end))
    return {name: pl.concat(pieces) for name, pieces in result.tables.items()}, pl.concat(result.changes())


def assert_equal_to_score(trial, tables, first, end):
    """But for the figures that run on from month to month, which must be empty."""
    running = pl.selectors.matches("month|100h|counted|standing|disqualified")
    for name, rows in tables.items():
        if name != "alerts":
            expected = trial.expected[name].filter(pl.col("start").is_between(at(first), at(end), "left"))
            assert_frame_equal(rows, expected.with_columns(pl.when(False).then(running)), check_exact=True)


def test_live_the_stall_is_no_data_and_its_range_is_stored(trial):
    alerts = trial.rig.stored()["alerts"].filter(pl.col("start").is_between(at(STALL), at(FLUSH)))
    assert alerts.height > 10
    assert set(alerts["cause"]) <= {"no_data", "late_data"}
    for reason, start, end in trial.rig.source.gaps().select("reason", "start", "end").rows():
        assert (reason, start) == ("late_after_idle", at(STALL))
        assert at(FLUSH - 0.5) <= end <= at(FLUSH)


def test_the_command_gives_the_full_result_and_what_changed_and_leaves_the_store(trial, tmp_path):
    before = trial.rig.stored()
    times = ["--start", at(240).isoformat(), "--end", at(300).isoformat()]
    command = [*AGCWATCH, "rescore", "--config", trial.rig.config, *times, "--out", tmp_path]
    done = subprocess.run(command, capture_output=True, text=True)
    print(done.stdout)
    assert (done.returncode, done.stderr) == (0, "")
    tables, changes = read_tables(tmp_path), pl.read_csv(tmp_path / "changes.csv", infer_schema_length=None)
    assert tables.keys() == PUBLIC_TABLES.keys() - {"ticks"}
    assert_equal_to_score(trial, tables, 240, 300)
    assert "no_data" in set(before["alerts"]["cause"])
    assert changes.filter(table="alerts", change="removed").height > 10
    name = trial.names(SETPOINTS)[0]
    cell = changes.filter(table="hours", name=name, column="energy_mwh")
    sides = (
        side["hours"].filter(resource=name, start=at(240))["energy_mwh"].item() for side in (before, tables)
    )
    assert cell.select("stored", "rescored").rows() == [tuple(sides)]
    assert ["hours", "24", "24", "0", "0"] in [line.split() for line in done.stdout.splitlines()]
    assert all(rows.equals(before[name]) for name, rows in trial.rig.stored().items())


def test_an_undisturbed_range_is_unchanged_also_with_the_stores_fleet_and_in_pieces(trial, monkeypatch):
    monkeypatch.setattr(spool, "MEMORY_BYTES", 20_000)
    monkeypatch.setattr(spool, "PIECE_ROWS", 100)
    tables, changes = rescored(trial, 120, 180, fleet=None)
    assert_equal_to_score(trial, tables, 120, 180)
    overlapping = pl.col("start") < at(180), (pl.col("end") > at(120)).fill_null(True)
    assert tables["alerts"].height
    assert_frame_equal(
        *(t["alerts"].filter(*overlapping)["resource", "start"] for t in (tables, trial.expected))
    )
    assert changes.rows() == []


def test_a_range_within_an_hour_brings_the_windows_that_it_overlaps(trial):
    tables, _ = rescored(trial, STALL + 1, STALL + 7)
    assert set(tables["hours"]["start"]) == {at(240)}
    assert set(tables["intervals"]["start"]) == {at(STALL), at(STALL + 5)}


def test_a_corrected_fleet_changes_only_the_corrected_resource(trial, tmp_path):
    name, fleet = trial.names(SETPOINTS)[0], pl.read_csv(trial.settings.fleet)
    slower = pl.when(resource=name).then(0.01).otherwise("ramp_mw_per_min")
    fleet.with_columns(ramp_mw_per_min=slower).write_csv(tmp_path / "fleet.csv")
    _, changes = rescored(trial, 120, 180, fleet=tmp_path / "fleet.csv")
    assert set(changes.filter(pl.col("table").is_in(["intervals", "split", "hours", "alerts"]))["name"]) == {
        name
    }


def test_it_says_when_windows_are_still_open_settings_differ_or_there_is_no_sample(trial, caplog):
    with caplog.at_level(logging.WARNING):
        tables, _ = rescored(trial, 300, 360, deadband_percent=3)
    assert (tables["hours"].height, tables["intervals"]["start"].max()) == (0, at(310))
    assert "windows that close later are left out" in caplog.text
    assert "differ from the services': deadband_percent;" in caplog.text
    with pytest.raises(
        RunError, match="holds no sample of this range; its newest is of 2026-03-02T19:19:54Z"
    ):
        rescored(trial, 600, 660)


def test_a_range_that_kafka_no_longer_holds_is_refused_with_the_first_that_it_does(new_rig, caplog):
    trial = Trial(new_rig, 200)
    trial.feed(70)
    old = trial.rig.log_ends(trial.settings.telemetry_topic)
    trial.feed(200)
    with admin_client(trial.settings) as admin:
        admin.delete_records(old)
    said = "telemetry only from 2026-03-02T15:10:00Z on.*give --start 2026-03-02T16:00:00Z or later"
    with pytest.raises(RunError, match=said):
        rescored(trial, 60, 180)
    assert pl.concat(rescore(trial.settings, None, None).tables["intervals"])["start"].min() == at(120)
    assert "lack their lead-in" in caplog.text
