"""How a table of samples is laid out: long, wide, or as tag, time and value."""

import re
from dataclasses import dataclass, field
from pathlib import PurePath

import polars as pl

from agcwatch.fleet import Fleet
from agcwatch.formats.file_options import FileOptions
from agcwatch.formats.files import dates
from agcwatch.formats.files.account import some
from agcwatch.formats.files.choosing import columns_found, date_beside, find_column, match_columns
from agcwatch.formats.files.grid import Grid, as_text
from agcwatch.formats.files.headers import Header, is_unit, parse_header
from agcwatch.formats.files.vocabulary import AREA_ONLY, MAIN, MEASURED, Meaning, Tags, field_of
from agcwatch.samples import AREAS
from agcwatch.settings import Settings

Subject = tuple[str, str]
"""("resource" or "area", its name)."""
BETWEEN = "\x1f"
"""Joins a row's resource to its tag, where there is a column of each."""


@dataclass(frozen=True)
class Place:
    """Where one field of one subject is found: a column's place, or a tag."""

    at: int | str
    header: Header


@dataclass(frozen=True)
class Context:
    """What is known beside the file."""

    settings: Settings
    fleet: Fleet
    options: FileOptions
    tags: Tags


@dataclass
class Layout:
    columns: dict[str, int]
    """The columns that have a role of their own, by field."""
    subjects: dict[Subject, dict[str, Place]] = field(default_factory=dict)
    """Empty for a long table, whose rows name their subjects."""
    unused: list[str] = field(default_factory=list)
    """Columns or tags that hold numbers, and so could be a field under another name."""
    chosen: set[str] = field(default_factory=set)
    """The fields for which the column that the user named was found."""
    named_by_guess: bool = False

    @property
    def tagged(self) -> bool:
        return "value" in self.columns

    @property
    def places(self) -> list[tuple[str, Place]]:
        return [item for fields in self.subjects.values() for item in fields.items()]

    @property
    def fields(self) -> set[str]:
        return {name for name, _ in self.places} if self.subjects else set(self.columns) & set(MEASURED)


def find_layout(grid: Grid, context: Context) -> Layout:
    asked = context.options.columns
    named = {name: find_column(grid, text) for name, text in asked.items() if text and "*" not in text}
    chosen = {name: place for name, place in named.items() if place is not None}
    barred = {name: None for name, text in asked.items() if not text}

    def role(header: Header) -> str | None:
        name = field_of(header)
        if name not in ("time", "date") and context.tags.stated(header.text):
            return None
        if name in ("resource", "unit") or header.key == "status":
            examples = grid.examples(grid.header.index(header.text))
            if header.key == "status":
                return "quality" if "good" in map(str.lower, examples) else None
            if examples and sum(map(is_unit, examples)) > len(examples) / 2:
                return "unit"
            return "resource" if name == "resource" else None
        return name

    layout = Layout(match_columns(grid, {**barred, **chosen}, role), chosen=set(chosen))
    columns = layout.columns
    _find_time(grid, columns, "date" in chosen)
    if not ("value" in columns and "tag" in columns):
        if "value" in columns and "resource" in columns and not columns.keys() & set(MAIN):
            columns["tag"] = columns.pop("resource")  # tags under a heading like "Device"
        else:
            columns.pop("value", None)
            columns.pop("tag", None)
    if layout.tagged:
        _find_tags(grid, layout, context)
    elif "resource" not in columns and ("area" not in columns or columns.keys() & set(MAIN)):
        columns.pop("area", None)
        _find_wide(grid, layout, context)

    used = {*columns.values(), *(place.at for _, place in layout.places)}
    unused = [place for place in range(len(grid.header)) if place not in used and grid.examples(place)]
    layout.unused += [grid.header[place] for place in unused if _holds_numbers(grid, place)]
    if not layout.fields & {*MAIN, *AREAS.numbers}:
        raise missing(
            grid, layout, "mw", [text for name, text in asked.items() if name in named.keys() - chosen]
        )
    _describe(grid, layout, unused)
    return layout


