"""The options that ``simulate`` and ``replay`` share."""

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
