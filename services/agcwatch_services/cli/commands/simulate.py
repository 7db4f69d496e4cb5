"""``agcwatch simulate``."""

import logging
import math
import time
from pathlib import Path
from typing import Annotated

import typer

from agcwatch.errors import InputError
from agcwatch.limits import MAX_EPOCH_SECONDS
from agcwatch_services.cli import feed_options, options

log = logging.getLogger(__name__)

_EXAMPLE_HOURS = 3


def command(
    kafka: options.Kafka = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write files to this folder, and not to Kafka.")
    ] = None,
    setup_only: Annotated[
        bool, typer.Option("--setup-only", help="With --out, write only fleet.csv and settings.toml.")
    ] = False,
    resources: Annotated[int, typer.Option(metavar="N", help="The size of the fleet.")] = 24,
    seed: Annotated[
        int, typer.Option(metavar="N", help="The same seed and times give the same samples.")
    ] = 1,
    history_hours: Annotated[
        float, typer.Option(metavar="HOURS", help="Send this much from before the start, at once.")
    ] = 0,
    start: Annotated[
        str | None, typer.Option(metavar="TIME", help="When the run starts.  [default: now]")
    ] = None,
    duration_minutes: Annotated[
        float | None,
        typer.Option(
            metavar="MINUTES",
            help="Stop after this much simulated time.  [default: never; 180 for files with no history]",
        ),
    ] = None,
    speed: Annotated[
        float, typer.Option(metavar="TIMES", help="Times real time. A faster run starts in the past.")
    ] = 1,
    shape: feed_options.Shape = "scan",
    per_message: feed_options.PerMessage = 1000,
    step: options.Step = None,
    config: options.Config = None,
) -> None:
    """Feed Kafka, or write files, from a simulated grid in which some resources fail."""
    from agcwatch_services.feed.example_files import write_example
    from agcwatch_services.feed.newest import newest_times_us
    from agcwatch_services.feed.pace import Pace
    from agcwatch_services.feed.run import Run
    from agcwatch_services.feed.sender import Sender
    from agcwatch_services.feed.simulator import Simulator

    if out and kafka:
        raise InputError("--out writes files in place of sending to --kafka; give one of them")
    if setup_only and not out:
        raise InputError("--setup-only needs --out, the folder to write to")
    feed_options.require_speed(speed)
    for flag, value in {"--history-hours": history_hours, "--duration-minutes": duration_minutes}.items():
        if value is not None and not 0 <= value < math.inf:
            raise InputError(f"{flag} is {value:g}; give 0 or more")
    settings = options.settings_from(config, kafka=kafka, step_seconds=step)

    if duration_minutes is None:
        duration_minutes = math.inf if not out else 0 if history_hours else 60 * _EXAMPLE_HOURS
    length = 60 * duration_minutes
    given = None
    if start:
        from agcwatch.formats.times import parse_time

        given = parse_time(start, settings.timezone, "--start").timestamp()
    live = _live_seconds(given, length, speed, to_files=bool(out))
    pace = Pace(live, speed)  # from now, so that a large fleet's slow start is made up
    first, end = live - 3600 * history_hours, live + length
    if first < 0 or MAX_EPOCH_SECONDS < end < math.inf:
        raise InputError("the run does not fit between 1970 and 2200; shorten the history or the duration")
    if end - first < settings.step_seconds and not setup_only:
        raise InputError("the run is shorter than a step; give more --duration-minutes or --history-hours")
    simulator = Simulator(first, resources, seed, step_seconds=settings.step_seconds)

    if out:
        print(*write_example(simulator, out, None if setup_only else end), sep="\n")
        return
    with feed_options.stop_signal() as stopped, Sender(settings, shape, per_message) as sender:
        until = "; Ctrl-C stops it" if end == math.inf else ""
        log.info("sending %s simulated resources to Kafka at %s%s", f"{resources:,}", settings.kafka, until)
        # A restart fills only its own gap, since a scorer would drop the rest as late.
        run = Run(sender, simulator.names, newest_times_us(settings, sender.partition_counts))
        try:
            run.send(simulator.chunks(end), pace, stopped)
        finally:
            print(run.report())


def _live_seconds(given: float | None, length_seconds: float, speed: float, to_files: bool) -> float:
    """When history ends and the run starts."""
    from agcwatch_services.feed.pace import latest_start

    now = time.time()
    if to_files:
        return now // 60 * 60 - length_seconds if given is None else given
    if given is None and speed > 1 and length_seconds == math.inf:
        raise InputError("--speed above 1 would overtake the clock; give --duration-minutes or --start too")
    if given is not None and given > now:
        raise InputError(
            "--start is in the future, and a scorer drops such samples; give a time that is past"
        )
    return latest_start(now, length_seconds, speed) if given is None else given
