"""``simulate`` and ``replay`` on a real broker."""

import json
import signal
import subprocess
import sys
import time
import uuid
from collections import defaultdict
from contextlib import closing

import numpy as np
import polars as pl
import pytest
from kafka import TopicPartition
from kafka.partitioner.default import murmur2
from polars.testing import assert_frame_equal

import agcwatch
from agcwatch.engine.joint import JointEngine
from agcwatch.engine.watermark import deliver
from agcwatch.errors import InputError, RunError
from agcwatch.formats.fleet_file import read_fleet
from agcwatch.formats.messages.decoder import Decoder
from agcwatch.formats.settings_file import load_settings
from agcwatch.samples import AREAS, MICROSECONDS, SETPOINTS, TELEMETRY, Samples
from agcwatch.settings import Settings
from agcwatch.tables import TABLES
from agcwatch_services.cli.main import build
from agcwatch_services.feed.sender import Sender
from agcwatch_services.feed.simulator import Simulator
from agcwatch_services.kafka import topics
from agcwatch_services.kafka.clients import admin_client, new_consumer
from devtools.ports import free_port
from devtools.waiting import wait_for

FEEDS = (SETPOINTS, TELEMETRY, AREAS)
NOON, NOON_TEXT = 1_741_003_200, "2025-03-03T12:00:00Z"


def run(*arguments):
    build(arguments[0])(list(map(str, arguments)), standalone_mode=False)


class Inputs:
    """Input topics of a test's own, which commands find through the environment."""

    def __init__(self, address, monkeypatch):
        prefix = uuid.uuid4().hex
        given = {"kafka": address} | {f"{feed.name}_topic": f"{prefix}.{feed.name}" for feed in FEEDS}
        for name, value in given.items():
            monkeypatch.setenv(f"AGCWATCH_{name.upper()}", value)
        self.settings = Settings(**given)
        self.partitions = []

    def create(self, counts=(2, 2, 2), **configs):
        configs[topics.TIMESTAMP_TYPE] = topics.BROKER_TIME
        counts = dict(zip(topics.input_topics(self.settings), counts, strict=False))
        with admin_client(self.settings) as admin:
            new = {name: {"num_partitions": count, "configs": configs} for name, count in counts.items()}
            admin.create_topics(new, wait_for_metadata=True)
        self.partitions = [TopicPartition(name, n) for name, count in counts.items() for n in range(count)]
        return self

    def records(self):
        """By feed and partition."""
        found = defaultdict(list)
        with closing(new_consumer(self.settings, None)) as consumer:
            ends = consumer.end_offsets(self.partitions)
            consumer.assign(self.partitions)
            for partition in self.partitions:
                consumer.seek(partition, 0)

            def all_read():
                for partition, records in consumer.poll(200).items():
                    found[partition] += records
                return all(len(found[partition]) >= end for partition, end in ends.items())

            wait_for(all_read, "the topics to be read")
        feeds = {topics.topic_of(feed, self.settings): feed for feed in FEEDS}
        return {(feeds[part.topic], part.partition): records for part, records in found.items() if records}

    def rows(self, feed):
        """For messages of one sample each."""
        records = [record for (of, _), some in self.records().items() if of == feed for record in some]
        return [json.loads(record.value) | {"stamp": record.timestamp / 1000} for record in records]


@pytest.fixture
def inputs(kafka, monkeypatch):
    return Inputs(kafka.address, monkeypatch)


@pytest.fixture(scope="module")
def example(tmp_path_factory):
    """An hour, its rows shuffled and dealt into two files."""
    folder = tmp_path_factory.mktemp("example")
    run("simulate", "--out", folder, "--start", NOON_TEXT, "--duration-minutes", 60, "--resources", 6)
    rows = pl.read_csv(folder / "samples.csv", infer_schema=False).sample(fraction=1, shuffle=True, seed=1)
    rows[::2].write_csv(folder / "one.csv")
    rows[1::2].write_csv(folder / "other.csv")
    return folder


def unit_file(folder, seconds):
    path = folder / f"{uuid.uuid4().hex}.csv"
    pl.DataFrame({"time": seconds, "resource": "A", "setpoint_mw": 1, "mw": 1}).write_csv(path)
    return path


def streamed(inputs, config):
    """The tables of what the topics hold, each partition judged by its own watermark."""
    settings = load_settings(config, {})
    engine = JointEngine(settings, read_fleet(settings.fleet, settings), TABLES)
    for (feed, partition), records in inputs.records().items():
        part = engine.areas if feed == AREAS else engine.resources
        decoded = Decoder(feed, part.roster).decode(
            [r.value for r in records], [r.timestamp for r in records]
        )
        assert not decoded.rejects
        assert (np.diff(decoded.samples.time_us) >= 0).all()
        names = {part.roster.names[number] for number in decoded.samples.ids}
        assert {(murmur2(name.encode()) & 0x7FFFFFFF) % 2 for name in names} == {partition}
        assert not deliver(part, feed, decoded.samples, decoded.stamps_us, 0).dropped
        engine.add(feed, decoded.samples[-1:])  # a repeat, from which the engine learns where to finish
    return engine.finish()


