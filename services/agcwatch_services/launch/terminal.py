"""The demo's table in a terminal: grey while all is well, the worst first."""

import time
from collections.abc import Callable

from rich import box
from rich.console import Console, Group
from rich.live import Live
from rich.table import Table
from rich.text import Text

from agcwatch_services.cli.text_table import shown
from agcwatch_services.console.overview import Overview

_FIGURES = {
    "setpoint_mw": ("setpoint", 1),
    "actual_mw": ("actual", 1),
    "regulation_index": ("index", 2),
    "trailing_score": ("score", 2),
}
_OTHER_LINES = 6
_PIPE_SECONDS, _PIPE_COLUMNS = 60, 140


def watch(overview: Callable[[], Overview], url: str, stopped: Callable[[], bool]) -> None:
    """Redraw the table until stopped. A pipe gets it whole, once a minute."""
    console = Console()
    if console.is_terminal:
        with Live(console=console, auto_refresh=False, vertical_overflow="crop") as live:
            while not stopped():
                live.update(_screen(overview(), url, console.height - _OTHER_LINES), refresh=True)
                time.sleep(0.5)
        return
    console, due = Console(width=_PIPE_COLUMNS), 0.0
    while not stopped():
        now = overview()
        if time.monotonic() >= due:
            console.print(_screen(now, url))
            due = time.monotonic() + _PIPE_SECONDS
        time.sleep(0.5)


def _screen(overview: Overview, url: str, most_rows: int | None = None) -> Group:
    rows, fit = overview.resources, most_rows is not None
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0), expand=fit)
    table.add_column("resource", no_wrap=True, max_width=24)
    for title, _ in _FIGURES.values():
        table.add_column(title, justify="right", no_wrap=True)
    table.add_column("state", no_wrap=True, ratio=1 if fit else None)
    for row in rows.head(rows.height if most_rows is None else max(most_rows, 1)).iter_rows(named=True):
        poor = row["state"] == "poor"
        state = f"! {row['cause']}: {row['evidence']}" if poor else row["state"].replace("_", " ")
        figures = [shown(row[name], decimals) for name, (_, decimals) in _FIGURES.items()]
        cells = (shown(row["resource"], 0), *figures, shown(state, 0))
        table.add_row(*map(Text, cells), style="bold red" if poor else "")
    hidden = f", {rows.height - table.row_count:,} not shown" if table.row_count < rows.height else ""
    poor_count = (rows["state"] == "poor").sum()
    return Group(
        Text(f"{overview.now:%Y-%m-%d %H:%M:%S} UTC   {poor_count} of {rows.height} failing{hidden}", "bold"),
        table,
        Text(f"\nConsole {url}   metrics {url}/metrics\nCtrl-C stops it."),
    )
