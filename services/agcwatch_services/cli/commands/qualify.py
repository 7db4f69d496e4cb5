"""``agcwatch qualify``."""

from pathlib import Path
from typing import Annotated

import typer

from agcwatch.errors import InputError
from agcwatch.formats.file_options import FileOptions
from agcwatch.limits import MAX_MW
from agcwatch_services.cli import options
from agcwatch_services.cli.file_options import Files, Format, with_file_options

Test = Annotated[
    str, typer.Argument(metavar="TEST", help="pjm, pjm-2013, nyiso-regulation, nyiso-10 or nyiso-30.")
]
Basepoint = Annotated[
    float | None, typer.Option("--basepoint", metavar="MW", help="The basepoint, where setpoints give none.")
]
Assigned = Annotated[
    float | None,
    typer.Option("--assigned", metavar="MW", help="The regulation on test, where setpoints give none."),
]
Out = Annotated[
    Path | None,
    typer.Option("--out", metavar="DIR", help="Write the criteria, and a page with charts, to this folder."),
]


@with_file_options
def command(
    test: Test,
    files: Files,
    reading: FileOptions,
    fleet: options.FleetFile = None,
    config: options.Config = None,
    basepoint: Basepoint = None,
    assigned: Assigned = None,
    start: options.Start = None,
    end: options.End = None,
    out: Out = None,
    form: Format = "csv",
    timezone: options.Timezone = None,
) -> None:
    """Say whether a recording passes a market's qualification test.

    Prints pass or fail for each resource, with each criterion's figure and margin. The exit status is 0
    for either, and 2 if the recording allows no verdict.
    """
    from agcwatch.formats.fleet_file import read_fleet
    from agcwatch.formats.output import check_folder, write_file, write_tables
    from agcwatch.formats.times import parse_time
    from agcwatch.formats.verdicts import verdicts_page, verdicts_table, verdicts_text
    from agcwatch.methods.qualification import QUALIFICATIONS
    from agcwatch.qualifying import Conditions, qualify
    from agcwatch_services.cli.progress import progress_bar, recorded

    if not (chosen := QUALIFICATIONS.get(test.lower())):
        raise InputError(f"unknown test {test!r}; before the files, name one of {', '.join(QUALIFICATIONS)}")
    if basepoint is not None and not abs(basepoint) <= MAX_MW:
        raise InputError(f"--basepoint is {basepoint:g}; give MW, within ±{MAX_MW:,.0f}")
    if assigned is not None and not 0 < assigned <= MAX_MW:
        raise InputError(f"--assigned is {assigned:g}; give MW, above 0 and up to {MAX_MW:,.0f}")
    settings = options.settings_from(config, fleet=fleet, step_seconds=chosen.step_seconds, timezone=timezone)
    first, last = (
        parse_time(text, settings.timezone, flag) if text else None
        for flag, text in (("--start", start), ("--end", end))
    )
    if first and last and last <= first:
        raise InputError("--end is not after --start; correct one of them")
    if out:
        check_folder(out)
    stated = {"basepoint_mw": basepoint, "regulation_capacity_mw": assigned}
    conditions = Conditions(first, last, {name: mw for name, mw in stated.items() if mw is not None})

    listed = read_fleet(settings.fleet, settings, reading)
    recording = recorded(files, settings, listed, reading)
    with progress_bar("Judging") as progress:
        outcomes = qualify(chosen, recording, settings, listed, conditions, progress)
    if out:
        write_file(out / "qualification.html", verdicts_page(chosen, outcomes))
        write_tables({"qualification": verdicts_table(chosen, outcomes)}, out, form)
    print(verdicts_text(chosen, outcomes))
