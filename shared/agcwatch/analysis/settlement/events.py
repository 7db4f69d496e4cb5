"""The events file: demand-response events and enrolments, checked against NYISO's rules of 2009."""

import polars as pl

from agcwatch.analysis.money import six_decimals
from agcwatch.analysis.prices import MOST_PRICE
from agcwatch.columns import Column
from agcwatch.formats.file_options import FileOptions
from agcwatch.formats.reader import ROW, Source, read_table, refuse

EXCLUSIVE = (("dsasp", "dadrp"), ("scr", "edrp"))
MONTH_DAYS = 365.25 / 12
_LONGEST_EVENT_DAYS = 7

EVENT_COLUMNS = (
    Column("resource", "The load.", "text"),
    Column("program", "NYISO's program.", "text", choices=("dadrp", "edrp", "scr", "dsasp")),
    Column("kind", "An event if not given.", "text", choices=("event", "enrolment")),
    Column("start", "When it begins.", "time"),
    Column("end", "When it is over.", "time"),
    Column("reduction_mw", "The measured reduction."),
    Column("committed_mw", "DADRP's scheduled reduction, or SCR's capacity."),
    Column("load_mw", "DADRP: the load bought a day ahead."),
    Column("bid_price", "DADRP: the bid for each MWh."),
    Column("initiation_cost", "DADRP: the bid for starting to curtail."),
    Column("capacity_price", "SCR: the price of a kW for a month."),
)
_NUMBERS = [column.name for column in EVENT_COLUMNS if column.kind == "number"]
_SYNONYMS = {"program": ("programme",), "reduction_mw": ("delivered_mw",), "committed_mw": ("scheduled_mw",)}
_PARTY = ["resource", "program"]

_start, _end, _program = pl.col("start"), pl.col("end"), pl.col("program")
_is_event = pl.col("kind") == "event"
_days = (_end - _start).dt.total_seconds() / 86_400


def read_events(source: Source, timezone: str | None, options: FileOptions) -> pl.DataFrame:
    """The checked rows, in order. Adjacent rows of one resource and program share an ``event`` number."""
    required = ("resource", "program", "start", "end")
    rows = read_table(
        source, EVENT_COLUMNS, required=required, timezone=timezone, synonyms=_SYNONYMS, options=options
    )
    rows = rows.with_columns(
        six_decimals(pl.col(_NUMBERS)),
        kind=pl.when(_program == "dsasp")
        .then(pl.lit("enrolment"))
        .otherwise(pl.col("kind").fill_null("event")),
    ).sort(*_PARTY, "kind", "start", ROW)
    previous = {"earlier": pl.col(ROW), "earlier_end": _end}
    rows = rows.with_columns(
        **{name: value.shift().over(*_PARTY, "kind") for name, value in previous.items()}
    )
    _refuse_exclusive(source, rows)
    for wrong, message in _rules():
        refuse(source, rows, wrong, message)
    return rows.with_columns(event=_start.ne_missing(pl.col("earlier_end")).cum_sum())


def _rules() -> list[tuple[pl.Expr, str]]:
    committed, load = pl.col("committed_mw"), pl.col("load_mw")
    scheduled = _is_event & (_program == "dadrp")
    sells_capacity = pl.col("capacity_price").is_not_null()
    months = (_days / MONTH_DAYS).round()
    return [
        (_end <= _start, "end is not after start; correct one of them"),
        (
            _start < pl.col("earlier_end"),
            "it overlaps row {earlier}, so it would be paid twice; correct the times",
        ),
        (
            _is_event & (_days > _LONGEST_EVENT_DAYS),
            f"an event lasts at most {_LONGEST_EVENT_DAYS} days; correct its end, or set kind to enrolment",
        ),
        *(
            (pl.col(n).abs() > MOST_PRICE, f"{n} is {{{n}}}, which is too large; correct it")
            for n in _NUMBERS
        ),
        *(
            (pl.col(name) < 0, f"{name} is {{{name}}}; give 0 or more")
            for name in ("reduction_mw", "committed_mw", "load_mw", "initiation_cost")
        ),
        (scheduled & (committed.is_null() | load.is_null()), "a DADRP event needs committed_mw and load_mw"),
        (
            scheduled & (committed > load),
            "committed_mw is more than load_mw; a load cannot shed more than it buys",
        ),
        (
            ~_is_event & pl.col("reduction_mw").is_not_null(),
            "an enrolment, as any DSASP row is, has no reduction_mw; give the event its own row",
        ),
        (
            sells_capacity & (_is_event | (_program != "scr") | committed.is_null()),
            "capacity_price belongs on an SCR row whose kind is enrolment, beside its committed_mw",
        ),
        (
            sells_capacity & ((months < 1) | ((_days - months * MONTH_DAYS).abs() > 3)),
            "capacity is sold by the month; end the enrolment a whole number of months after its start",
        ),
    ]


def _refuse_exclusive(source: Source, rows: pl.DataFrame) -> None:
    """An event outside every dated enrolment counts as an enrolment for all time."""
    enrolments = rows.filter(~_is_event).select(*_PARTY, ROW, "start", "end")
    covered = rows.join(enrolments, on=_PARTY, suffix="_enrolled").filter(
        _start >= pl.col("start_enrolled"), _start < pl.col("end_enrolled")
    )
    undated = rows.join(covered, on=ROW, how="anti").unique(_PARTY, keep="first").select(*_PARTY, ROW)
    spans = pl.concat([enrolments, undated], how="diagonal")
    pairs = spans.join(spans, on="resource", suffix="_other").sort(ROW, f"{ROW}_other")
    apart = (_end <= pl.col("start_other")) | (pl.col("end_other") <= _start)
    for one, other in EXCLUSIVE:
        refuse(
            source,
            pairs,
            (_program == one) & (pl.col("program_other") == other) & ~apart.fill_null(False),
            f"{{resource}} is in {one.upper()}, which excludes {other.upper()} (row {{{ROW}_other}}); "
            "remove one, or add enrolment rows whose dates do not overlap",
        )