def assert_equals_score(inputs, example):
    config = example / "settings.toml"
    expected = agcwatch.score([example / "samples.csv", example / "areas.csv"], config=config)
    found = streamed(inputs, config)
    for name in ("intervals", "split", "hours", "alerts", "area_minutes", "area_hours", "shares"):
        assert expected[name].height
        rows = found[name].select(column for column in expected[name].columns if column in found[name])
        order = [*TABLES[name].key, "start"]
        assert_frame_equal(rows.sort(order), expected[name].select(rows.columns).sort(order), rel_tol=1e-9)


@pytest.mark.parametrize("shape", ["sample", "array", "scan"])
def test_a_replay_of_shuffled_files_has_nothing_late_and_equals_score(inputs, example, shape, capsys):
    inputs.create()
    run("replay", example / "other.csv", example / "areas.csv", example / "one.csv", "--shape", shape)
    said = capsys.readouterr().out
    for feed, samples in {"setpoints": "3,000", "telemetry": "3,600", "areas": "600"}.items():
        assert f".{feed}: sent {samples} samples in " in said
    assert f"from {NOON_TEXT} to 2025-03-03T12:59:54Z" in said
    assert_equals_score(inputs, example)


def test_a_running_scorer_drops_nothing_though_the_setpoints_go_idle_between_samples(new_rig, tmp_path):
    rig = new_rig(idle_seconds=2, grace_seconds=6)
    seconds = np.arange(0, 660, 2)
    rows = {"time": NOON + seconds, "resource": "A", "mw": 50 + np.sin(seconds / 40)}
    rows |= {"setpoint_mw": np.where(seconds % 290, np.nan, 49 + seconds / 290), "regulation_capacity_mw": 20}
    pl.DataFrame(rows).fill_nan(None).write_csv(path := tmp_path / "on_change.csv")
    scorer = rig.serve().wait_until_ready()
    run("replay", path, "--config", rig.config, "--speed", 100)
    rig.assert_equal(agcwatch.score(path, config=rig.config, ticks=True), rig.drain(), ["ticks", "intervals"])
    assert scorer.total("agcwatch_samples_total") == 330 + 3
    assert scorer.total("agcwatch_samples_dropped_total") == 0


def test_simulate_sends_what_it_writes_to_files(inputs, example):
    inputs.create()
    run("simulate", "--start", NOON_TEXT, "--duration-minutes", 60, "--resources", 6, "--speed", "inf")
    assert_equals_score(inputs, example)


def test_a_restarted_simulation_fills_its_gap_and_sends_nothing_late(inputs, capsys):
    inputs.create()
    for minutes in (2, 5):
        flags = ["--resources", "1", "--speed", "inf", "--shape", "sample"]
        run("simulate", "--start", NOON_TEXT, "--duration-minutes", minutes, *flags)
    assert "left out 57 samples" in capsys.readouterr().out  # 19 ticks of three feeds
    times = [row["time"] - NOON for row in inputs.rows(TELEMETRY)]
    assert times == [*range(0, 120, 6), *range(114, 300, 6)]


def test_a_live_simulation_sends_its_history_keeps_behind_the_clock_and_stops_on_sigterm(inputs):
    inputs.create()
    began = time.time()
    flags = ["--history-hours", "0.01", "--step", "1", "--resources", "1", "--shape", "sample"]
    command = [sys.executable, "-m", "agcwatch_services", "simulate", *flags]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            wait_for(lambda: len(inputs.rows(TELEMETRY)) >= 36 + 2, "the history and two live samples", 120)
        finally:
            process.send_signal(signal.SIGTERM)
        said = process.communicate(timeout=60)[0]
    rows = inputs.rows(TELEMETRY)
    assert process.returncode == 0
    assert f".telemetry: sent {len(rows)} samples" in said
    assert rows[0]["time"] >= began - 36
    assert set(np.diff([row["time"] for row in rows])) == {1}
    assert all(row["time"] <= row["stamp"] for row in rows)


def test_at_a_speed_no_sample_is_sent_before_its_turn(inputs, tmp_path):
    inputs.create()
    began = time.time()
    run("replay", unit_file(tmp_path, [NOON, NOON + 60, NOON + 120]), "--speed", 100)
    rows = inputs.rows(TELEMETRY)
    assert len(rows) == 3
    assert all(row["stamp"] >= began + (row["time"] - NOON) / 100 - 0.001 for row in rows)


def test_samples_in_the_future_are_refused_unless_moved_to_the_present(inputs, tmp_path):
    inputs.create()
    future = unit_file(tmp_path, [4_000_000_000, 4_000_000_600])
    with pytest.raises(InputError, match=r"until 2096-.*in the future.*--now"):
        run("replay", future)
    began = time.time()
    run("replay", future, "--now")
    first, last = (row["time"] for row in inputs.rows(TELEMETRY))
    assert (last - first, first % 60) == (600, 4_000_000_000 % 60)
    assert began - 60 <= last <= time.time()


