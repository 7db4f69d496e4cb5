"""The fleet file."""

from dataclasses import replace

import polars as pl

from agcwatch.fleet import FLEET_COLUMNS, Fleet
from agcwatch.formats.file_options import FileOptions
from agcwatch.formats.files.sources import source_name
from agcwatch.formats.reader import ROW, Source, read_table, refuse
from agcwatch.limits import MAX_MW, MAX_NAME_CHARACTERS, MAX_RESOURCES
from agcwatch.methods.markets.choice import check_rules
from agcwatch.settings import Settings

_SYNONYMS = {
    "resource": ("name", "unit", "unit_id", "unit_name", "resource_id", "resource_name", "duid", "asset"),
    "kind": ("type", "resource_type"),
    "area": ("balancing_area", "ba"),
    "ramp_mw_per_min": ("ramp_rate",),
    "lower_mw": ("min", "minimum", "pmin", "lower_limit", "lsl"),
    "upper_mw": ("max", "maximum", "pmax", "upper_limit", "hsl"),
    "regulation_capacity_mw": ("reg_capacity",),
    "regulation_ramp_mw_per_min": ("regulation_ramp_rate",),
    "mw_tag": ("output_tag", "actual_tag"),
}
_NUMBERS = [column.name for column in FLEET_COLUMNS if column.kind == "number"]
_SIGNED = ("lower_mw", "upper_mw")


def read_fleet(source: Source | None, settings: Settings, options: FileOptions | None = None) -> Fleet:
    """The checked fleet; an empty one for no source.

    Of the options for samples, only those on how text is written apply to it.
    """
    if source is None:
        check_rules(Fleet(), settings)
        return Fleet()
    options = replace(options or FileOptions(), columns={}, unit=None, sheet=None)
    rows = read_table(
        source,
        FLEET_COLUMNS,
        required=["resource"],
        timezone=settings.timezone,
        synonyms=_SYNONYMS,
        options=options,
    )
    rows = rows.unique([column.name for column in FLEET_COLUMNS], keep="first", maintain_order=True)
    rows = rows.with_columns(
        first=pl.col(ROW).first().over("resource"),
        first_area=pl.col("area").first().over(pl.col("area").str.to_lowercase()),
        poor=pl.col("poor_above_percent").fill_null(settings.poor_above_percent),
        well=pl.col("well_below_percent").fill_null(settings.well_below_percent),
    )
    for wrong, message in _rules():
        refuse(source, rows, wrong, message)
    tags = rows.unpivot(["setpoint_tag", "mw_tag"], index=ROW, value_name="tag").drop_nulls().sort(ROW)
    twice = ~pl.col("tag").str.to_lowercase().is_first_distinct()
    refuse(source, tags, twice, "the tag {tag!r} is given twice; each tag is one signal of one resource")
    fleet = Fleet.of(rows)
    check_rules(fleet, settings, source_name(source))
    return fleet


def _rules() -> list[tuple[pl.Expr, str]]:
    too_long = f"is over {MAX_NAME_CHARACTERS} characters; shorten it"
    return [
        (
            pl.int_range(pl.len()) >= MAX_RESOURCES,
            f"a fleet has at most {MAX_RESOURCES:,} resources; split it",
        ),
        (
            pl.col(ROW) != pl.col("first"),
            "{resource} is also in row {first}, with other values; keep one row",
        ),
        (
            pl.col("area") != pl.col("first_area"),
            "the area {area!r} is {first_area!r} in an earlier row; write it one way",
        ),
        *(
            (pl.col(n).str.len_chars() > MAX_NAME_CHARACTERS, f"{n} {too_long}")
            for n in ("resource", "area", "group")
        ),
        *(
            (pl.col(n).abs() > MAX_MW, f"{n} is {{{n}:g}}, over the limit of {MAX_MW:,.0f}; give it in MW")
            for n in _NUMBERS
        ),
        *(
            (pl.col(n) < 0, f"{n} is {{{n}:g}}, but cannot be negative; give its size")
            for n in _NUMBERS
            if n not in _SIGNED
        ),
        (
            pl.col("lower_mw") > pl.col("upper_mw"),
            "lower_mw, {lower_mw:g}, is above upper_mw, {upper_mw:g}; correct them",
        ),
        (
            pl.col("well_below_percent").is_not_null() & (pl.col("well") > pl.col("poor")),
            "well_below_percent, {well:g}, is above poor_above_percent, {poor:g}; lower it",
        ),
    ]
