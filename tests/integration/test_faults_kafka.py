"""A broker that is not there yet, is restarted or hangs, and a client that stops without a word."""

import gc
import os
import signal
import threading
from contextlib import ExitStack, contextmanager
from functools import partial

import psutil
import pytest
from kafka import KafkaConsumer

from agcwatch.errors import RunError
from agcwatch.settings import Settings
from agcwatch_services.kafka import clients
from agcwatch_services.metrics.monitor import Monitor
from agcwatch_services.scorer.job import ScorerJob
from agcwatch_services.stream import connection, survey
from agcwatch_services.stream.fleet_watch import FleetWatch
from agcwatch_services.stream.worker import Worker
from devtools import Kafka, Redis, free_port, wait_for
from tests.integration.rig import PATIENCE_SECONDS, Rig
from tests.integration.trial import Trial, unready


def freeze(broker):
    os.kill(broker.pid, signal.SIGSTOP)
    return partial(os.kill, broker.pid, signal.SIGCONT)


def stop(broker):
    broker.stop()
    return broker.start


def kill(broker):
    broker.kill()
    return broker.start


@pytest.mark.parametrize(
    "faults",
    [pytest.param([stop], id="stop"), pytest.param([kill, freeze, stop], id="all", marks=pytest.mark.soak)],
)
def test_a_scorer_waits_for_its_servers_and_topics_and_outlasts_the_broker(tmp_path, faults):
    broker, store = Kafka(), Redis()
    with ExitStack() as closing:
        closing.callback(broker.kill)
        trial = Trial(partial(Rig, broker.address, store.url, tmp_path), create=False)
        scorer = closing.enter_context(trial.rig).serve()
        unready(scorer, "Redis at")
        closing.enter_context(store)
        unready(scorer, f"Kafka at {broker.address}")
        broker.start()
        unready(scorer, "run agcwatch topics")
        trial.rig.create_topics(2)
        for fault in faults:
            scorer.wait_until_ready()
            trial.feed(trial.sent + 20)
            mend = fault(broker)
            unready(scorer, "Kafka at")
            mend()
        scorer.wait_until_ready()
        trial.finish()
        trial.assert_published()
        assert "Traceback" not in scorer.log()
        assert psutil.Process(scorer.pid).num_fds() < 60


@pytest.mark.parametrize(
    "new", [clients.new_admin, clients.new_producer, partial(clients.new_consumer, group="g")]
)
def test_a_client_that_cannot_connect_leaves_no_thread_or_socket(new, monkeypatch, caplog):
    caplog.set_level("CRITICAL", "kafka")  # a captured record would hold the error, and its socket
    monkeypatch.setattr(clients, "_BOOTSTRAP_MS", 200)
    settings, process = Settings(kafka=f"127.0.0.1:{free_port()}"), psutil.Process()
    threads, files = set(threading.enumerate()), process.num_fds()
    with pytest.raises(RunError, match="check that it runs"):
        new(settings)
    assert set(threading.enumerate()) <= threads
    gc.collect()  # as a service does
    assert process.num_fds() <= files


def test_a_scorer_that_is_too_busy_to_read_does_not_take_its_consumer_for_stalled(
    new_rig, monkeypatch, caplog
):
    trial, surveys = Trial(new_rig), []

    def counted(*arguments):
        surveys.append(arguments)
        survey.survey(*arguments)

    monkeypatch.setattr(connection, "survey", counted)
    monkeypatch.setattr(connection.Publisher, "full", True)
    monkeypatch.setattr(survey, "_STALL_SECONDS", 1)
    monkeypatch.setattr(connection, "_SURVEY_SECONDS", 0.2)
    trial.feed(10)
    with working(trial):
        wait_for(lambda: len(surveys) > 15, "three times the limit to pass", PATIENCE_SECONDS)
        assert "none came" not in caplog.text
        monkeypatch.undo()
        trial.finish()


@contextmanager
def working(trial):
    """A scorer in this process."""
    monitor, stopping = Monitor(trial.settings), threading.Event()
    worker = Worker(ScorerJob(trial.settings), FleetWatch(trial.settings, monitor), monitor)
    (thread := threading.Thread(target=worker.run, args=(stopping,))).start()
    try:
        yield worker
    finally:
        stopping.set()
        thread.join()


def test_a_consumer_that_silently_stops_receiving_is_unready_until_it_reads_again(
    new_rig, monkeypatch, caplog
):
    trial, deaf, poll = Trial(new_rig), threading.Event(), KafkaConsumer.poll

    def poll_unless_deaf(consumer, *arguments):
        if deaf.is_set():
            consumer.pause(*consumer.assignment())
        return poll(consumer, *arguments)

    monkeypatch.setattr(KafkaConsumer, "poll", poll_unless_deaf)
    monkeypatch.setattr(survey, "_STALL_SECONDS", 1)
    monkeypatch.setattr(connection, "_SURVEY_SECONDS", 0.2)
    caplog.set_level("INFO", "agcwatch_services")
    deaf.set()
    trial.feed(10)
    with working(trial) as worker:
        wait_for(lambda: caplog.text.count("holds partitions") >= 2, "a second try", PATIENCE_SECONDS)
        assert "has records, but none came" in worker.readiness()
        monkeypatch.undo()
        trial.finish()
        wait_for(lambda: worker.readiness() is None, "it to be ready")
