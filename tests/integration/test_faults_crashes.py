"""Scorers that are killed, frozen, added and taken away."""

import os
import random
import signal
import time

import polars as pl
import pytest

from agcwatch_services.scorer.job import ScorerJob
from agcwatch_services.store.connection import connect
from agcwatch_services.store.keys import PartitionKeys
from agcwatch_services.store.writer import Commit, RefusedError, Writer
from devtools import wait_for
from tests.integration.rig import contents
from tests.integration.trial import Trial, holding, logged


@pytest.mark.parametrize(
    ("kills", "minutes", "resources"), [(2, 100, 24), pytest.param(20, 600, 96, marks=pytest.mark.soak)]
)
def test_kills_at_random_moments_change_nothing(new_rig, kills, minutes, resources):
    trial, chance = Trial(new_rig, minutes, resources), random.Random(9)
    scorer, area = trial.rig.serve(), trial.rig.serve("area")
    for kill in range(1, kills + 1):
        trial.feed(trial.sent + minutes / (kills + 1) / 4)
        logged(scorer, "holds partitions")
        with trial.feeding(minutes / (kills + 1) / 4):
            time.sleep(chance.uniform(0, 2))  # the moment of the crash, in a cycle of about a second
            victims = [scorer, area] if kill % 4 == 0 else [scorer]
            for victim in victims:
                victim.kill()
        for victim in victims:
            victim.start()
    trial.finish()
    trial.assert_published()
    trial.assert_areas_equal()


@pytest.mark.parametrize(
    ("rounds", "minutes", "resources"), [(1, 100, 24), pytest.param(3, 300, 480, marks=pytest.mark.soak)]
)
def test_one_scorer_then_three_then_one_change_nothing(new_rig, rounds, minutes, resources):
    trial = Trial(new_rig, minutes, resources, partitions=3)
    first = trial.rig.serve().wait_until_ready()
    with trial.feeding(3):
        for _ in range(rounds):
            others = [trial.rig.serve(), trial.rig.serve()]
            holding([first, *others], [1, 1, 1])
            shown = [
                {series.labels["resource"] for series in scorer.series("agcwatch_resource_info")}
                for scorer in (first, *others)
            ]
            assert sum(map(len, shown)) == len(set.union(*shown))  # the old owner's series have gone
            assert [scorer.stop() for scorer in others] == [0, 0]
            holding([first], [3])
    trial.finish()
    trial.assert_published()
    open_alerts = trial.expected["alerts"].filter(pl.col("end").is_null())["resource"].to_list()
    assert open_alerts
    wait_for(
        lambda: (
            sorted(s.labels["resource"] for s in first.series("agcwatch_poor_performance")) == open_alerts
        ),
        "each open alert to be shown once",
    )


def test_a_frozen_scorer_that_wakes_writes_nothing_stale_and_rejoins(new_rig):
    trial = Trial(new_rig)
    zombie = trial.rig.serve().wait_until_ready()
    with trial.feeding(10):
        trial.wait_for_a_commit()
        os.kill(zombie.pid, signal.SIGSTOP)
    heir = trial.rig.serve()
    holding([heir], [2])
    trial.feed(trial.sent + 5)
    trial.rig.drain()
    os.kill(zombie.pid, signal.SIGCONT)
    logged(zombie, "was refused: another process has claimed it")
    assert zombie.total("agcwatch_commits_refused_total") >= 1
    holding([zombie, heir], [1, 1])
    trial.finish()
    trial.assert_published()


def test_a_writer_whose_partition_is_claimed_can_neither_finish_restoring_nor_commit(new_rig):
    settings = new_rig(create=False).settings
    with connect(settings) as client:
        old, new = (Writer(client, settings, PartitionKeys("resource", 0), ScorerJob.tables, 1) for _ in "12")
        before = contents(client)
        with pytest.raises(RefusedError, match="another process"):
            old.load()
        with pytest.raises(RefusedError, match="another process"):
            old.commit(Commit(old.progress, {}, ["A"], {}, {}, [b"stale"]))
        assert contents(client) == before
        assert not old.reclaim()
        assert new.reclaim()
