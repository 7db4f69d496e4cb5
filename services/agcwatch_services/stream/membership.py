"""What the consumer group has given this process."""

import time
from typing import Any

from kafka import ConsumerRebalanceListener, TopicPartition

from agcwatch.errors import RunError

_JOIN_SECONDS = 30


class Membership(ConsumerRebalanceListener):  # type: ignore[misc]
    """Its callbacks run on the client's I/O thread, so they only pause and leave word for the main loop."""

    def __init__(self, consumer: Any, session_seconds: float, partitions: int) -> None:
        self._consumer, self._partitions = consumer, partitions
        self._patience = _JOIN_SECONDS + session_seconds  # a join waits for a dead member's session to end
        self._joining_since: float | None = time.monotonic()
        self._given: list[set[int]] = []

    def on_partitions_revoked(self, revoked: set[TopicPartition]) -> None:
        self._given.clear()
        self._joining_since = self._joining_since or time.monotonic()

    def on_partitions_lost(self, lost: set[TopicPartition]) -> None:
        self.on_partitions_revoked(lost)

    def on_partitions_assigned(self, assigned: set[TopicPartition]) -> None:
        self._consumer.pause(*assigned)
        for partition in assigned:
            self._consumer.seek(partition, 0)  # with no position at all, the poll would raise
        self._given.append({partition.partition for partition in assigned})

    @property
    def joining(self) -> bool:
        """While so, only poll: a join that completes between two polls can be lost."""
        since = self._joining_since
        if since and not self._given and time.monotonic() - since > self._patience:
            raise RunError(f"the consumer group gave no assignment in {self._patience:.0f} s")
        return since is not None

    def news(self) -> set[int] | None:
        """The partition numbers of an assignment that has not been acted on."""
        if not self._given:
            return None
        self._joining_since, numbers = None, self._given.pop()
        whole = {TopicPartition(topic, n) for topic in self._consumer.subscription() for n in numbers}
        if whole != self._consumer.assignment() or max(numbers, default=0) >= self._partitions:
            raise RunError("the topics' partitions have changed")
        return numbers
