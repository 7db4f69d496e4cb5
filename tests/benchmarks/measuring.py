"""What the stream benchmarks share: servers, a process's cost, and lines that say whether a target is met."""

import tempfile
import uuid
from contextlib import ExitStack, contextmanager, redirect_stdout
from io import StringIO
from pathlib import Path

import psutil
import redis

from devtools import Kafka, Redis
from tests.integration.rig import Rig

PARTITIONS = 6
PATIENCE_SECONDS = 1800


class Report:
    def __init__(self):
        self.missed = 0

    def line(self, what, figure, target=None, met=True):
        verdict = f"  [{target}: {'met' if met else 'MISSED'}]" if target else ""
        print(f"{what:<58} {figure}{verdict}", flush=True)
        self.missed += not met


@contextmanager
def new_rig(load, **settings):
    """A broker and a Redis of its own. The services' logs are shown only after a failure."""
    with Kafka(heap_mib=1024) as kafka, Redis() as store, tempfile.TemporaryDirectory() as folder:
        rig = Rig(kafka.address, store.url, folder, partitions=PARTITIONS, fleet=load.fleet, **settings)
        with ExitStack() as closing:
            closing.enter_context(rig)
            rig.client = rig.enter_context(redis.Redis.from_url(store.url))
            yield rig
            with redirect_stdout(StringIO()):
                closing.close()


def start_afresh(rig):
    """The same topics, as yet unread."""
    for service in rig.services:
        service.kill()
    rig.client.flushall()
    rig.configure(kafka_group=uuid.uuid4().hex)


def cpu_seconds(process):
    return sum(psutil.Process(process.pid).cpu_times()[:2])


def peak_mib(process):
    """The most that it has had resident."""
    status = Path(f"/proc/{process.pid}/status").read_text()
    return int(status.partition("VmHWM:")[2].split()[0]) / 1024
