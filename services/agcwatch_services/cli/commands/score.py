"""``agcwatch score``."""

from typing import Annotated

import typer

from agcwatch.formats.file_options import FileOptions
from agcwatch_services.cli import options
from agcwatch_services.cli.file_options import Files, Format, Out, with_file_options


@with_file_options
def command(
    files: Files,
    reading: FileOptions,
    fleet: options.FleetFile = None,
    config: options.Config = None,
    out: Out = None,
    form: Format = "csv",
    ticks: Annotated[bool, typer.Option("--ticks", help="Also write the table of every tick.")] = False,
    step: options.Step = None,
    timezone: options.Timezone = None,
    rules: options.Rules = None,
) -> None:
    """Score files of setpoints and telemetry.

    Prints each resource's scores and alerts, the worst first. With --out, writes every table.
    """
    from agcwatch.formats.fleet_file import read_fleet
    from agcwatch.formats.output import write_tables
    from agcwatch.scoring import default_tables
    from agcwatch_services.cli.progress import recorded, scored
    from agcwatch_services.cli.summary import summary_text

    settings = options.settings_from(config, fleet=fleet, step_seconds=step, timezone=timezone, rules=rules)
    listed = read_fleet(settings.fleet, settings, reading)
    recording = recorded(files, settings, listed, reading)
    tables = scored(recording, settings, listed, default_tables(recording, listed, ticks))
    if out:
        write_tables(tables, out, form)
    print(summary_text(tables))
