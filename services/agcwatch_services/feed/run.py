"""A run of samples into Kafka, at a pace, and the account of it."""

import logging
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from agcwatch.formats.files.account import utc
from agcwatch.methods.arrays import Ints
from agcwatch.samples import Feed
from agcwatch_services.feed.chunks import Chunk, Names, size, span_us
from agcwatch_services.feed.pace import Pace
from agcwatch_services.feed.sender import Sender

_log = logging.getLogger(__name__)


def _many(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'' if count == 1 else 's'}"


@dataclass
class Run:
    sender: Sender
    names: Names
    not_before_us: dict[Feed, Ints] | None = None
    """For each feed and partition, the time before which samples are left out."""
    left_out: int = 0
    reached_us: int = -1
    sent_span_us: tuple[int, int] | None = None

    def send(
        self,
        chunks: Iterable[Chunk],
        pace: Pace,
        stopped: Callable[[], bool],
        advance: Callable[[int], object] = lambda time_us: None,
    ) -> None:
        """``advance`` is told each time that has been reached."""
        for due in pace.when_due(chunks, stopped):
            if size(new := self._new(due)):
                self.sender.send(new, self.names)
                first_us, last_us = span_us(new)
                self.sent_span_us = (self.sent_span_us[0] if self.sent_span_us else first_us, last_us)
            self.reached_us = span_us(due)[1]
            advance(self.reached_us)

    def _new(self, due: Chunk) -> Chunk:
        if self.not_before_us is None:
            return due
        new = {}
        for feed, samples in due.items():
            if len(samples):
                homes = self.sender.partitions(feed, self.names)[samples.ids]
                wanted = samples.time_us >= self.not_before_us[feed][homes]
                new[feed] = samples if wanted.all() else samples[wanted]
        if size(new) < size(due) and not self.left_out:
            _log.info("the topics already hold samples; carrying on from the newest")
        self.left_out += size(due) - size(new)
        return new

    def report(self) -> str:
        sender = self.sender
        lines = [
            f"{sender.topics[feed]}: sent {_many(count, 'sample')} "
            f"in {_many(sender.messages[feed], 'message')}"
            for feed, count in sender.sent.items()
            if count
        ] or ["sent no samples"]
        if self.sent_span_us:
            lines.append("their times run from {} to {}".format(*map(utc, self.sent_span_us)))
        if self.left_out:
            lines.append(f"left out {_many(self.left_out, 'sample')} for times the topics had passed")
        return "\n".join(lines)
