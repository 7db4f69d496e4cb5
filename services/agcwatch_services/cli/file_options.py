"""The options of the commands that read or write files."""

import inspect
from collections.abc import Callable, Collection
from functools import partial, wraps
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from agcwatch.errors import InputError
from agcwatch.formats.file_options import FileOptions

Files = Annotated[
    list[Path],
    typer.Argument(
        metavar="FILE...",
        help="Samples: CSV, TSV, Parquet, xlsx or JSON Lines, plain or packed; - is standard input.",
        readable=False,
    ),
]
Out = Annotated[Path | None, typer.Option("--out", metavar="DIR", help="Write the tables to this folder.")]
Format = Annotated[Literal["csv", "parquet", "json"], typer.Option("--format", help="The tables' format.")]

_FLAGS: dict[str, tuple[Any, str, str, str]] = {
    "columns": (
        list[str],
        "--column",
        "FIELD=NAME",
        "Which column holds a field, by name or number, as mw=scada_value. May be repeated.",
    ),
    "resource": (str, "--resource", "NAME", "The resource of a file that names none, or the one to read."),
    "area": (str, "--area", "NAME", "The area of a file that names none."),
    "unit": (str, "--unit", "W|kW|MW", "The unit of power, where a header gives none.  [default: MW]"),
    "date_order": (str, "--date-order", "dmy|mdy|ymd", "How to read a date like 03/02/2026."),
    "decimal": (str, "--decimal", ".|,", "The decimal mark, where 1,234 could be read two ways."),
    "encoding": (str, "--encoding", "NAME", "The encoding of text that is not Unicode, as cp1250."),
    "sheet": (str, "--sheet", "NAME", "A workbook's sheet, or * for all."),
    "interval_end": (float, "--interval-end", "SECONDS", "Times mark the end of intervals this long."),
}


Command = Callable[..., None]


def with_file_options_but(*without: str) -> Callable[[Command], Command]:
    """For a command to which these options mean nothing."""
    return partial(with_file_options, without=without)


def with_file_options(command: Command, without: Collection[str] = ()) -> Command:
    """Give a command the flags of ``FileOptions`` in place of its parameter of that type.

    A flag whose name the command uses for a parameter of its own is left to the command.
    """
    signature = inspect.signature(command, eval_str=True)
    (target,) = (name for name, given in signature.parameters.items() if given.annotation is FileOptions)
    own = [given for name, given in signature.parameters.items() if name != target]
    added = {
        name: inspect.Parameter(
            name,
            inspect.Parameter.KEYWORD_ONLY,
            default=None,
            annotation=Annotated[kind | None, typer.Option(flag, metavar=metavar, help=meaning)],
        )
        for name, (kind, flag, metavar, meaning) in _FLAGS.items()
        if name not in signature.parameters and name not in without
    }

    @wraps(command)
    def run(**arguments: Any) -> None:
        flags = {name: arguments.pop(name, None) for name in added}
        flags["columns"] = _columns(flags.get("columns") or [])
        command(**arguments, **{target: FileOptions(**flags)})

    parameters = [*own, *added.values()]
    run.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run


def _columns(pairs: list[str]) -> dict[str, str]:
    columns: dict[str, str] = {}
    for pair in pairs:
        field, equals, name = (part.strip() for part in pair.partition("="))
        if not equals or not field:
            raise InputError(f"--column {pair}: write it as FIELD=NAME, as in --column mw=scada_value")
        if columns.setdefault(field, name) != name:
            raise InputError(f"--column gives {field} twice; keep one")
    return columns
