"""A scorer in real time. Each run starts from 45 minutes of history, and spans the close of an hour."""

import sys
import threading
import time
from contextlib import ExitStack

import numpy as np

from agcwatch_services.feed.sender import Sender
from tests.benchmarks.load import HOUR, STEP, Kcat, Load
from tests.benchmarks.measuring import (
    PARTITIONS,
    PATIENCE_SECONDS,
    Report,
    cpu_seconds,
    new_rig,
    peak_mib,
)

LIVE = range(HOUR + 11 * 60 + 30, HOUR + 15 * 60 + 30, STEP)
HISTORY = [*range(LIVE.start - 45 * 60, LIVE.start - 600, 30), *range(LIVE.start - 600, LIVE.start, STEP)]
SCRAPE_SECONDS = 5


class Watcher(threading.Thread):
    """Notes when each partition's ticks reach Redis, and scrapes as Prometheus would."""

    def __init__(self, rig, scorer):
        super().__init__(daemon=True)
        self._rig, self._scorer, self.ended = rig, scorer, threading.Event()
        self.commits, self.scrapes = [[] for _ in range(PARTITIONS)], []
        self._scraper = threading.Thread(target=self._scrape, daemon=True)

    def run(self):
        self._scraper.start()
        while not self.ended.wait(0.05):
            for number, progress in self._rig.source.progress("resource").items():
                self.commits[number].append((time.monotonic(), progress.closed_seconds))

    def _scrape(self):
        while not self.ended.wait(SCRAPE_SECONDS):
            began = time.monotonic()
            self._scorer.get("/metrics")
            self.scrapes.append(time.monotonic() - began)

    def latencies(self, could_close):
        return [
            next(at for at, closed in seen if closed >= end) - since
            for seen in self.commits
            for end, since in could_close.items()
        ]


def feed_live(rig, load, shape, closing):
    """Each step's samples in one burst. Returns when each tick could close, by the end of the tick."""
    if shape == "sample":
        kcat = closing.enter_context(Kcat(rig.settings, load))
    else:
        sender = closing.enter_context(Sender(rig.settings))
        for feed in load.chunk([0]):
            sender.partitions(feed, load.names)
    could_close, began = {}, time.monotonic() + 2
    for seconds in LIVE:
        chunk = load.chunk([seconds])
        lines = kcat.lines(chunk) if shape == "sample" else {}
        time.sleep(max(0, began + seconds - LIVE.start - time.monotonic()))
        tick_end = seconds - round(rig.settings.grace_seconds)
        could_close[tick_end] = time.monotonic()
        for feed, text in lines.items():
            could_close[tick_end] = time.monotonic()  # not before the last topic's burst begins
            kcat.write(feed, text)
        if not lines:
            sender.send(chunk, load.names)
    return could_close


def run(resources, shape):
    load = Load(resources)
    with new_rig(load, publish="rows" if shape == "sample" else "scans") as rig:
        rig.send(load.chunks(HISTORY), load.names)
        scorer = rig.serve()
        rig.drain(timeout=PATIENCE_SECONDS)
        rig.published(PATIENCE_SECONDS)
        scorer.stop()
        scorer.start().wait_until_ready()  # so that the backlog's memory is not counted

        watcher, cpu, began = Watcher(rig, scorer), cpu_seconds(scorer), time.monotonic()
        watcher.start()
        with ExitStack() as closing:
            could_close = feed_live(rig, load, shape, closing)
        closed = rig.drain(timeout=PATIENCE_SECONDS)
        rig.published(PATIENCE_SECONDS)
        share = (cpu_seconds(scorer) - cpu) / (len(LIVE) * STEP)
        behind = time.monotonic() - began - len(LIVE) * STEP
        watcher.ended.wait(0.2)
        watcher.ended.set()
        watcher.join()
        assert not scorer.total("agcwatch_samples_dropped_total")
        load.check(rig, [*HISTORY, *LIVE], closed, ("intervals", "split", "hours", "alerts"))
        return {
            "share": share,
            "mib": peak_mib(scorer),
            "redis_mib": rig.client.info()["used_memory"] / 2**20,
            "latency": np.percentile(watcher.latencies(could_close), 99),
            "scrape": max(watcher.scrapes),
            "behind": behind,
        }


def main():
    report, asked = Report(), set(map(int, sys.argv[1:]))
    for resources, shape, most_share, most_mib, most_latency in (
        (10_000, "sample", 0.15, 400, 2),
        (100_000, "sample", 0.35, 1536, 2),
        (1_000_000, "scan", 1, None, None),
    ):
        if asked and resources not in asked:
            continue
        got = run(resources, shape)
        what = f"{resources:,} resources, {'one sample a message' if shape == 'sample' else 'scans'}"
        keeps_up = got["share"] <= most_share and got["behind"] < 2 * STEP
        report.line(
            what, f"{got['share']:.0%} of a core", f"{most_share:.0%} at most, and keeping up", keeps_up
        )
        for name, figure, unit, most in (
            ("peak memory", got["mib"], "MiB", most_mib),
            ("Redis", got["redis_mib"], "MiB", None),
            ("99% of ticks in Redis within", got["latency"], "s", most_latency),
            ("slowest scrape", got["scrape"], "s", 0.5),
        ):
            text = f"{figure:,.{2 if unit == 's' else 0}f} {unit}"
            report.line(f"  {name}", text, most and f"{most:,} at most", not most or figure <= most)
    return report.missed


if __name__ == "__main__":
    sys.exit(bool(main()))
