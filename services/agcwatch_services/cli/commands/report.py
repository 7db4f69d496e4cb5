"""``agcwatch report``"""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from agcwatch.errors import InputError
from agcwatch.formats.file_options import FileOptions
from agcwatch_services.cli.file_options import with_file_options
from agcwatch_services.cli.options import Config, End, FleetFile, Rules, Start, Step, Timezone, settings_from

if TYPE_CHECKING:
    from agcwatch.settings import Settings
    from agcwatch_services.report.contents import Origin, Request

_MOST_FILES_NAMED = 4


@with_file_options
def command(
    reading: FileOptions,
    files: Annotated[
        list[Path] | None,
        typer.Argument(
            metavar="[FILE...]", help="Samples, as for score. Without any, the store.", readable=False
        ),
    ] = None,
    out: Annotated[
        Path, typer.Option("--out", metavar="FILE", help="The file to write; - is standard output.")
    ] = Path("report.html"),
    redis: Annotated[
        str | None, typer.Option("--redis", metavar="URL", help="The store to report on.")
    ] = None,
    only: Annotated[
        list[str] | None,
        typer.Option(
            "--only", metavar="NAME", help="Show this resource or group and no other. May be repeated."
        ),
    ] = None,
    start: Start = None,
    end: End = None,
    title: Annotated[str, typer.Option("--title", help="The heading.")] = "AGC performance report",
    fleet: FleetFile = None,
    config: Config = None,
    step: Step = None,
    timezone: Timezone = None,
    rules: Rules = None,
) -> None:
    """Write one HTML file, to send or print, from files or the store."""
    from agcwatch.formats.output import check_folder, write_file
    from agcwatch.formats.times import parse_time
    from agcwatch_services.report.contents import Request
    from agcwatch_services.report.document import report_html
    from agcwatch_services.report.period import Period

    if files and redis:
        raise InputError("give files or --redis, not both")
    if not files and (fleet or step or rules or reading != FileOptions()):
        raise InputError(
            "the store's results are already scored, so options for reading and scoring files do not apply; "
            "give files, or choose resources with --only"
        )
    settings = settings_from(
        config, fleet=fleet, step_seconds=step, timezone=timezone, rules=rules, redis=redis
    )
    first, last = (
        parse_time(text, settings.timezone, flag) if text else None
        for flag, text in (("--start", start), ("--end", end))
    )
    if first and last and last <= first:
        raise InputError("--end is not after --start; swap them")
    if out.is_dir():
        out /= "report.html"
    if any(
        path and path.is_file() and out.is_file() and path.samefile(out)
        for path in (*(files or ()), settings.fleet, config)
    ):
        raise InputError(f"--out {out} is one of the inputs; give the report another name")
    check_folder(out.parent)

    request = Request(title, Period.of(first, last), only or ())
    html = report_html(_files(files, settings, reading, request) if files else _store(settings), request)
    if str(out) == "-":
        sys.stdout.buffer.write(html.encode())
    else:
        write_file(out, html)
        print(f"Wrote {out} ({len(html.encode()) / 1e6:.2f} MB).", file=sys.stderr)


def _files(files: list[Path], settings: "Settings", reading: FileOptions, request: "Request") -> "Origin":
    from agcwatch.formats.fleet_file import read_fleet
    from agcwatch_services.cli.progress import progress_bar, recorded
    from agcwatch_services.report.from_files import scored_origin

    fleet = read_fleet(settings.fleet, settings, reading)
    recording = recorded(files, settings, fleet, reading)
    # Files may be named for the resources that --only is there to leave out.
    names = ["standard input" if str(path) == "-" else path.name for path in files]
    named = len(names) <= _MOST_FILES_NAMED and not request.only
    description = ", ".join(names) if named else "recorded samples"
    with progress_bar("Scoring") as progress:
        return scored_origin(recording, description, settings, fleet, request, progress)


def _store(settings: "Settings") -> "Origin":
    from agcwatch.settings import Settings
    from agcwatch_services.report.contents import Origin
    from agcwatch_services.store.redis_source import RedisSource

    if settings.redis is Settings().redis:  # the default itself, so nothing has named a store
        raise InputError("there is nothing to report on; give files of samples, or a store with --redis URL")
    return Origin(RedisSource(settings), "the monitor's store")
