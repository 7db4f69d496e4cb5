"""A simulated fleet that is fed a slice at a time while something goes wrong, and the verdict afterwards."""

import json
import threading
import time
from collections import deque
from contextlib import contextmanager

import numpy as np

from agcwatch.formats.messages.rows import parse_rows
from agcwatch.samples import MICROSECONDS
from agcwatch.tables import TABLES
from agcwatch.tables.areas import AREA_TABLES
from agcwatch_services.feed.sender import Sender
from agcwatch_services.feed.simulator import Simulator
from devtools import wait_for
from tests.integration.rig import PATIENCE_SECONDS

START = 1_772_460_000
"""A whole hour."""


class Trial:
    """``new_rig`` makes its rig from the other keywords. Times are minutes from ``START``."""

    def __init__(self, new_rig, minutes=80, resources=24, simulator=None, **settings):
        simulator = simulator or Simulator(START, resources)
        self.names, self.minutes = simulator.names, minutes
        self.samples = simulator.run(START + 60 * minutes)
        given = {"fleet": simulator.fleet, "areas": simulator.areas, "kafka_session_seconds": 3}
        self.rig = new_rig(**given | settings)
        self.settings, self.sent = self.rig.settings, 0

    def between(self, first, end, feeds=None):
        bounds = [(START + 60 * minute) * MICROSECONDS for minute in (first, end)]
        return {
            feed: samples[slice(*np.searchsorted(samples.time_us, bounds))]
            for feed, samples in self.samples.items()
            if feeds is None or feed in feeds
        }

    def feed(self, until):
        self.rig.send([self.between(self.sent, until)], self.names)
        self.sent = until

    @contextmanager
    def feeding(self, minutes_a_second):
        """Feeds from a thread meanwhile, and leaves some for ``finish``."""
        stop, failures = threading.Event(), deque()

        def feed():
            try:
                with Sender(self.settings) as sender:
                    while self.sent < self.minutes - 5 and not stop.wait(0.1):
                        until = self.sent + minutes_a_second / 10
                        sender.send(self.between(self.sent, until), self.names)
                        self.sent = until
            except Exception as failure:
                failures.append(failure)

        (thread := threading.Thread(target=feed)).start()
        try:
            yield
        finally:
            stop.set()
            thread.join()
        assert not failures

    def commits(self, partition=0):
        """When it was last committed."""
        progress = self.rig.source.progress("resource").get(partition)
        return progress.committed_at if progress else 0

    def wait_for_a_commit(self):
        now = time.time()
        wait_for(lambda: self.commits() > now, "a commit", PATIENCE_SECONDS)

    def gaps(self):
        return set(self.rig.source.gaps()["reason"])

    def finish(self, chunks=None, gaps=()):
        """Feed the rest. The store must equal ``score`` of these chunks, or of all, with these gaps."""
        self.feed(self.minutes)
        closed = self.rig.drain()
        assert closed >= START + 60 * self.minutes - 30
        self.closed, self.expected = closed, self.rig.scored(chunks or [self.samples], self.names, closed)
        assert self.expected["alerts"].height
        self.rig.assert_equal(self.expected, closed)
        assert self.gaps() == set(gaps)

    def assert_areas_equal(self):
        self.rig.drain("area")
        hours, table = self.expected["area_hours"].height, TABLES["area_hours"]
        wait_for(lambda: self.rig.source.read(table).height == hours, "the area's hours", PATIENCE_SECONDS)
        self.rig.assert_equal(self.expected, self.closed, [t.name for t in AREA_TABLES if t.public])

    def assert_published(self):
        """Every closed row reached Kafka, and a repeat has the same value."""
        self.rig.published()
        records = self.rig.messages(self.settings.results_topic)
        values = dict(pairs := {(record.key, record.value) for record in records})
        assert len(values) == len(pairs)
        published = {}
        for name in ("intervals", "split", "hours"):
            rows = [value for value in values.values() if json.loads(value)["table"] == name]
            published[name] = TABLES[name].gather([parse_rows(TABLES[name], rows)])
        self.rig.assert_equal(self.expected, self.closed, published, published)


def logged(service, text):
    wait_for(lambda: text in service.log(), f"{service.name} to log {text!r}", PATIENCE_SECONDS)


def unready(service, text):
    """Wait until /readyz fails with this cause, while /healthz does not."""

    def refusal():
        status, said = service.get("/readyz")
        return status == 503 and text in said

    wait_for(refusal, f"{service.name} to be unready with {text!r}", PATIENCE_SECONDS)
    assert service.get("/healthz")[0] == 200


def holding(scorers, counts):
    def held():
        return sorted(scorer.total("agcwatch_partitions") for scorer in scorers) == counts

    wait_for(held, f"the scorers to hold {counts} partitions", PATIENCE_SECONDS)