def missing(grid: Grid, layout: Layout, name: str, absent: list[str] | None = None) -> Exception:
    if absent:
        return grid.error(f"it has no column {absent[0]!r}, which --column names; {columns_found(grid)}")
    what = {"mw": "output (mw)", "setpoint_mw": "setpoints (setpoint_mw)"}[name]
    if layout.tagged:
        return grid.error(
            f"no tag is known to hold {what}; among its tags are {some(layout.unused, 10)}. Give "
            f"{name.removesuffix('_mw')}_tag in the fleet file, or a pattern, as in --column '{name}=*.PV'"
        )
    remedy = f", or --column {name}= if there is none" if layout.fields & set(MAIN) else " (or another field)"
    return grid.error(
        f"no column is known to hold {what}; {columns_found(grid)}. Give --column {name}=NAME{remedy}"
    )


def tags_of(cells: pl.DataFrame, columns: dict[str, int]) -> pl.Series:
    tags = cells[str(columns["tag"])].cast(pl.String)
    owner = columns.get("resource", columns.get("area"))
    return tags if owner is None else (as_text(cells[str(owner)]) + BETWEEN + tags).fill_null(tags)


def _find_time(grid: Grid, columns: dict[str, int], date_is_chosen: bool) -> None:
    date = columns.pop("date", None)
    if "time" not in columns:
        free = [place for place in range(len(grid.header)) if place not in columns.values()]
        free = [place for place in free if not _holds_numbers(grid, place) and grid.examples(place)][:20]
        clocks = [place for place in free if all(map(dates.is_clock, grid.examples(place)[:3]))]
        days = (
            [date] if date is not None else [place for place in free if dates.are_dates(grid.examples(place))]
        )
        if not grid.headed and not days and not clocks and 0 not in columns.values():
            days = [0]
        if len(found := clocks or days) != 1:
            raise grid.error(
                f"no one column is known to hold the time; {columns_found(grid)}. Give --column time=NAME"
            )
        columns["time"] = found[0]
    date = date if date_is_chosen else date_beside(grid, columns["time"], columns.values())
    if date is not None and date != columns["time"]:
        columns["date"] = date


def _find_wide(grid: Grid, layout: Layout, context: Context) -> None:
    """A column for each tag. Columns with a field's bare name are a single unit's, or are shared by all."""
    columns, tags = layout.columns, context.tags
    bare = {
        name: Place(at, parse_header(grid.header[at])) for name, at in columns.items() if name in MEASURED
    }
    free = [(at, text) for at, text in enumerate(grid.header) if at not in columns.values()]
    meanings: dict[int | str, Meaning] = {at: m for at, text in free if (m := tags.stated(text))}
    single = bare.keys() & set(MAIN)
    patterned = any("*" in context.options.columns.get(m.field, "") for m in meanings.values())
    if grid.headed and not (single or patterned or layout.chosen & set(MEASURED)):
        meanings = {at: m for at, text in free if (m := tags.evident(text))} | meanings
    _gather(grid, layout, context, meanings)
    for name in bare:
        del columns[name]
    if own := {name: place for name, place in bare.items() if name not in AREA_ONLY}:
        if single:
            layout.subjects.setdefault(("resource", _resource_name(grid, layout, context)), {})
        for (key, _), fields in layout.subjects.items():
            if key == "resource":
                fields.update(own | fields)
    resources = any(key == "resource" for key, _ in layout.subjects)
    if bare.keys() & set(AREA_ONLY) or ("frequency_hz" in bare and (context.options.area or not resources)):
        signals = {name: place for name, place in bare.items() if name in AREAS.numbers}
        layout.subjects.setdefault(("area", _area_name(grid, context, signals)), {}).update(signals)


def _find_tags(grid: Grid, layout: Layout, context: Context) -> None:
    tags = {
        tag: None
        for batch in grid.batches()
        for tag in tags_of(batch.cells, layout.columns).drop_nulls().unique(maintain_order=True)
    }
    asked = {text.casefold(): name for name, text in context.options.columns.items() if name in MEASURED}
    meanings: dict[int | str, Meaning] = {}
    for tag in tags:
        owner, _, text = (part.strip() for part in tag.rpartition(BETWEEN))
        meaning = context.tags.stated(text)
        name = asked.get(text.casefold()) or field_of(parse_header(text))
        if not meaning and name in MEASURED and context.options.columns.get(name) != "":
            layout.chosen |= {name} if text.casefold() in asked else set()
            if not owner:
                owner = (
                    _area_name(grid, context, {name: None})
                    if name in AREA_ONLY
                    else _resource_name(grid, layout, context)
                )
            meaning = Meaning(owner, name, parse_header(text))
        if meaning := meaning or context.tags.evident(text):
            meanings[tag] = meaning
    _gather(grid, layout, context, meanings)
    used = {place.at for _, place in layout.places}
    layout.unused += [tag.replace(BETWEEN, " ") for tag in tags if tag not in used]
    for name in MEASURED:
        if name != "quality":
            layout.columns.pop(name, None)


