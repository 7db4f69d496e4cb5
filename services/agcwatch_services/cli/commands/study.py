"""``agcwatch study``."""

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
    step: options.Step = None,
    timezone: options.Timezone = None,
) -> None:
    """Try other bins and trend windows on your own area's load and generation.

    Prints how well generation follows load in each bin, and the need by window. With --out, writes each
    load's shares too, and charts in study.html.
    """
    import polars as pl

    from agcwatch.analysis.windows.study import study_recording
    from agcwatch.analysis.windows.study_page import decimals_for, study_page
    from agcwatch.formats.fleet_file import read_fleet
    from agcwatch.formats.output import check_folder, write_file, write_tables
    from agcwatch_services.cli.progress import progress_bar, recorded
    from agcwatch_services.cli.text_table import text_table

    settings = options.settings_from(config, fleet=fleet, step_seconds=step, timezone=timezone)
    if out:
        check_folder(out)
    listed = read_fleet(settings.fleet, settings, reading)
    recording = recorded(files, settings, listed, reading)
    with progress_bar("Studying") as progress:
        tables = study_recording(recording, settings, listed, progress)
    if out:
        write_tables(tables, out, form)
        write_file(out / "study.html", study_page(tables))
    totals = tables["windows"].filter(level="total").select(pl.exclude("member", "level", "^.*_share$"))
    shown = {"How generation's regulation follows load's": tables["bins"], "The mean hourly need": totals}
    parts = (
        f"{title}\n{text_table(rows, decimals_for(rows))}" for title, rows in shown.items() if rows.height
    )
    print(*parts, sep="\n\n")
