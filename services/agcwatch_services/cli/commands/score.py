"""``agcwatch score``."""

import logging
from typing import Annotated

import typer

from agcwatch.errors import InputError
from agcwatch.formats.file_options import FileOptions
from agcwatch_services.cli import options
from agcwatch_services.cli.file_options import Files, Format, Out, with_file_options
from agcwatch_services.launch import tuning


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
    from agcwatch.formats.ahead import ahead
    from agcwatch.formats.fleet_file import read_fleet
    from agcwatch.formats.output import check_folder, write_tables
    from agcwatch.formats.spool import Spool
    from agcwatch.scoring import closed_rows, default_tables
    from agcwatch.tables import TABLES
    from agcwatch_services.cli.progress import progress_bar, recorded
    from agcwatch_services.cli.summary import Summary

    tuning.reuse_memory()
    if out:
        check_folder(out)
    elif ticks or form != "csv":
        raise InputError(
            f"{'--ticks' if ticks else '--format'} needs --out, the folder to write the tables to"
        )
    settings = options.settings_from(config, fleet=fleet, step_seconds=step, timezone=timezone, rules=rules)
    listed = read_fleet(settings.fleet, settings, reading)
    recording = recorded(files, settings, listed, reading)
    names = default_tables(recording, listed, ticks)
    spools, summary = {name: Spool(TABLES[name]) for name in names if out}, Summary(recording.last_us)
    with progress_bar("Scoring") as progress:
        for closed in ahead(closed_rows(recording, settings, listed, names, progress)):
            summary.add(closed)
            for name in closed.keys() & spools.keys():
                spools[name].add(closed[name])
    if out:
        paths = write_tables(spools, out, form)
        logging.getLogger(__name__).info("wrote %s to %s", ", ".join(path.name for path in paths), out)
    print(summary.text(written=bool(out)))
