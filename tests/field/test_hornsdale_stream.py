"""A real plant's day through real Kafka, Redis and Prometheus."""

import json
import subprocess

import polars as pl
import pytest

import agcwatch
from agcwatch.formats.output import read_tables
from devtools import Prometheus, wait_for
from devtools.install import program
from tests.integration.rig import AGCWATCH, Rig


@pytest.fixture
def plant(field_data):
    return field_data / "hornsdale"


@pytest.fixture
def rig(kafka, redis_server, tmp_path, plant):
    with Rig(kafka.address, redis_server.url, tmp_path, fleet=plant / "fleet.csv") as made:
        yield made


def run(rig, *arguments):
    subprocess.run([*AGCWATCH, *arguments, "--config", rig.config], check=True)


def assert_export_equals_score(rig, plant):
    closed = rig.drain()
    run(rig, "export", "--out", rig.directory / "out")
    exported = read_tables(rig.directory / "out")
    assert exported["hours"].height >= 23
    rig.assert_equal(agcwatch.score(plant / "samples.csv", plant / "fleet.csv"), closed, stored=exported)


def test_the_day_replayed_across_a_restart_equals_score_and_reaches_prometheus(rig, plant):
    header, *lines = (plant / "samples.csv").read_text().splitlines(keepends=True)
    halves = [rig.directory / name for name in ("morning.csv", "evening.csv")]
    for path, half in zip(halves, (lines[:10_001], lines[10_001:]), strict=True):
        path.write_text("".join([header, *half]))
    scorer = rig.serve().wait_until_ready()
    run(rig, "replay", halves[0])
    rig.drain()
    assert scorer.stop() == 0
    run(rig, "replay", halves[1])
    scorer.start().wait_until_ready()
    assert_export_equals_score(rig, plant)

    stored = rig.stored()
    with Prometheus(targets=[scorer.url.removeprefix("http://")]) as prometheus:
        for metric, table, column in (
            ("agcwatch_sce_megawatts", "ticks", "sce_mw"),
            ("agcwatch_regulation_index", "intervals", "regulation_index"),
            ("agcwatch_regulation_score", "hours", "regulation_score"),
        ):
            query = f'{metric}{{resource="HORNSDALE"}}'
            ((_, value),) = wait_for(lambda query=query: prometheus.query(query), metric)
            assert value == stored[table][column][-1]


def test_the_day_sent_by_kcat_equals_score(rig, plant):
    samples = pl.read_csv(plant / "samples.csv")
    for topic, field in ((rig.settings.setpoints_topic, "setpoint_mw"), (rig.settings.telemetry_topic, "mw")):
        rows = samples.select("resource", "time", field).drop_nulls().iter_rows(named=True)
        lines = "".join(f"{row['resource']}|{json.dumps(row)}\n" for row in rows)
        command = [program("kcat"), "-P", "-b", rig.settings.kafka, "-t", topic, "-K", "|"]
        subprocess.run([*command, "-X", "partitioner=murmur2_random"], input=lines, text=True, check=True)
    rig.serve()
    assert_export_equals_score(rig, plant)
