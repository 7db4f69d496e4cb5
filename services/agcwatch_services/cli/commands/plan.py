"""``agcwatch plan``."""

from pathlib import Path
from typing import Annotated

import typer

from agcwatch.errors import InputError
from agcwatch.formats.file_options import FileOptions
from agcwatch_services.cli import options
from agcwatch_services.cli.file_options import Format, Out, with_file_options_but

_FIGURES = {
    "steady_cost": "Running steadily",
    "energy_alone_cost": "Buying energy alone",
    "net_cost": "This plan",
    "saving": "Saving",
    "saving_per_mwh": "Saving per MWh",
}


@with_file_options_but("resource", "area", "unit")
def command(
    prices: Annotated[
        Path, typer.Argument(metavar="PRICES", help="Hourly prices: start, energy, regulation, and reserves.")
    ],
    load: Annotated[
        Path, typer.Option(metavar="FILE", help="The load's power range, storage and services, in TOML.")
    ],
    reading: FileOptions,
    sweep_mw: Annotated[
        str | None,
        typer.Option(
            metavar="MW,…", help="Other values of upper_mw to try.  [default: up to twice the headroom]"
        ),
    ] = None,
    out: Out = None,
    form: Format = "csv",
    timezone: options.Timezone = None,
    config: options.Config = None,
) -> None:
    """Find a flexible load's best hourly mix of energy, regulation and reserves.

    Prints the saving against buying energy alone; with --format json, the whole plan. With --out, writes
    the schedule, and charts in plan.html.
    """
    import polars as pl

    from agcwatch.analysis.planning.plan import plan
    from agcwatch.analysis.planning.plan_page import plan_page
    from agcwatch.formats.output import check_folder, json_text, write_file, write_tables
    from agcwatch_services.cli.text_table import text_table

    settings = options.settings_from(config, timezone=timezone)
    if out:
        check_folder(out)
    elif form == "parquet":
        raise InputError("--format parquet needs --out, the folder to write to")
    tables = plan(prices, load, sweep_mw=_numbers(sweep_mw), timezone=settings.timezone, **vars(reading))
    if out:
        write_tables(tables, out, form)
        write_file(out / "plan.html", plan_page(tables))
    summary = tables.pop("summary")
    if form == "json":
        figures = json_text(summary).strip("[]{}\n")
        print(
            "{" + ",\n".join([figures, *(f'"{n}":{json_text(t).strip()}' for n, t in tables.items())]) + "}"
        )
        return
    title = f"Over {summary['hours'][0]:,} hours and {summary['energy_mwh'][0]:,.0f} MWh"
    costs = {title: list(_FIGURES.values()), "amount": summary.select(*_FIGURES).cast(pl.Float64).row(0)}
    sweep = tables["sweep"].select("upper_mw", "net_cost", "saving_per_mwh", "capacity_worth")
    print(
        *(text_table(rows) for rows in (pl.DataFrame(costs), tables["services"], sweep) if rows.height),
        sep="\n\n",
    )


def _numbers(listed: str | None) -> list[float] | None:
    try:
        return None if listed is None else [float(item) for item in listed.split(",") if item.strip()]
    except ValueError:
        raise InputError(
            f"--sweep-mw is {listed!r}; give numbers with commas between, as in 12,14,16"
        ) from None
