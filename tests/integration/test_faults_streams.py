"""Feeds that are empty, behind, stalled, frozen, sparse or on the wrong partition, and logs that change."""

import re
import subprocess
import time

import numpy as np
import polars as pl
import pytest

from agcwatch.samples import SETPOINTS, TELEMETRY
from agcwatch.tables import TABLES
from agcwatch_services.kafka.clients import admin_client
from agcwatch_services.rescore.rescoring import rescore
from devtools import wait_for
from devtools.install import program
from tests.benchmarks.load import HOUR, STEP, Load
from tests.integration.rig import PATIENCE_SECONDS
from tests.integration.trial import START, Trial, logged, unready


def test_partitions_that_never_get_a_message_hold_nothing_back(new_rig):
    trial = Trial(new_rig, partitions=24)
    trial.rig.serve()
    trial.rig.serve("area")
    trial.finish()
    assert 0 in trial.rig.log_ends(trial.settings.telemetry_topic).values()
    wait_for(lambda: trial.rig.source.read(TABLES["area_hours"]).height, "the hour", PATIENCE_SECONDS)
    trial.rig.assert_equal(trial.expected, trial.closed, ["area_hours", "shares"])


def test_a_topic_that_is_an_hour_behind_makes_nothing_late_and_the_other_waits(new_rig):
    load, times = Load(2000), np.arange(HOUR, HOUR + 3600, STEP)
    rig = new_rig(fleet=load.fleet, partitions=1, idle_seconds=600, publish="none")
    rig.send(({SETPOINTS: chunk[SETPOINTS]} for chunk in load.chunks(times)), load.names)
    scorer = rig.serve().wait_until_ready()
    (end,) = rig.log_ends(rig.settings.setpoints_topic).values()

    def paused_at():
        progress = rig.source.progress("resource").get(0)
        return (
            progress and time.time() - progress.committed_at > 1.5 and progress.positions["setpoints"].offset
        )

    assert wait_for(paused_at, "the setpoints to be paused", PATIENCE_SECONDS) < end
    rig.send(({TELEMETRY: chunk[TELEMETRY]} for chunk in load.chunks(times)), load.names)
    load.check(rig, times, rig.drain())
    assert scorer.total("agcwatch_samples_dropped_total") == 0


def test_a_frozen_ems_that_repeats_one_time_does_not_stall_its_partition(new_rig):
    trial = Trial(new_rig, idle_seconds=1, partitions=1)
    rig, last = trial.rig, trial.between(69.9, 70, [SETPOINTS])
    trial.feed(70)
    rig.send([trial.between(70, 80, [TELEMETRY])], trial.names)
    rig.serve()

    def closed():
        rig.send([last], trial.names)
        progress = rig.source.progress("resource").get(0)
        return progress and progress.closed_seconds >= START + 79 * 60

    wait_for(closed, "ticks to close while the repeats go on", PATIENCE_SECONDS)
    until = rig.drain()
    chunks = [trial.between(0, 70), trial.between(70, 80, [TELEMETRY])]
    rig.assert_equal(rig.scored(chunks, trial.names, until), until)


def test_a_historian_that_sends_only_changes_is_covered_by_the_hold(new_rig):
    rig = new_rig(partitions=1, setpoint_hold_seconds=3600, idle_seconds=1)
    rig.produce(rig.settings.setpoints_topic, [{"resource": "A", "time": START, "setpoint_mw": 50}])
    readings = [{"resource": "A", "time": START + second, "mw": 49} for second in range(0, 1830, 6)]
    rig.produce(rig.settings.telemetry_topic, readings)
    rig.serve()
    rig.drain()
    intervals = rig.source.read(TABLES["intervals"])
    assert intervals.select("coverage", "sce_mean_mw").rows() == [(1, -1)] * 6


