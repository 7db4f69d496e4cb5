"""``agcwatch export``."""

from pathlib import Path
from typing import Annotated

import typer

from agcwatch_services.cli import options
from agcwatch_services.cli.file_options import Format


def command(
    out: Annotated[Path, typer.Option(metavar="DIR", help="Write the tables to this folder.")],
    redis: options.Redis = None,
    start: options.Start = None,
    end: options.End = None,
    form: Format = "csv",
    ticks: Annotated[bool, typer.Option("--ticks", help="Also write the ticks that are still kept.")] = False,
    timezone: options.Timezone = None,
    config: options.Config = None,
) -> None:
    """Write the store's tables, in the form that score gives."""
    from agcwatch.formats.output import write_tables
    from agcwatch_services.store.export import stored_tables
    from agcwatch_services.store.redis_source import RedisSource

    settings = options.settings_from(config, redis=redis, timezone=timezone)
    first, last = options.time_range(start, end, settings)
    print(*write_tables(stored_tables(RedisSource(settings), first, last, ticks), out, form), sep="\n")
