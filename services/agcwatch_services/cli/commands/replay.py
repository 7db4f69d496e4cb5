"""``agcwatch replay``."""

import math
from typing import Annotated, Literal

import typer

from agcwatch.errors import RunError
from agcwatch.formats.file_options import FileOptions
from agcwatch_services.cli import feed_options, options
from agcwatch_services.cli.file_options import Files, with_file_options
from agcwatch_services.cli.progress import progress_bar, recorded


@with_file_options
def command(
    files: Files,
    reading: FileOptions,
    kafka: options.Kafka = None,
    speed: Annotated[
        float | None,
        typer.Option(metavar="TIMES", help="Times real time.  [default: as fast as Kafka takes it]"),
    ] = None,
    now: Annotated[
        bool, typer.Option("--now", help="Move the samples' times to the present, by whole minutes.")
    ] = False,
    late: Annotated[
        Literal["refuse", "skip", "send"],
        typer.Option(help="What to do with samples for times that the topics have already passed."),
    ] = "refuse",
    shape: feed_options.Shape = "sample",
    per_message: feed_options.PerMessage = 1000,
    timezone: options.Timezone = None,
    fleet: options.FleetFile = None,
    config: options.Config = None,
) -> None:
    """Send files of samples to Kafka, in time order, as a live feed would."""
    from agcwatch.formats.fleet_file import read_fleet
    from agcwatch_services.feed.newest import newest_times_us
    from agcwatch_services.feed.replay import Replay
    from agcwatch_services.feed.run import Run
    from agcwatch_services.feed.sender import Sender

    speed = math.inf if speed is None else speed
    feed_options.require_speed(speed)
    settings = options.settings_from(config, kafka=kafka, timezone=timezone, fleet=fleet)
    recording = recorded(files, settings, read_fleet(settings.fleet, settings, reading), reading)
    replay = Replay(recording, settings, speed, now)

    with feed_options.stop_signal() as stopped, Sender(settings, shape, per_message, replay.feeds) as sender:
        newest_us = None if late == "send" else newest_times_us(settings, sender.partition_counts)
        if newest_us and late == "refuse":
            replay.refuse_late(sender, newest_us)
        run = Run(sender, replay.names, newest_us if late == "skip" else None)
        try:
            with progress_bar("Sending") as progress:
                run.send(replay.chunks(), replay.pace(), stopped, lambda us: progress(replay.share(us)))
        finally:
            print(run.report())
        if stopped() and run.reached_us < replay.last_us:
            raise RunError("stopped before the end" + ("" if now else "; add --late skip to send the rest"))
