"""What real producers send: codecs, transactions, repeats, wrong clocks, and floods."""

import json
import subprocess
import time
import uuid
from contextlib import closing

import pytest

from agcwatch.limits import MAX_MESSAGE_BYTES
from agcwatch.samples import SETPOINTS, TELEMETRY
from agcwatch.tables import PUBLIC_TABLES
from agcwatch_services.feed.encoding import Encoder
from agcwatch_services.kafka.clients import new_producer
from agcwatch_services.store.connection import connect
from devtools import wait_for
from devtools.install import program
from tests.benchmarks.measuring import peak_mib
from tests.integration.rig import PATIENCE_SECONDS
from tests.integration.trial import START, Trial

CODECS = ("gzip", "snappy", "lz4", "zstd")


def messages(trial, feed, first, end):
    samples = trial.between(first, end)[feed]
    return [value for _, _, value in Encoder(feed, 1, "scan").encode(samples, trial.names(feed))]


def kcat(rig, topic, values, *options):
    command = [program("kcat"), "-P", "-b", rig.settings.kafka, "-t", topic, "-p", "0", *options]
    subprocess.run(command, input=b"\n".join(values), check=True)


def dropped(scorer):
    return {s.labels["reason"]: s.value for s in scorer.series("agcwatch_samples_dropped_total") if s.value}


def test_codecs_repeats_tombstones_headers_and_wrong_clocks_change_nothing(new_rig):
    trial = Trial(new_rig, partitions=1)
    rig, name = trial.rig, trial.names(TELEMETRY)[0]
    for feed, topic in ((SETPOINTS, rig.settings.setpoints_topic), (TELEMETRY, rig.settings.telemetry_topic)):
        for minute, codec in zip(range(0, 40, 10), CODECS, strict=True):
            twice = [message for message in messages(trial, feed, minute, minute + 5) for _ in range(2)]
            rig.produce(topic, twice, compression_type=codec)
            kcat(rig, topic, messages(trial, feed, minute + 5, minute + 10), "-z", codec, "-H", "from=ems")
    trial.sent = 40
    clocks = [{"resource": name, "time": time, "mw": 999} for time in (0, START - 3600, 7_000_000_000)]
    rig.produce(rig.settings.telemetry_topic, [None, *clocks])
    scorer = rig.serve()
    trial.finish()
    wait_for(lambda: dropped(scorer) == {"tombstone": 1, "late": 2, "early": 1}, "the drops to be counted")


def test_a_batch_that_the_client_cannot_read_is_rejected_record_by_record_and_passed(new_rig):
    trial = Trial(new_rig, partitions=1)
    rig, topic = trial.rig, trial.settings.telemetry_topic
    trial.feed(40)
    (first,) = rig.log_ends(topic).values()
    kcat(rig, topic, [b"{}"] * 11, "-H", b"\xff=1")
    trial.feed(80)
    scorer = rig.serve()
    trial.finish()
    rig.published()
    rejected = [json.loads(record.value) for record in rig.messages(rig.settings.rejected_topic)]
    assert [(r["reason"], r["offset"]) for r in rejected] == [("unreadable", first + n) for n in range(11)]
    assert dropped(scorer) == {"unreadable": 11}


def test_aborted_records_never_count_and_an_open_transaction_is_waited_for(new_rig):
    trial = Trial(new_rig, partitions=1, idle_seconds=0.5)
    rig, topic = trial.rig, trial.settings.telemetry_topic
    lies = [json.dumps(json.loads(m) | {"mw": 999}).encode() for m in messages(trial, TELEMETRY, 39.9, 80)]
    with closing(
        new_producer(rig.settings, transactional_id=uuid.uuid4().hex, max_block_ms=60_000)
    ) as producer:

        def begin(values):
            producer.begin_transaction()
            for value in values:
                producer.send(topic, value, partition=0)
            producer.flush()

        producer.init_transactions()
        trial.feed(40)
        begin(lies)
        producer.abort_transaction()
        begin(messages(trial, TELEMETRY, 40, 80))
        rig.send([trial.between(40, 80, [SETPOINTS])], trial.names)
        scorer = rig.serve()

        def waited():
            progress = rig.source.progress("resource").get(0)
            return progress and time.time() - progress.committed_at > 2 and progress.closed_seconds

        assert wait_for(waited, "it to wait well past idle_seconds", PATIENCE_SECONDS) < START + 40 * 60
        producer.commit_transaction()
        begin(lies)  # so that the log ends in records that are never shown
        producer.abort_transaction()
    trial.sent = 80
    trial.finish()
    assert dropped(scorer) == {}


@pytest.mark.parametrize(
    ("codecs", "large", "floods"),
    [(["zstd"], 40, 10_000), pytest.param(["gzip", "lz4", "zstd"], 100, 300_000, marks=pytest.mark.soak)],
    ids=["short", "long"],
)
def test_floods_and_records_that_expand_hugely_exhaust_nothing(new_rig, codecs, large, floods):
    trial = Trial(new_rig, partitions=1, max_unlisted_resources=100)
    rig, topic = trial.rig, trial.settings.telemetry_topic
    scorer = rig.serve().wait_until_ready()
    at_start = peak_mib(scorer)
    scorer.stop()
    for codec in codecs:
        huge = {"compression_type": codec, "max_request_size": 2**30}
        rig.produce(topic, [b" " * (MAX_MESSAGE_BYTES + 1)] * large, **huge)
    names = [{"resource": [f"{m}-{n}" for n in range(floods // 10)], "time": 0, "mw": 1} for m in range(10)]
    rig.produce(topic, names)
    kcat(rig, topic, [b"{"] * floods)
    scorer.start()
    trial.feed(80)
    closed = rig.drain()
    rig.published()

    stored = {name: rig.source.read(table, trial.names(TELEMETRY)) for name, table in PUBLIC_TABLES.items()}
    rig.assert_equal(rig.scored([trial.samples], trial.names, closed), closed, stored=stored)
    too_large = len(codecs) * large
    assert dropped(scorer) == {"too_large": too_large, "too_many_resources": floods - 100, "not_json": floods}
    assert sum(rig.log_ends(rig.settings.rejected_topic).values()) == too_large + 10 + floods
    assert len(rig.source.names("resource")) == 24 + 100
    assert peak_mib(scorer) - at_start < 250  # the large records alone are over 320 MiB
    assert len(scorer.log().splitlines()) < 15
    with connect(rig.settings) as client:
        assert client.info()["used_memory"] < 20 * 2**20