def test_records_deleted_before_they_were_read_are_a_counted_gap(new_rig):
    trial = Trial(new_rig)
    rig, inputs = trial.rig, (trial.settings.setpoints_topic, trial.settings.telemetry_topic)
    trial.feed(30)
    scorer = rig.serve()
    rig.drain()
    scorer.stop()
    trial.feed(35)
    with admin_client(rig.settings) as admin:
        admin.delete_records({at: end for topic in inputs for at, end in rig.log_ends(topic).items()})
    scorer.start()
    trial.finish([trial.between(0, 30), trial.between(35, 80)], gaps=["retention"])
    spans = rig.source.gaps().select(pl.col("start", "end").dt.epoch("s") - START).unique()
    assert spans.rows() == [(30 * 60 - 6, 35 * 60)]
    wait_for(lambda: scorer.total("agcwatch_gaps_total", reason="retention") == 4, "each gap to be counted")
    assert "Kafka deleted records before they were read" in scorer.log()


def test_a_topic_that_is_made_again_is_read_from_its_start(new_rig):
    trial = Trial(new_rig)
    rig, topic = trial.rig, trial.settings.telemetry_topic
    trial.feed(10)
    scorer = rig.serve()
    rig.drain()
    with admin_client(rig.settings) as admin:
        admin.delete_topics([topic])
    unready(scorer, topic)
    rig.create_topics(2)
    trial.finish(gaps=["topic_replaced"])  # the new log outgrows the old offsets, which would skip its start
    assert "the topic was deleted and made again" in scorer.log()


def test_added_partitions_are_noticed_and_rescore_mends_what_moved(new_rig):
    trial = Trial(new_rig)
    rig = trial.rig
    trial.feed(30)
    scorer = rig.serve()
    rig.drain()
    with admin_client(rig.settings) as admin:
        admin.create_partitions({rig.settings.setpoints_topic: 3})
        unready(scorer, "partition")
        admin.create_partitions({rig.settings.telemetry_topic: 3})
    logged(scorer, "(of 3)")
    trial.feed(80)
    closed = rig.drain()
    assert wait_for(trial.gaps, "the gap") == {"moved"}
    assert rig.source.gaps()["start"].min().timestamp() == START + 30 * 60
    expected = rig.scored([trial.samples], trial.names, closed)
    tables = {name: pl.concat(pieces) for name, pieces in rescore(rig.settings, None, None).tables.items()}
    rig.assert_equal(expected, closed, stored=tables)

    later = pl.col("start").dt.epoch("s") >= START + 45 * 60
    begun_anew = [column.name for column in TABLES["intervals"].values if column.cumulative]
    stored, wanted = (
        {"intervals": side["intervals"].filter(later).drop(begun_anew)} for side in (rig.stored(), expected)
    )
    rig.assert_equal(wanted, closed, stored, stored)
    still_open = [
        rows.filter(pl.col("end").is_null())["resource"].to_list()
        for rows in (rig.stored()["alerts"], expected["alerts"])
    ]
    assert still_open[0] == still_open[1]


@pytest.mark.parametrize(("options", "moved"), [([], True), (["-X", "partitioner=murmur2_random"], False)])
def test_producers_that_hash_differently_are_named_with_a_remedy_that_works(new_rig, options, moved):
    load = Load(20)
    rig = new_rig(idle_seconds=0.5)
    rig.send([{TELEMETRY: load.chunk([HOUR])[TELEMETRY]}], load.names)
    lines = [f'{n}|{{"resource": "{n}", "time": {HOUR}, "setpoint_mw": 1}}\n' for n in load.names(SETPOINTS)]
    kcat = [program("kcat"), "-P", "-b", rig.settings.kafka, "-t", rig.settings.setpoints_topic, "-K", "|"]
    subprocess.run([*kcat, *options], input="".join(lines), text=True, check=True)
    scorer = rig.serve()
    rig.drain()
    scorer.stop()
    assert (
        bool(re.search("is on partitions [01] and [01].*partitioner=murmur2_random", scorer.log())) == moved
    )
    assert set(rig.source.gaps()["reason"]) == ({"moved"} if moved else set())
