"""``agcwatch demo``."""

import time
from contextlib import ExitStack
from pathlib import Path
from typing import Annotated

import typer

from agcwatch.errors import InputError
from agcwatch.formats.file_options import FileOptions
from agcwatch_services.cli import options
from agcwatch_services.cli.feed_options import stop_signal
from agcwatch_services.cli.file_options import with_file_options
from agcwatch_services.cli.progress import progress_bar, recorded


@with_file_options
def command(
    reading: FileOptions,
    files: Annotated[
        list[Path] | None,
        typer.Argument(metavar="[FILE…]", help="Your own samples, in place of the simulation."),
    ] = None,
    host: options.Host = None,
    port: options.Port = None,
    fleet: options.FleetFile = None,
    config: options.Config = None,
    step: options.Step = None,
    timezone: options.Timezone = None,
    rules: options.Rules = None,
) -> None:
    """Watch a simulated fleet, or your own files, with no Kafka or Redis.

    Shows a live table, and serves the console and /metrics on port 8470 until Ctrl-C.
    """
    from agcwatch.formats.fleet_file import read_fleet
    from agcwatch_services.console.overview import Overview, Overviews
    from agcwatch_services.console.server import start_console
    from agcwatch_services.launch import demo as demos
    from agcwatch_services.launch.terminal import watch
    from agcwatch_services.probes import Probes

    if not files and (fleet or reading != FileOptions()):
        raise InputError("--fleet and the options for reading are for your own files; name those too")
    step = step if step is not None or files else demos.STEP_SECONDS
    scoring = {"fleet": fleet, "step_seconds": step, "timezone": timezone, "rules": rules}
    settings = options.settings_from(config, host=host, port=port, **scoring)
    if files:
        listed = read_fleet(settings.fleet, settings, reading)
        recording = recorded(files, settings, listed, reading)
        with progress_bar("Scoring") as progress:
            demo, catch_up = demos.replayed(recording, settings, listed, progress), None
    else:
        demo, catch_up = demos.simulated(settings)
    overviews = Overviews(demo.store, time.time)

    def overview() -> Overview:
        if catch_up:
            catch_up()
        return overviews.get()

    with ExitStack() as closing:
        stopped = closing.enter_context(stop_signal())
        console = start_console(demo.store, demo.settings, Probes(demo.monitor.render))
        closing.callback(console.stop)
        watch(overview, console.url, stopped)
