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

_TEXT = """\
# Reference

`make reference` writes this page from the code. Every name on it stays valid in later releases, as do the
[messages](feed.md), the [routes](console.md) and the names in `agcwatch.__all__`. All else is internal.

[Commands](#commands) · [Settings](#settings) · [Fleet file](#fleet-file) · [Tables](#tables) ·
[Redis](#redis) · [Metrics](#metrics) · [Reasons](#reasons)

## Commands

`agcwatch COMMAND --help` lists the options. The exit status is 0 when done, 1 after a failure while running,
and 2 for bad usage or input. Data goes to standard output; progress and logs go to standard error.

{commands}

## Settings

The file of `--config` is TOML. A variable such as `AGCWATCH_STEP_SECONDS` overrides it, and a flag overrides
both. An unknown key is an error, and paths are relative to the file. A password or token comes from a
variable, or from a file named by adding `_file` to its key. A setting marked † cannot change once Redis holds
state.

{settings}

Each `[areas.NAME]` section:

{areas}

## Fleet file

One row a resource, in [any form of table](files.md). A resource that is not listed is scored with no limits.

{fleet}

## Tables

A row is identified, and sorted, by its key and then `start`, which is in UTC. A value that cannot be computed
is null, an empty cell in CSV. A market's columns are there only where its [rule set](markets.md) is in use.

{tables}

## Redis

| key | holds |
|---|---|
| `agcwatch:latest:<table>` | A hash from each key (`resource`, `area` or `area/member`) to its newest row, as JSON. |
| `agcwatch:alerts` | A channel with the row of each alert that opens, changes or closes. |

Read history through [the API](console.md) or `agcwatch export`; its layout is internal.

## Metrics

Every service answers `/metrics`; `/healthz`, which fails when its loop stalls; and `/readyz`, which also fails
without Kafka or Redis. Samples carry no timestamps, and a null has no series.

A resource's gauges have the labels `resource`, `area` and `group`. Its measurements are dropped when it has no
valid tick, or when nothing has arrived for it for a minute; its alert and the time of its last sample stay.
They too go if it is silent and not in the fleet file, or silent for a day where there is no fleet file. When a
scorer has over `max_labelled_resources`, series go only to `watch`, then to resources with an alert, then to
the lowest trailing scores under 0.9. The totals of each `area` and `group` always cover everyone.

{resource_gauges}

Measurements are the newest values of these columns. An area's have the label `area`, and its members' also
`member` and `level`.

{column_gauges}

The monitor's own, beside the usual `process_*`:

{own_metrics}

## Reasons

Why a sample is dropped, as in `agcwatch_samples_dropped_total`. These go to the rejected topic:

{rejected}

These are sound, and stay in their own topic for `rescore`:

{untimely}

Why a time range is in doubt, as in `agcwatch_gaps_total`:

{gaps}
"""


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
    return _TEXT.format(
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
