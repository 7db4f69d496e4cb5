"""The checks that a connection makes every few seconds, for what no error would tell it."""

import time
from collections.abc import Collection
from typing import Any

import numpy as np
from kafka import OffsetSpec

from agcwatch.errors import RunError
from agcwatch_services.kafka import topics
from agcwatch_services.store import identity
from agcwatch_services.stream.pacing import settle
from agcwatch_services.stream.partition import Partition, Shared

_STALL_SECONDS = 30
_MOST_SILENT = 5000


def survey(partitions: Collection[Partition], shared: Shared, admin: Any, consumer: Any) -> None:
    """Raises ``RunError`` if the connection must be made anew."""
    identity.require_fit(shared.redis, shared.job.settings)  # a later version may have taken the store
    for partition in partitions:
        partition.writer.verify()
        _disown_those_that_moved(partition, shared)
    _require_same_topics(shared, admin)
    inlets = [(partition, inlet) for partition in partitions for inlet in partition.inlets]
    ends = topics.offsets(admin, [inlet.at for _, inlet in inlets], OffsetSpec.LATEST, committed_only=True)
    now = time.monotonic()
    for partition, inlet in inlets:
        before = inlet.position.offset
        settle(partition, inlet, consumer)
        if inlet.position.offset > before or inlet.position.offset >= inlet.log_end:
            inlet.received_at = now
        inlet.log_end = ends[inlet.at]
    # One partition may wait long for its turn in a backlog, so only silence on all of them is a stall.
    behind = [inlet for _, inlet in inlets if not inlet.paused and inlet.position.offset < inlet.log_end]
    if behind and now - max(inlet.received_at for inlet in behind) > _STALL_SECONDS:
        at = behind[0].at
        raise RunError(
            f"{at.topic} partition {at.partition} has records, but none came for {_STALL_SECONDS} s"
        )


def has_worked(partitions: Collection[Partition]) -> bool:
    """Whether a surveyed connection has shown that it works: it has committed, or has nothing to read."""
    if any(partition.writer.commit_seconds for partition in partitions):
        return True
    return not any(partition.changed_at or partition.behind for partition in partitions)


def _require_same_topics(shared: Shared, admin: Any) -> None:
    found = topics.require(admin, list(shared.topics), shared.job.settings)
    for name, known in shared.topics.items():
        if found[name].identity != known.identity:
            raise RunError(f"the topic {name} was deleted and made again")
        if found[name].partitions != known.partitions:
            raise RunError(
                f"the topic {name} went from {known.partitions} to {found[name].partitions} partitions"
            )


def _disown_those_that_moved(partition: Partition, shared: Shared) -> None:
    if len(ids := np.random.default_rng().permutation(partition.readings.silent())[:_MOST_SILENT]):
        homes = shared.source.homes(shared.job.subject, partition.engine.roster.series.gather(ids).to_list())
        if (moved := np.array([home not in (None, partition.number) for home in homes])).any():
            partition.readings.disown(ids[moved])
