"""The options and the stopping that ``simulate`` and ``replay`` share."""

import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Annotated, Literal

import typer

from agcwatch.errors import InputError

Shape = Annotated[
    Literal["sample", "array", "scan"],
    typer.Option("--shape", help="A message holds one sample, an array of samples, or a scan of one time."),
]
PerMessage = Annotated[
    int, typer.Option("--per-message", metavar="N", min=1, help="The most samples in an array or scan.")
]


def require_speed(speed: float) -> None:
    if not speed > 0:
        raise InputError(f"--speed is {speed:g}; give a number above 0, as in 1 for real time")


@contextmanager
def stop_signal() -> Iterator[Callable[[], bool]]:
    """Gives a test of whether Ctrl-C or SIGTERM has come. A second one ends the process at once."""
    numbers, caught = (signal.SIGINT, signal.SIGTERM), []

    def catch(number: int, _: object) -> None:
        caught.append(number)
        signal.signal(number, signal.SIG_DFL)

    before = {number: signal.signal(number, catch) for number in numbers}
    try:
        yield lambda: bool(caught)
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
