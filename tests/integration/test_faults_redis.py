"""Redis stopped, rolled back, full and emptied, under a running scorer."""

import os
import shutil
import signal
import time

import pytest
import redis

from agcwatch_services.launch.checks import findings
from tests.integration.trial import Trial, logged, unready


@pytest.fixture
def client(redis_server):
    with redis.Redis.from_url(redis_server.url) as client:
        yield client


@pytest.mark.parametrize(
    ("seconds", "seen"), [(0, False), (0, True), pytest.param(70, False, marks=pytest.mark.soak)]
)
def test_redis_stopped_and_then_rolled_back_changes_nothing(new_rig, redis_server, tmp_path, seconds, seen):
    trial = Trial(new_rig)
    scorer = trial.rig.serve().wait_until_ready()
    with trial.feeding(10):
        trial.wait_for_a_commit()
        redis_server.stop()
        unready(scorer, f"Redis at 127.0.0.1:{redis_server.port}")
    time.sleep(seconds)  # the outage, here longer than the limit of /healthz
    unready(scorer, "Redis at")
    files = redis_server.directory / "appendonlydir"
    shutil.copytree(files, tmp_path / "backup")
    redis_server.start()
    scorer.wait_until_ready()
    trial.feed(max(trial.sent, 70))
    closed = trial.rig.drain()

    if not seen:
        os.kill(scorer.pid, signal.SIGSTOP)  # so that it cannot tell from a broken connection
    redis_server.kill()
    if seen:
        unready(scorer, "Redis at")
        os.kill(scorer.pid, signal.SIGSTOP)  # so that the check below comes before its work
    shutil.rmtree(files)
    shutil.copytree(tmp_path / "backup", files)
    redis_server.start()
    assert all(one.closed_seconds < closed for one in trial.rig.source.progress("resource").values())
    os.kill(scorer.pid, signal.SIGCONT)
    trial.finish()
    trial.assert_published()
    assert "Redis has lost its last writes" in scorer.log()


def test_a_file_cut_in_the_middle_of_a_commit_loses_that_commit_whole(new_rig, redis_server):
    trial = Trial(new_rig, publish="none")
    scorer = trial.rig.serve()
    trial.feed(40)
    closed = trial.rig.drain()
    scorer.stop()
    redis_server.stop()
    (file,) = (redis_server.directory / "appendonlydir").glob("*.incr.aof")
    data = file.read_bytes()
    file.write_bytes(data[: data.rindex(b":block:")])
    redis_server.start()
    progress = trial.rig.source.progress("resource")
    assert len(progress) < 2 or min(one.closed_seconds for one in progress.values()) < closed
    scorer.start()
    trial.finish()


def test_redis_full_and_then_emptied_changes_nothing(new_rig, client):
    trial = Trial(new_rig)
    scorer = trial.rig.serve()
    trial.feed(20)
    closed = trial.rig.drain()
    client.config_set("maxmemory", 1)
    trial.feed(50)
    unready(scorer, "out of memory")
    assert trial.rig.source.progress("resource")[0].closed_seconds == closed
    assert any(f.level == "FAIL" and "out of memory" in f.text for _, f in findings(trial.settings))
    client.config_set("maxmemory", 0)
    trial.rig.drain()

    client.flushall()
    logged(scorer, "Redis has been emptied")
    logged(scorer, "rebuilding its results from what Kafka still holds")
    trial.finish()
    trial.assert_published()
