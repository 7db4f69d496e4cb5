"""Writes docs/reference.md from the declarations in the code."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, get_args

import msgspec

from agcwatch.columns import Column
from agcwatch.fleet import FLEET_COLUMNS
from agcwatch.formats.messages.reasons import REJECTED, UNTIMELY
from agcwatch.settings import Area, Secret, Settings
from agcwatch.tables import PUBLIC_TABLES, TABLES
from agcwatch_services.cli.main import build
from agcwatch_services.metrics.monitor import Monitor
from agcwatch_services.metrics.resources import MEANINGS
from agcwatch_services.store.progress import GAP_REASONS

PAGE = Path(__file__).parent.parent / "docs" / "reference.md"
_TEMPLATE = Path(__file__).with_suffix(".template")


def _table(header: str, rows: Iterable[Iterable[object]]) -> str:
    names = header.split()
    lines = [names, ["---"] * len(names), *([str(cell).replace("|", "\\|") for cell in row] for row in rows)]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def _meanings(header: str, meanings: dict[str, str]) -> str:
    return _table(header, ((f"`{name}`", meaning) for name, meaning in meanings.items()))


def _columns(columns: Iterable[Column]) -> str:
    def choices(column: Column) -> str:
        return f" One of {', '.join(f'`{choice}`' for choice in column.choices)}." if column.choices else ""

    return _table("column type meaning", ((f"`{c.name}`", c.kind, c.meaning + choices(c)) for c in columns))


def _settings(declared: Any) -> Iterator[tuple[str, str, str]]:
    for field in msgspec.structs.fields(declared):
        kind, about = get_args(field.type)
        default = field.default.reveal() if isinstance(field.default, Secret) else field.default
        shown = (
            "" if default in (None, (), msgspec.NODEFAULT) else f"`{msgspec.json.encode(default).decode()}`"
        )
        choices = [c for option in (kind, *get_args(kind)) for c in get_args(option) if isinstance(c, str)]
        listed = f" One of {', '.join(f'`{choice}`' for choice in sorted(choices))}." if choices else ""
        yield f"`{field.name}`{' †' * about.extra['shapes_state']}", shown, about.description + listed


def _own_metrics() -> Iterator[tuple[str, str, str]]:
    for family in Monitor(Settings()).registry.collect():
        if family.name.startswith("agcwatch_"):
            name = family.name + "_total" * (family.type == "counter")
            yield f"`{name}`", family.type, family.documentation


def text() -> str:
    commands = {c.name or "": (c.callback.__doc__ or "").splitlines()[0] for c in build().registered_commands}
    return _TEMPLATE.read_text(encoding="utf-8").format(
        commands=_meanings("command does", commands),
        settings=_table("key default meaning", _settings(Settings)),
        areas=_table("key default meaning", _settings(Area)),
        fleet=_columns(FLEET_COLUMNS),
        tables="\n\n".join(
            f"### {name}\n\n{table.meaning} Key: `{', '.join(table.key)}`.\n\n{_columns(table.values)}"
            for name, table in PUBLIC_TABLES.items()
        ),
        resource_gauges=_meanings("gauge meaning", MEANINGS),
        column_gauges=_table(
            "gauge of",
            (
                (f"`{c.metric}`", f"`{table.name}.{c.name}`" if table.public else f"{c.meaning} Each minute.")
                for table in TABLES.values()
                for c in table.values
                if c.metric
            ),
        ),
        own_metrics=_table("metric type meaning", _own_metrics()),
        rejected=_meanings("reason meaning", REJECTED),
        untimely=_meanings("reason meaning", UNTIMELY),
        gaps=_meanings("reason meaning", GAP_REASONS),
    )


if __name__ == "__main__":
    PAGE.write_text(text(), encoding="utf-8")
