"""Options that several commands share, and the settings that they add up to."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from agcwatch.errors import InputError

if TYPE_CHECKING:
    from datetime import datetime

    from agcwatch.settings import Settings

Config = Annotated[
    Path | None,
    typer.Option("--config", metavar="FILE", envvar="AGCWATCH_CONFIG", help="The settings, in TOML."),
]
FleetFile = Annotated[
    Path | None, typer.Option("--fleet", metavar="FILE", help="Each resource's kind, ramp and limits.")
]
Kafka = Annotated[
    str | None, typer.Option("--kafka", metavar="HOST:PORT", help="The brokers.  [default: localhost:9092]")
]
Redis = Annotated[
    str | None, typer.Option("--redis", metavar="URL", help="The store.  [default: redis://localhost:6379]")
]
Host = Annotated[str | None, typer.Option("--host", help="The address to serve on.  [default: 127.0.0.1]")]
Port = Annotated[int | None, typer.Option("--port", help="The port to serve on.")]
Step = Annotated[int | None, typer.Option("--step", metavar="SECONDS", help="A tick's length.  [default: 6]")]
Timezone = Annotated[
    str | None,
    typer.Option("--timezone", metavar="ZONE", help="The zone of times with no offset, as America/New_York."),
]
Rules = Annotated[
    str | None, typer.Option("--rules", metavar="NAME,…", help="Market rule sets for all resources.")
]
Start = Annotated[str | None, typer.Option("--start", metavar="TIME", help="From this time on.")]
End = Annotated[str | None, typer.Option("--end", metavar="TIME", help="Up to, not including, this time.")]


def settings_from(config: Path | None, **flags: Any) -> "Settings":
    """The settings of the file, the environment and these flags; logs then go to standard error."""
    from agcwatch.formats.settings_file import load_settings
    from agcwatch_services.logs import start_logging

    start_logging("text")
    settings = load_settings(config, os.environ, **flags)
    start_logging(settings.log_format)
    return settings


def time_range(
    start: str | None, end: str | None, settings: "Settings"
) -> "tuple[datetime | None, datetime | None]":
    """``--start`` and ``--end``, in UTC."""
    from agcwatch.formats.times import parse_time

    first = parse_time(start, settings.timezone, "--start") if start is not None else None
    last = parse_time(end, settings.timezone, "--end") if end is not None else None
    if first and last and last <= first:
        raise InputError(f"--end {end} is not after --start {start}")
    return first, last
