"""The report, part by part."""

from datetime import timedelta
from importlib.resources import files

import polars as pl
from markupsafe import Markup

from agcwatch.columns import Table
from agcwatch.formats.page import alarm, link, page, section, table
from agcwatch.methods.regulation_index import INTERVAL_SECONDS
from agcwatch.tables.resources import ALERTS, HOURS, INTERVALS, MINUTES, SPLIT, TICKS
from agcwatch_services.report.area_part import area_part
from agcwatch_services.report.contents import Contents, Origin, Request
from agcwatch_services.report.fleet_part import fleet_part
from agcwatch_services.report.notes_part import notes_part
from agcwatch_services.report.period import EARLIEST, LATEST, Period
from agcwatch_services.report.resource_part import resource_part
from agcwatch_services.report.totals import ranked, with_seconds
from agcwatch_services.report.words import counted, duration, spoken

MOST_RESOURCE_PAGES = 100
_MOST_GAPS = 20


def report_html(origin: Origin, request: Request) -> str:
    contents = Contents(origin, request)
    period = contents.period
    hours = contents.read(HOURS, contents.chosen)
    alerts = with_seconds(contents.read(ALERTS, contents.chosen), period)
    ranking = ranked(contents.resources, contents.intervals, hours, alerts, period)
    paged = ranking.filter("has_rows").head(MOST_RESOURCE_PAGES)
    anchors = {name: f"resource-{place}" for place, name in enumerate(paged["resource"], 1)}

    areas = {area: area_part(contents, area, f"area-{place}") for place, area in enumerate(contents.areas, 1)}
    links = [link(f"Area {area}", f"area-{place}") for place, area in enumerate(areas, 1) if areas[area]]
    links += [link("How to read this", "terms"), link("Settings used", "settings")]
    filled = {column.name for rows in (hours, contents.intervals) for column in rows if column.count()}
    return page(
        request.title,
        Markup("<style>{}</style>").format(
            Markup(files(__package__).joinpath("report.css").read_text("utf-8"))
        ),
        Markup("<nav>{}</nav>").format(Markup(" · ").join(links)),
        _shortfall(request.period, period),
        _gaps(origin.source.gaps(), period),
        fleet_part(ranking, alerts, anchors) if ranking.height > 1 or ranking.height > paged.height else "",
        *_resource_parts(
            contents, paged, {INTERVALS: contents.intervals, HOURS: hours, ALERTS: alerts}, anchors
        ),
        *areas.values(),
        notes_part(contents, any(areas.values()), filled),
        subtitle=f"{period}, {duration(period.length.total_seconds())}, from {origin.description}. "
        "All times are UTC.",
    )


def _resource_parts(
    contents: Contents, paged: pl.DataFrame, known: dict[Table, pl.DataFrame], anchors: dict[str, str]
) -> list[Markup]:
    names = list(anchors)
    tables = known | {declared: contents.read(declared, names) for declared in (TICKS, MINUTES, SPLIT)}
    excerpts = contents.origin.excerpts
    parts = []
    for row in paged.iter_rows(named=True):
        named = pl.col("resource") == pl.lit(row["resource"])
        rows = {declared: found.filter(named) for declared, found in tables.items()}
        ticks = rows[TICKS] if excerpts is None else excerpts.filter(named)
        parts.append(
            resource_part(row, rows, ticks, contents.period, contents.timing, anchors[row["resource"]])
        )
    return parts


def _shortfall(asked: Period, covered: Period) -> str:
    """Coverage is of the period covered, so silence at either end of the one asked for must be said."""
    slack = timedelta(seconds=INTERVAL_SECONDS)
    lacks = [
        f"before {covered.start:%Y-%m-%d %H:%M}" * (EARLIEST < asked.start <= covered.start - slack),
        f"after {covered.end:%Y-%m-%d %H:%M}" * (covered.end + slack <= asked.end < LATEST),
    ]
    said = " or ".join(filter(None, lacks))
    return said and Markup("<p>{}</p>").format(alarm(f"The range asked for has no results {said}."))


def _gaps(gaps: pl.DataFrame, period: Period) -> str:
    start, end = pl.col("start"), pl.col("end")
    inside = gaps.filter((start < period.end).fill_null(True), (end >= period.start).fill_null(True))
    if inside.is_empty():
        return ""
    rows = [
        {"From": gap["start"], "To": gap["end"], "Topic": gap["topic"], "Reason": spoken(gap["reason"])}
        for gap in inside.head(_MOST_GAPS).iter_rows(named=True)
    ]
    warning = alarm(f"{counted(inside.height, 'gap')} in the input.")
    some = f" The first {len(rows)} are listed." * (len(rows) < inside.height)
    about = "Samples were lost, or came too late to count, so figures for these times may be wrong."
    return section("Gaps", Markup("<p>{} {}</p>").format(warning, about + some), table(rows))
