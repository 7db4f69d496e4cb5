"""Long work on files, with a bar on the terminal."""

import sys
import time
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import polars as pl

    from agcwatch.fleet import Fleet
    from agcwatch.formats.file_options import FileOptions
    from agcwatch.formats.recording import Recording
    from agcwatch.settings import Settings

_QUIET_SECONDS = 0.5


@contextmanager
def progress_bar(title: str) -> Iterator[Callable[[float], None]]:
    """Tell it the share that is done. It shows only on a terminal, once the work proves long, until 1."""
    began = time.monotonic()
    bar = None

    def tell(share: float) -> None:
        nonlocal bar
        if share >= 1:
            stack.close()
        elif bar:
            bar.update(bar.task_ids[0], completed=share)
        elif time.monotonic() - began > _QUIET_SECONDS and sys.stderr.isatty():
            from rich.console import Console
            from rich.progress import Progress

            bar = stack.enter_context(Progress(console=Console(stderr=True), transient=True))
            bar.add_task(title, total=1, completed=share)  # type: ignore[arg-type]

    with ExitStack() as stack:
        yield tell


def recorded(
    files: Sequence[Path], settings: "Settings", fleet: "Fleet", options: "FileOptions"
) -> "Recording":
    """The files, read and checked."""
    from agcwatch.formats.recording import Recording

    with progress_bar("Reading") as progress:
        return Recording(files, settings, fleet, options, progress)


def scored(
    recording: "Recording", settings: "Settings", fleet: "Fleet", tables: Collection[str] | None = None
) -> "dict[str, pl.DataFrame]":
    """The recording's tables; by default those of ``agcwatch score``."""
    from agcwatch.scoring import score_recording

    with progress_bar("Scoring") as progress:
        return score_recording(recording, settings, fleet, tables, progress)
