"""Finds the commands, and turns failures into a line of text and an exit status."""

import io
import os
import pkgutil
import sys
from importlib import import_module
from typing import Annotated

import typer

import agcwatch
from agcwatch.errors import InputError, RunError
from agcwatch_services.cli import commands

_FIRST = ("demo", "score", "report", "serve", "topics", "simulate", "replay", "check", "export", "rescore")


def _print_version(asked: bool) -> None:
    if asked:
        print(f"agcwatch {agcwatch.__version__}")
        raise typer.Exit


def _about(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Score how well generators, batteries and loads follow AGC, and say who is failing and why.

    Start with `agcwatch demo`.
    """


def build(only: str | None = None) -> typer.Typer:
    """The command line; with just one command if ``only`` names it, which starts sooner."""
    app = typer.Typer(
        name="agcwatch",
        callback=_about,
        no_args_is_help=True,
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
    )
    names = [module.name for module in pkgutil.iter_modules(commands.__path__)]
    names.sort(key=lambda name: _FIRST.index(name) if name in _FIRST else len(_FIRST))
    for name in [only] if only in names else names:
        app.command(name)(import_module(f"{commands.__name__}.{name}").command)
    return app


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # for a name that the terminal's encoding lacks
    try:
        build(sys.argv[1] if len(sys.argv) > 1 else None)(prog_name="agcwatch")
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # the reader has left, as `head` does
        sys.exit(1)
    except (InputError, RunError, OSError) as error:
        print(f"agcwatch: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
