"""A recording, made ready to be sent so that a scorer takes all of it."""

import logging
import math
import time
from collections.abc import Iterator

import numpy as np

from agcwatch.errors import InputError
from agcwatch.formats.files.account import utc
from agcwatch.formats.recording import Recording
from agcwatch.methods.arrays import Ints
from agcwatch.samples import AREAS, MICROSECONDS, SETPOINTS, TELEMETRY, Feed
from agcwatch.settings import Settings
from agcwatch_services.feed.chunks import Chunk, shifted
from agcwatch_services.feed.pace import Pace, latest_start
from agcwatch_services.feed.sender import Sender

_log = logging.getLogger(__name__)

_MINUTE_US = 60 * MICROSECONDS


class Replay:
    """``to_now`` moves all times by whole minutes, which keeps ticks, as near the present as they can be."""

    def __init__(self, recording: Recording, settings: Settings, speed: float, to_now: bool) -> None:
        self._recording, self._settings = recording, settings
        self.names = recording.names
        self.feeds = [
            feed
            for feeds in ((SETPOINTS, TELEMETRY), (AREAS,))
            if any(map(recording.names, feeds))
            for feed in feeds
        ]
        now, first_us, last_us = time.time(), recording.first_us, recording.last_us
        start_seconds, self._shift_us = first_us / MICROSECONDS, 0
        if to_now:
            start_seconds = latest_start(now, (last_us - first_us) / MICROSECONDS, speed)
            self._shift_us = (math.floor(start_seconds * MICROSECONDS) - first_us) // _MINUTE_US * _MINUTE_US
        elif last_us / MICROSECONDS > now + settings.early_seconds:
            raise InputError(
                f"the samples run until {utc(last_us)}, in the future, and a scorer would drop them as "
                "early; check --timezone, or move them to the present with --now"
            )
        self.first_us, self.last_us = first_us + self._shift_us, last_us + self._shift_us
        self._start_seconds, self._speed = start_seconds, speed

    def pace(self) -> Pace:
        return Pace(self._start_seconds, self._speed)

    def chunks(self) -> Iterator[Chunk]:
        unsendable = 0
        for chunk in self._recording.chunks():
            bad = np.isnan(chunk[SETPOINTS].field("setpoint_mw"))
            unsendable += int(bad.sum())
            yield shifted(chunk | {SETPOINTS: chunk[SETPOINTS][~bad]}, self._shift_us)
        if unsendable:
            _log.warning(
                "setpoints of bad quality left out, since no message can carry one: %s; a scorer holds the "
                "setpoint before each, so its results there differ from those of agcwatch score",
                f"{unsendable:,}",
            )

    def share(self, time_us: int) -> float:
        """How much of the recording's time lies before this one."""
        return (time_us - self.first_us) / max(self.last_us - self.first_us, 1)

    def refuse_late(self, sender: Sender, newest_us: dict[Feed, Ints]) -> None:
        """Either topic of a pair counts, since a scorer goes on by one alone once the other is idle."""
        for feed, newest in newest_us.items():
            for paired in (other for other in self.feeds if other.key == feed.key):
                passed_us = int(newest[sender.partitions(paired, self.names)].max(initial=-1))
                if self.first_us < passed_us - self._settings.grace_seconds * MICROSECONDS:
                    raise InputError(
                        f"{sender.topics[feed]} already holds samples up to {utc(passed_us)}, so a "
                        f"scorer would drop those from {utc(self.first_us)} as late; use new topics, "
                        "--late skip to resume a replay, or --late send to send them anyway"
                    )
