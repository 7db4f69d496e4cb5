"""How long after ``kill -9`` of one of two scorers the other is up to date, under a live feed."""

import sys
import threading
import time
from statistics import median

from devtools import wait_for
from tests.benchmarks.load import HOUR, STEP, Kcat, Load
from tests.benchmarks.measuring import PARTITIONS, PATIENCE_SECONDS, Report, new_rig
from tests.integration.trial import holding

RUNS = 3


def main():
    load, times, stop = Load(10_000), list(range(HOUR - 45 * 60, HOUR, STEP)), threading.Event()
    with new_rig(load, kafka_session_seconds=10) as rig:  # the default, which the tests shorten

        def feed():
            with Kcat(rig.settings, load) as kcat:
                began = time.monotonic() - times[-1]
                while not stop.wait(max(0, began + times[-1] + STEP - time.monotonic())):
                    times.append(times[-1] + STEP)
                    kcat.send([load.chunk(times[-1:])])

        def up_to_date():
            closed = [progress.closed_seconds for progress in rig.source.progress("resource").values()]
            return min(closed) >= times[-1] - rig.settings.grace_seconds

        rig.send(load.chunks(times), load.names)
        heir, victim, seconds = rig.serve(), rig.serve(), []
        rig.drain(timeout=PATIENCE_SECONDS)
        rig.published(PATIENCE_SECONDS)
        (feeder := threading.Thread(target=feed, daemon=True)).start()
        for _ in range(RUNS):
            holding([heir, victim.start()], [PARTITIONS / 2] * 2)
            wait_for(up_to_date, "both to be up to date")
            victim.kill()
            killed = time.monotonic()
            holding([heir], [PARTITIONS])
            wait_for(up_to_date, "the other to catch up", PATIENCE_SECONDS)
            seconds.append(time.monotonic() - killed)
        stop.set()
        feeder.join()
        load.check(rig, times, rig.drain())
    report, figure = Report(), f"{median(seconds):.1f} s, at worst {max(seconds):.1f}"
    report.line("up to date after kill -9, 10,000 resources", figure, "30 at most", max(seconds) <= 30)
    return report.missed


if __name__ == "__main__":
    sys.exit(bool(main()))