def _gather(grid: Grid, layout: Layout, context: Context, meanings: dict[int | str, Meaning]) -> None:
    """A name with a setpoint or an output is a resource's, and one with only area signals is an area's."""
    resources = {m.name for m in meanings.values() if m.field in MAIN}
    listed = set(context.fleet.rows["resource"]) if meanings else set()
    for at, meaning in meanings.items():
        layout.chosen |= {meaning.field} if "*" in context.options.columns.get(meaning.field, "") else set()
        if meaning.name in resources:
            key = None if meaning.field in AREA_ONLY else "resource"
        else:
            key = "area" if meaning.field in AREAS.numbers and meaning.name not in listed else None
        if key:
            fields = layout.subjects.setdefault((key, meaning.name), {})
            if other := fields.get(meaning.field):
                both = (
                    grid.header[p] if isinstance(p, int) else p.replace(BETWEEN, " ") for p in (other.at, at)
                )
                raise grid.error(
                    f"{' and '.join(map(repr, both))} could each be {meaning.name}'s {meaning.field}; "
                    f"choose with a pattern, as in --column '{meaning.field}=*.NAME', or remove one"
                )
            fields[meaning.field] = Place(at, meaning.header)


def _resource_name(grid: Grid, layout: Layout, context: Context) -> str:
    """As the user says; else the sheet's or file's name if the fleet has it; else the fleet's only one."""
    if context.options.resource:
        return context.options.resource.strip()
    listed = context.fleet.rows["resource"]
    stem = re.sub(r"(\.[A-Za-z]\w{1,6})+$", "", PurePath(grid.name).name)
    for name in (getattr(grid, "sheet", stem), stem):
        if name in listed:
            return name
    layout.named_by_guess = True
    if len(listed) == 1:
        return str(listed[0])
    if len(listed) or grid.name in ("standard input", "the data frame"):
        raise grid.error(
            f"no column is known to name the resource; {columns_found(grid)}. "
            "Give --column resource=NAME, or --resource NAME if it is all one resource's"
        )
    return stem


def _area_name(grid: Grid, context: Context, signals: dict[str, Place] | dict[str, None]) -> str:
    known = {*context.settings.areas, *context.fleet.rows["area"].drop_nulls()}
    if not context.options.area and len(known) != 1:
        name = next(iter(signals))
        raise grid.error(
            f"it has an area's {name} but names no area; give --area NAME, "
            f"or if that column is something else, --column FIELD=NAME or --column {name}="
        )
    return (context.options.area or known.pop()).strip()


def _holds_numbers(grid: Grid, place: int) -> bool:
    examples = grid.examples(place)[:20]
    counts = examples[:5] in (
        [str(n + first) for n in range(5)] for first in (0, 1)
    )  # only the rows' numbers
    numbers = sum(bool(re.fullmatch(r"[-+−]?\d*[.,]?\d*[.,]?\d+([eE][-+]?\d+)?", cell)) for cell in examples)
    return numbers > len(examples) / 2 and not counts


def _describe(grid: Grid, layout: Layout, unused: list[int]) -> None:
    shown = dict(layout.columns)
    if len(layout.subjects) == 1 and not layout.tagged:
        shown |= {name: int(place.at) for name, place in layout.places}
    names = {name: grid.header[at] if grid.headed else f"column {at + 1}" for name, at in shown.items()}
    grid.account.say(", ".join(name if text == name else f"{name} = {text}" for name, text in names.items()))
    if len(layout.subjects) > 1 or layout.tagged:
        fields = some(sorted(layout.fields), 20)
        grid.account.say(f"tags for {fields} of {some((name for _, name in layout.subjects), 3)}")
    elif layout.subjects:
        grid.account.say("all of {} {}".format(*next(iter(layout.subjects))))
    if unused:
        grid.account.say(f"columns not used: {some(grid.header[place] for place in unused)}")