def test_a_replay_that_would_be_late_is_refused_or_resumed_or_sent_as_asked(inputs, tmp_path):
    inputs.create()
    run("replay", unit_file(tmp_path, [NOON, NOON + 60]))
    whole = unit_file(tmp_path, [NOON, NOON + 60, NOON + 120])
    with pytest.raises(InputError, match=r"holds samples up to 2025-03-03T12:01:00Z.*--late skip"):
        run("replay", whole)
    run("replay", whole, "--late", "skip")
    run("replay", unit_file(tmp_path, [NOON + 180]))
    run("replay", unit_file(tmp_path, [NOON + 30]), "--late", "send")
    assert [row["time"] - NOON for row in inputs.rows(SETPOINTS)] == [0, 60, 60, 120, 180, 30]


def test_an_interrupted_replay_fails_and_says_how_to_resume(inputs, tmp_path, monkeypatch, capsys):
    inputs.create()
    send = Sender.send
    monkeypatch.setattr(Sender, "send", lambda *given: (send(*given), signal.raise_signal(signal.SIGINT)))
    with pytest.raises(RunError, match="stopped before the end; add --late skip"):
        run("replay", unit_file(tmp_path, [NOON, NOON + 86_400]), "--speed", 1)
    assert ".telemetry: sent 1 sample in 1 message" in capsys.readouterr().out


def test_bad_telemetry_is_sent_as_bad_and_a_bad_setpoint_is_left_out_with_a_warning(inputs, tmp_path, capsys):
    inputs.create()
    (path := tmp_path / "historian.csv").write_text(
        f"time,resource,setpoint_mw,mw\n{NOON},A,5,I/O Timeout\n{NOON + 6},A,6,6\n{NOON + 12},A,Bad,\n"
    )
    run("replay", path)
    assert [row["setpoint_mw"] for row in inputs.rows(SETPOINTS)] == [5, 6]
    assert [(row["mw"], row.get("quality")) for row in inputs.rows(TELEMETRY)] == [(None, "bad"), (6, None)]
    assert "setpoints of bad quality left out, since no message can carry one: 1;" in capsys.readouterr().err


def test_a_silent_partition_is_woken_before_its_pair_runs_ahead(inputs, monkeypatch):
    inputs.create((1, 1, 1))
    batches, send = [], Sender._send_batch
    monkeypatch.setattr(Sender, "_send_batch", lambda *given: (batches.append(given[1]), send(*given)))

    def samples(field, seconds):
        return Samples(seconds * 0, (NOON + seconds) * MICROSECONDS, {field: np.ones(len(seconds))})

    chunk = {
        TELEMETRY: samples("mw", np.arange(900)),
        SETPOINTS: samples("setpoint_mw", np.array([300, 600])),
    }
    with Sender(inputs.settings) as sender:
        sender.send(chunk, lambda feed: ["A"])
    waking = next(batch for batch in batches if SETPOINTS in batch)
    assert waking[TELEMETRY].time_us[-1] == (NOON + 300) * MICROSECONDS
    assert sender.sent == {SETPOINTS: 2, TELEMETRY: 900, AREAS: 0}


def test_a_replay_needs_only_the_topics_that_it_has_samples_for(inputs, example, capsys):
    inputs.create((2, 2))
    with pytest.raises(RunError, match=r"has no topic \w+\.areas; run agcwatch topics"):
        run("replay", example / "one.csv", example / "areas.csv")
    run("replay", example / "one.csv", "--shape", "scan")
    assert ".telemetry: sent 1,800 samples" in capsys.readouterr().out


def test_unequal_partition_counts_are_refused(inputs):
    inputs.create((1, 2, 1))
    with pytest.raises(InputError, match="equal partition counts"):
        run("simulate")


def test_a_message_that_the_broker_refuses_is_not_counted_as_sent(inputs):
    inputs.create((1, 1, 1), **{"max.message.bytes": "200"})
    simulator = Simulator(NOON)
    with Sender(inputs.settings) as sender, pytest.raises(RunError, match="did not confirm a message for"):
        sender.send(simulator.run(NOON + 6), simulator.names)
    assert not any(sender.sent.values())


def test_a_broker_that_is_away_is_named(tmp_path):
    address = f"127.0.0.1:{free_port()}"
    with pytest.raises(RunError, match=f"Kafka at {address} cannot be used"):
        run("replay", unit_file(tmp_path, [NOON]), "--kafka", address)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--speed 2", "would overtake the clock"),
        ("--start 2100-01-01T00:00:00Z", "--start is in the future"),
        ("--setup-only", "--setup-only needs --out"),
    ],
)
def test_a_simulation_that_cannot_be_sent_is_refused(inputs, arguments, message):
    with pytest.raises(InputError, match=message):
        run("simulate", *arguments.split())
