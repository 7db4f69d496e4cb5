import sys
import tempfile
import threading
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from unittest.mock import patch

from agcwatch_services.area.job import AreaJob
from agcwatch_services.feed.simulator import Simulator
from agcwatch_services.metrics.monitor import Monitor
from agcwatch_services.scorer.job import ScorerJob
from agcwatch_services.store.connection import connect
from agcwatch_services.store.identity import FORMAT_VERSION
from agcwatch_services.stream.fleet_watch import FleetWatch
from agcwatch_services.stream.publisher import Publisher
from agcwatch_services.stream.worker import Worker
from devtools import Kafka, Redis, wait_for
from tests import stores
from tests.integration.rig import Rig, contents
from tests.integration.trial import START, Trial


def main():
    if (path := stores.path_of(FORMAT_VERSION)).exists():
        sys.exit(f"{path} exists. Raise FORMAT_VERSION for a new format.")
    simulator, stop = Simulator(START, step_seconds=stores.SETTINGS["step_seconds"]), threading.Event()
    with Kafka() as kafka, Redis() as redis, tempfile.TemporaryDirectory() as folder:
        new_rig = partial(Rig, kafka.address, redis.url, folder)
        trial = Trial(new_rig, stores.MINUTES, simulator=simulator, **stores.SETTINGS)
        settings, monitor = trial.settings, Monitor(trial.settings)
        trial.feed(stores.STORED_MINUTES)
        # Nothing is published, so that the store holds an outbox too.
        with patch.object(Publisher, "add"), ThreadPoolExecutor() as threads:
            for job in (ScorerJob, AreaJob):
                threads.submit(Worker(job(settings), FleetWatch(settings, monitor), monitor).run, stop)
            try:
                trial.rig.drain()
                trial.rig.drain("area")
                wait_for(lambda: trial.rig.stored()["area_hours"].height, "the area's first hour")
            finally:
                stop.set()
        with connect(settings) as client:
            stores.save(FORMAT_VERSION, trial, simulator, contents(client))


main()
