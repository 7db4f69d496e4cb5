"""Every rule set through Kafka and across a crash, and on to Redis, the metrics and the console."""

import json

import polars as pl
import pytest
import redis

import agcwatch
from agcwatch.fleet import Fleet
from agcwatch.formats.recording import Recording
from agcwatch.methods.markets import RULE_SETS, market_columns
from devtools import Redis, wait_for
from tests.integration.rig import Rig
from tests.unit.market_units import GOVERNOR, START, fleet_of, regulating, together, wave

SECONDS = 3 * 3600 + 20 * 60
CRASH = START + 2 * 3600 + 125
"""One hour is in the 100-hour mean, and the next is still waiting for its last response samples."""
TABLES = ("intervals", "hours")


def follower(name, gain, late):
    samples = SECONDS // 4
    signal, response = wave(samples), gain * wave(samples, late)
    frequency = 60 + wave(samples, late=90, mw=0.05)
    return regulating(signal, response, assigned=5, name=name, every=4, frequency_hz=frequency)


@pytest.fixture(scope="module")
def run(kafka, tmp_path_factory):
    every_rule = " ".join(rules.name for rules in RULE_SETS)
    fleet = fleet_of(*({"resource": name, "rules": every_rule, **GOVERNOR} for name in ("GOOD", "POOR")))
    rows = together(follower("GOOD", 0.95, 3), follower("POOR", 0.2, 20), follower("PLAIN", 1, 0))
    settings = {"fleet": fleet, "step_seconds": 2, "idle_seconds": 2}
    with Redis() as server, Rig(kafka.address, server.url, tmp_path_factory.mktemp("rig"), **settings) as rig:
        files = [rig.directory / "before.csv", rig.directory / "after.csv"]
        for file, part in zip(files, (pl.col("time") < CRASH, pl.col("time") >= CRASH), strict=True):
            rows.filter(part).write_csv(file)
            if rig.services:
                rig.services[-1].kill()
            recording = Recording([file], rig.settings, Fleet())
            rig.send(recording.chunks(), recording.names)
            rig.scorer = rig.serve()
            rig.closed = rig.drain()
        rig.console = rig.serve("console")
        rig.from_files = agcwatch.score(files, config=rig.config)
        rig.client = rig.enter_context(redis.Redis.from_url(server.url))
        yield rig


def newest(run, table):
    """The last row that the stream has closed for POOR, as scored from the files."""
    start = START + {"hours": 2 * 3600, "intervals": (run.closed - START) // 300 * 300 - 300}[table]
    rows = run.from_files[table].filter(pl.col("start").dt.epoch("s") == start, resource="POOR")
    return rows.select(column.name for column in market_columns(table)).row(0, named=True)


def test_the_values_through_kafka_and_a_crash_are_those_from_files(run):
    hour, interval = newest(run, "hours"), newest(run, "intervals")
    assert (hour["pjm_hours_counted"], interval["gredp_intervals_counted"]) == (3, 39)
    assert 0 < hour["pjm_2013_composite"] < 1
    run.assert_equal(run.from_files, run.closed, TABLES)


@pytest.mark.parametrize("table", TABLES)
def test_they_reach_redis_the_metrics_and_the_api(run, table):
    wanted = newest(run, table)
    latest = json.loads(run.client.hget(f"agcwatch:latest:{table}", "POOR"))
    assert {name: latest.get(name) for name in wanted} == wanted
    gauges = {column.metric: [wanted[column.name]] for column in market_columns(table) if column.metric}

    def shown(resource):
        return {name: [s.value for s in run.scorer.series(name, resource=resource)] for name in gauges}

    wait_for(lambda: shown("POOR") == gauges, "the gauges to show the newest rows")
    assert not any(shown("PLAIN").values())
    status, text = run.console.get(f"/api/v1/tables/{table}?resource=POOR&start={START}&format=csv")
    assert status == 200
    assert pl.read_csv(text.encode()).select(*wanted).row(-1, named=True) == wanted
