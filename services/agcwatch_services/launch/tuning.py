"""Process-wide settings that make a service or a command cheaper. None changes a result."""

import ctypes
import gc
import os
import platform
import sys
import time

_OBJECTS_PER_COLLECTION = 200_000
_COLLECTING_SHARE = 0.005
_SWITCH_SECONDS = 0.001
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD, _M_ARENA_MAX = -1, -3, -8
_KEPT_BYTES, _LARGEST_ON_THE_HEAP = 64 * 2**20, 32 * 2**20


def before_imports() -> None:
    """Work comes in small pieces, on which thread pools spend more than they save."""
    for variable in ("POLARS_MAX_THREADS", "OPENBLAS_NUM_THREADS"):
        os.environ.setdefault(variable, "1")


def before_work() -> None:
    # Each Kafka record is an object, and at Python's default the collector would take a fifth of the time.
    gc.freeze()
    gc.set_threshold(_OBJECTS_PER_COLLECTION)
    sys.setswitchinterval(_SWITCH_SECONDS)  # a scrape waits for its turn after each call into polars
    reuse_memory()


def reuse_memory() -> None:
    if platform.libc_ver()[0] == "glibc":  # which would get each large array from the kernel, page by page
        mallopt = ctypes.CDLL(None).mallopt
        mallopt(_M_TRIM_THRESHOLD, _KEPT_BYTES)
        mallopt(_M_MMAP_THRESHOLD, _LARGEST_ON_THE_HEAP)
        mallopt(_M_ARENA_MAX, 1)  # so that a thread can use what another has freed


class Collector:
    """The Kafka client leaves whole fetches, and the sockets of failed tries, in cycles."""

    def __init__(self) -> None:
        self._due = 0.0

    def run(self) -> None:
        """A full collection visits every resource's name, so between those only new objects are looked at."""
        if time.monotonic() < self._due:
            gc.collect(1)
        else:
            began = time.thread_time()
            gc.collect()
            self._due = time.monotonic() + (time.thread_time() - began) / _COLLECTING_SHARE
