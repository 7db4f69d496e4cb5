"""``agcwatch settle``."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from agcwatch.errors import InputError
from agcwatch.formats.file_options import FileOptions
from agcwatch_services.cli import options
from agcwatch_services.cli.file_options import Format, Out, with_file_options_but


@with_file_options_but("resource", "area", "unit")
def command(
    reading: FileOptions,
    prices: Annotated[
        Path, typer.Option(metavar="FILE", help="Hourly prices: start, energy, regulation, load_following, …")
    ],
    results: Annotated[
        Path | None,
        typer.Argument(metavar="RESULTS_DIR", help="What score or export wrote. Optional with --events."),
    ] = None,
    policy: Annotated[
        Literal["delivered", "shortfall", "pro-rata", "nyiso"], typer.Option(help="How regulation is paid.")
    ] = "pro-rata",
    k: Annotated[
        float | None,
        typer.Option("--k", metavar="PRICE", help="Pay the frequency control contribution, per MW·Hz."),
    ] = None,
    events: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Demand-response events and enrolments to settle.")
    ] = None,
    out: Out = None,
    form: Format = "csv",
    timezone: options.Timezone = None,
    config: options.Config = None,
) -> None:
    """Pay for regulation, and charge loads for the need that they cause.

    Prints each party's total and what could not be settled. With --out, writes every hour's amount.
    """
    from agcwatch.analysis.settlement.settle import TABLE_NAMES, settle
    from agcwatch.analysis.settlement.unsettled import REASONS
    from agcwatch.formats.output import write_tables
    from agcwatch_services.cli.settlement_summary import settlement_text

    settings = options.settings_from(config, timezone=timezone)
    for given in filter(None, (prices, events)):
        if out and given.stem in TABLE_NAMES and given.resolve().parent == out.resolve():
            raise InputError(f"{given} has the name of a table that would replace it; give another --out")
    tables = settle(
        results, prices, policy=policy, k=k, events=events, timezone=settings.timezone, **vars(reading)
    )
    if out:
        write_tables(tables, out, form, replaces=TABLE_NAMES)
    print(settlement_text(tables, policy, REASONS))
