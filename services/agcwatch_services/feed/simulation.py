"""A run of the simulator into Kafka."""

import logging
from collections.abc import Callable

from agcwatch.settings import Settings
from agcwatch_services.feed.chunks import size
from agcwatch_services.feed.newest import newest_times_us
from agcwatch_services.feed.pace import paced
from agcwatch_services.feed.sender import Sender
from agcwatch_services.feed.simulator import Simulator

log = logging.getLogger(__name__)


def send_simulation(
    simulator: Simulator,
    sender: Sender,
    settings: Settings,
    live_seconds: float,
    end_seconds: float,
    speed: float,
    stopped: Callable[[], bool],
) -> None:
    """Send what comes before ``live_seconds`` at once, and the rest at ``speed``.

    Times that a partition has already passed are left out, so a restart only fills its own gap.
    """
    newest_us = newest_times_us(settings, sender.partition_counts)
    passed_us = {feed: times[sender.partitions(feed, simulator.names)] for feed, times in newest_us.items()}
    skipped = 0
    for due in paced(simulator.chunks(end_seconds), live_seconds, speed, stopped):
        new = {feed: s[s.time_us > passed_us[feed][s.ids]] for feed, s in due.items()}
        if size(new) < size(due) and not skipped:
            log.info("the topics already hold samples; carrying on after the newest")
        skipped += size(due) - size(new)
        sender.send(new, simulator.names)
    left_out = f", and left out {skipped:,} for times that the topics had passed" if skipped else ""
    log.info("sent %s samples%s", f"{sum(sender.sent.values()):,}", left_out)
