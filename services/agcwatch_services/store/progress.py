"""How far a partition has been read, and which of its times are in doubt."""

import msgspec

GAP_REASONS = {
    "late_after_idle": "samples came after their ticks had closed without them; run agcwatch rescore",
    "retention": "Kafka deleted records before they were read; reading on from the earliest that it holds",
    "truncated": "the log has lost records that were read, or more; reading it again from its start",
    "topic_replaced": "the topic was deleted and made again; reading the new one from its start",
    "moved": "a name came on a second partition, where its windows began anew; run agcwatch rescore",
}
_MAX_GAPS = 1000
_NEAR_SECONDS = 60


class Position(msgspec.Struct):
    """In one topic-partition."""

    topic_identity: str
    offset: int
    """Of the next record to read."""
    watermark_us: int = 0
    newest_us: int = 0
    """The time of the newest sample that was used."""


class Gap(msgspec.Struct):
    """A range of sample times, in epoch seconds, whose results may lack input."""

    topic: str
    reason: str
    start: int | None
    end: int | None
    """Unknown until the first sample after lost records has been read."""


class Progress(msgspec.Struct):
    positions: dict[str, Position] = {}
    """By feed."""
    closed_seconds: int = 0
    committed_at: float = 0
    gaps: list[Gap] = []

    def add_gap(self, new: Gap) -> bool:
        """Note a gap, and say whether it is a new one rather than more of the last of its kind."""
        last = next((g for g in reversed(self.gaps) if (g.topic, g.reason) == (new.topic, new.reason)), None)
        if last and last.end is None:
            return False
        if last and last.start and last.end and new.start and new.end:
            near = new.start <= last.end + _NEAR_SECONDS and last.start <= new.end + _NEAR_SECONDS
            if near or len(self.gaps) >= _MAX_GAPS:
                last.start, last.end = min(last.start, new.start), max(last.end, new.end)
                return False
        self.gaps.append(new)
        return True

    def end_gaps(self, topic: str, seconds: int) -> None:
        """A sample of this time has been used, and ends a loss whose end was unknown."""
        for gap in self.gaps:
            if gap.end is None and gap.topic == topic:
                gap.end = max(seconds, gap.start or 0)

    def forget_gaps(self, before_seconds: float) -> None:
        self.gaps = [gap for gap in self.gaps if gap.end is None or gap.end >= before_seconds]
