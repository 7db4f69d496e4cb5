"""A simulated fleet through a real scorer."""

import base64
import json
import subprocess

import polars as pl
import pytest
import redis

from agcwatch.formats.messages.rows import parse_rows
from agcwatch.tables import TABLES
from agcwatch_services.feed.simulator import Simulator
from devtools import Redis, wait_for
from devtools.install import program
from tests.integration.rig import Rig

START = 1_772_460_000
BAD = [b"{not json", b'{"resource": "X", "mw": "high"}', b"x" * 200_000]


@pytest.fixture(scope="module")
def run(kafka, tmp_path_factory):
    simulator = Simulator(START, step_seconds=5)
    chunks = list(simulator.chunks(START + 2 * 3600))
    settings = {"fleet": simulator.fleet, "step_seconds": 5, "idle_seconds": 2}
    with Redis() as server, Rig(kafka.address, server.url, tmp_path_factory.mktemp("rig"), **settings) as rig:
        rig.client = rig.enter_context(redis.Redis.from_url(server.url))
        rig.announced = rig.client.pubsub(ignore_subscribe_messages=True)
        rig.announced.subscribe("agcwatch:alerts")
        rig.produce(rig.settings.telemetry_topic, BAD)
        rig.send(chunks, simulator.names)
        rig.scorer = rig.serve().wait_until_ready()
        rig.closed = rig.drain()
        rig.expected = rig.scored(chunks, simulator.names, rig.closed)
        rig.telemetry_samples = sum(len(s) for c in chunks for f, s in c.items() if f.name == "telemetry")
        rig.published()
        yield rig


def test_the_store_equals_score(run):
    assert run.expected["alerts"].height > 0
    run.assert_equal(run.expected, run.closed)


def test_the_last_hour_of_ticks_is_kept(run):
    ticks = run.expected["ticks"].filter(pl.col("start").dt.epoch("s") >= run.closed - 3600)
    stored = run.source.read(TABLES["ticks"], start=ticks["start"].min())
    run.assert_equal({"ticks": ticks}, run.closed, ["ticks"], {"ticks": stored})


def test_latest_holds_each_resources_newest_row_as_json(run):
    newest = run.expected["intervals"].filter(resource=run.source.names("resource")[0]).row(-1, named=True)
    row = json.loads(run.client.hget("agcwatch:latest:intervals", newest["resource"]))
    assert row["start"] == f"{newest['start']:%Y-%m-%dT%H:%M:%SZ}"
    assert row["sce_rms_mw"] == newest["sce_rms_mw"]


def test_every_alert_is_announced(run):
    heard, wanted = set(), set(run.expected["alerts"]["resource"])

    def all_heard():
        while message := run.announced.get_message():
            heard.add(json.loads(message["data"])["resource"])
        return heard == wanted

    assert wait_for(all_heard, "the announcements")


def test_every_closed_row_is_published_once_under_its_own_key(run):
    records = run.messages(run.settings.results_topic)
    assert len({record.key for record in records}) == len(records)
    published = {}
    for name in ("intervals", "split", "hours"):
        values = [record.value for record in records if json.loads(record.value)["table"] == name]
        published[name] = TABLES[name].gather([parse_rows(TABLES[name], values)])
    run.assert_equal(run.expected, run.closed, published, published)


def test_a_bad_message_is_rejected_with_its_reason_place_and_bytes(run):
    rejected = [json.loads(record.value) for record in run.messages(run.settings.rejected_topic)]
    assert [(r["reason"], r["offset"]) for r in rejected] == [
        ("not_json", 0),
        ("bad_value", 1),
        ("not_json", 2),
    ]
    assert [base64.b64decode(r["value_base64"]) for r in rejected] == [value[: 64 * 1024] for value in BAD]


def test_every_sample_read_is_used_or_counted_as_dropped(run):
    read = run.scorer.total("agcwatch_samples_total", topic=run.settings.telemetry_topic)
    assert read == run.telemetry_samples + len(BAD)
    assert run.scorer.total("agcwatch_samples_dropped_total") == len(BAD)


def test_promtool_accepts_the_metrics(run):
    text = run.scorer.get("/metrics")[1]
    checked = subprocess.run(
        [program("promtool"), "check", "metrics"], input=text, text=True, capture_output=True
    )
    assert "agcwatch_regulation_index{" in text
    assert (checked.returncode, checked.stdout + checked.stderr) == (0, "")


def test_sigterm_stops_it_cleanly_and_a_restart_shows_the_same_gauges(new_rig):
    simulator = Simulator(START, step_seconds=5)
    rig = new_rig(fleet=simulator.fleet, step_seconds=5)
    scorer = rig.serve().wait_until_ready()
    rig.send(simulator.chunks(START + 2 * 3600), simulator.names)
    closed = rig.drain()
    wait_for(
        lambda: scorer.total("agcwatch_window_end_timestamp_seconds", window="tick") == closed, "the gauges"
    )
    names = ("agcwatch_regulation_score", "agcwatch_poor_performance", "agcwatch_sce_megawatts")
    before = [scorer.series(name) for name in names]
    assert all(before)

    assert scorer.stop() == 0
    scorer.start().wait_until_ready()
    assert [scorer.series(name) for name in names] == before
