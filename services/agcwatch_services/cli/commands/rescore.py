"""``agcwatch rescore``."""

from typing import Annotated

import typer

from agcwatch.errors import InputError
from agcwatch_services.cli import options
from agcwatch_services.cli.file_options import Format, Out


def command(
    start: options.Start = None,
    end: options.End = None,
    out: Out = None,
    fleet: options.FleetFile = None,
    config: options.Config = None,
    kafka: options.Kafka = None,
    redis: options.Redis = None,
    form: Format = "csv",
    ticks: Annotated[bool, typer.Option("--ticks", help="Also write the range's ticks.")] = False,
    step: options.Step = None,
    timezone: options.Timezone = None,
    rules: options.Rules = None,
) -> None:
    """Score a range again from Kafka, late samples too, and say what changes.

    Prints how many rows differ from the store's, which is left as it is. With --out, writes the rows that
    overlap the range, and each difference as the table changes.
    """
    import polars as pl

    from agcwatch.formats.output import check_folder, write_tables
    from agcwatch_services.cli.progress import progress_bar
    from agcwatch_services.cli.text_table import text_table
    from agcwatch_services.rescore.rescoring import rescore

    if out:
        check_folder(out)
    elif ticks or form != "csv":
        raise InputError("--ticks and --format need --out, the folder to write the tables to")
    scoring = {"fleet": fleet, "step_seconds": step, "timezone": timezone, "rules": rules}
    settings = options.settings_from(config, kafka=kafka, redis=redis, **scoring)
    first, last = options.time_range(start, end, settings)
    with progress_bar("Rescoring") as progress:
        rescored = rescore(settings, first, last, ticks, progress)
    if out:
        write_tables({**rescored.tables, "changes": rescored.changes()}, out, form)
    else:
        for _ in rescored.changes():
            pass
    kinds = ("rows", "changed", "added", "removed")
    counts = [(name, *(counted[kind] for kind in kinds)) for name, counted in rescored.counts.items()]
    print(text_table(pl.DataFrame(counts, ["table", *kinds], orient="row")))
    print(f"\nThe tables and changes.{form} are in {out}." if out else "\nGive --out DIR to write them.")
