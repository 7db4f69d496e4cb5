"""Closes one area's hours from the store, as its partitions allow."""

import logging
import math
import time

from agcwatch.engine.area.hours import AreaHours
from agcwatch.engine.span import Windows
from agcwatch.methods.hourly import HOUR_SECONDS
from agcwatch.settings import Area, Settings
from agcwatch.tables.areas import AREA_SIGNALS, MEMBER_BINS
from agcwatch_services.area.inputs import AREA, RESOURCE, Inputs, partition_of
from agcwatch_services.area.waiting import Closable, Wait, hour_of
from agcwatch_services.logs import utc
from agcwatch_services.store.keys import PartitionKeys

log = logging.getLogger(__name__)

_MEMBER_HOURS_PER_STEP = 20_000


class Closer:
    """Nothing of it is saved: it carries on from the area's last hour in the store."""

    def __init__(
        self, settings: Settings, area: str, partition: int, inputs: Inputs, hours: AreaHours
    ) -> None:
        self._settings, self._area, self._inputs, self._hours = settings, area, inputs, hours
        self._home, self._wait = PartitionKeys(AREA, partition), Wait(settings)
        self._next_hour = 0 if (last := inputs.last_hour(area)) is None else last + HOUR_SECONDS
        self._first_due_at = math.inf
        section = settings.areas.get(area, Area())
        self._expects_signals = section.total == "load_mw" or section.bias_mw_per_tenth_hz is not None

    def step(self, due: int, signalled: bool) -> None:
        """Close the next hours that can be, of those that end by ``due``."""
        if due <= self._next_hour:
            return
        names = self._hours.memberships[self._area].names.to_list()
        awaited = self._of_members(names, due)
        if signalled or self._expects_signals:
            awaited.add(self._home)
        if not signalled:
            # Its first signal may be on its way, or unread on any partition.
            self._first_due_at = min(self._first_due_at, now := time.monotonic())
            if now - self._first_due_at < self._settings.idle_seconds:
                return
            awaited |= self._inputs.unread(AREA, due)
        if blocks := self._inputs.next_blocks(awaited, self._next_hour):
            first = max(self._next_hour, hour_of(min(block.first for block in blocks)))
            closed = {at: self._inputs.closed_seconds(at) for at in awaited}
            if closable := self._wait.closable(first, closed.values(), time.monotonic()):
                # A block is read whole, so a step goes at least to the end of one.
                some = first + HOUR_SECONDS * max(1, _MEMBER_HOURS_PER_STEP // (len(names) + 10))
                end = min(closable.end, max(some, hour_of(min(block.last for block in blocks))))
                self._close(names, first, closable._replace(end=end), closed)

    def _of_members(self, names: list[str], due: int) -> set[PartitionKeys]:
        """Their partitions. One that no scorer has met is presumed where its name hashes to, or unread."""
        homes = self._inputs.homes(RESOURCE, names)
        numbers, unread = {home for home in homes if home is not None}, set()
        if None in homes:
            count, unread = self._inputs.partition_count(RESOURCE, due), self._inputs.unread(RESOURCE, due)
            for name, home in zip(names, homes, strict=True):
                if home is None and len(numbers) < count:
                    numbers.add(partition_of(name, count))
        return {PartitionKeys(RESOURCE, number) for number in numbers} | unread

    def _close(self, names: list[str], first: int, until: Closable, closed: dict[PartitionKeys, int]) -> None:
        area, margin, end = self._area, self._settings.split_delay_seconds, until.end
        signals = self._inputs.rows(AREA_SIGNALS, [area], first - margin, end + margin)
        bins = self._inputs.rows(MEMBER_BINS, names, first - margin, end + margin)
        expired = self._inputs.expired_until(closed)  # after the rows, since more may expire meanwhile
        whole_from = min(end, max(first, hour_of(expired + margin) + HOUR_SECONDS))
        for start, stop, incomplete in ((first, whole_from, True), (whole_from, end, until.incomplete)):
            if hours := Windows(start, stop, HOUR_SECONDS):
                self._hours.close(area, hours, signals, bins, incomplete)

        if whole_from > first and (self._next_hour or signals.height or bins.height):
            self._warn(
                first, whole_from, f"Redis has dropped its input up to {utc(expired)}; raise history_mib"
            )
        if until.incomplete:
            late = sorted(_named(at) for at, seconds in closed.items() if seconds < end + margin)
            self._warn(first, end, f"{', '.join(late)} did not get that far; check the feed and the scorers")
        self._next_hour = end

    def _warn(self, start: int, end: int, cause: str) -> None:
        log.warning("area %s is incomplete from %s to %s: %s", self._area, utc(start), utc(end), cause)


def _named(at: PartitionKeys) -> str:
    return f"{at.subject} partition {at.number}"
