"""Where in each log to carry on. No saved offset is trusted until the broker has confirmed it."""

import logging
from collections.abc import Sequence
from typing import Any

from kafka import OffsetSpec

from agcwatch.samples import MICROSECONDS
from agcwatch_services.kafka.clients import TIMEOUT_MS
from agcwatch_services.kafka.topics import Topic, log_ends, offsets
from agcwatch_services.stream.partition import Partition

log = logging.getLogger(__name__)


def find_places(partitions: Sequence[Partition], topics: dict[str, Topic], admin: Any, consumer: Any) -> None:
    """Mend the positions of partitions that were just restored, and note a gap for each that needed it."""
    wanted = [inlet.at for partition in partitions for inlet in partition.inlets]
    earliest, ends = offsets(admin, wanted, OffsetSpec.EARLIEST), log_ends(admin, wanted)
    for partition in partitions:
        new = partition.writer.commit_number == 0
        if rebuilt := new and any(consumer.committed(i.at, timeout_ms=TIMEOUT_MS) for i in partition.inlets):
            log.warning(
                "Redis holds nothing of partition %d, which this group has read before; "
                "rebuilding its results from what Kafka still holds",
                partition.number,
            )
        for inlet in partition.inlets:
            position, identity = inlet.position, topics[inlet.at.topic].identity
            if position.topic_identity != identity:
                reason = "topic_replaced"
            elif position.offset > ends[inlet.at]:
                reason = "truncated"
            elif position.offset < earliest[inlet.at]:
                reason = "retention"
            else:
                continue
            if rebuilt or not new:
                partition.note_gap(inlet, reason, position.newest_us // MICROSECONDS or None, None)
            position.topic_identity, position.offset = identity, earliest[inlet.at]
