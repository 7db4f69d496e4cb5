"""An area's pages: control performance, who causes the need, and who supplies it."""

import polars as pl
from markupsafe import Markup

from agcwatch.formats.charts import bar_chart
from agcwatch.formats.page import alarm, figures, section, table
from agcwatch.tables.areas import AREA_HOURS, FINDINGS, SHARES, SUPPLY
from agcwatch_services.panels.area import BAAL_MOST_MINUTES, CPS1_LEAST_PERCENT, area_panels, beyond_baal
from agcwatch_services.panels.members import largest
from agcwatch_services.report.area_totals import causes, suppliers
from agcwatch_services.report.contents import Contents
from agcwatch_services.report.drawing import drawn, with_episodes
from agcwatch_services.report.words import counted, decimals_for, filled_table, percent, spoken

_MOST_MEMBERS = 20
_MOST_BARS = 10
_MOST_NOTES = 5


def area_part(contents: Contents, area: str, anchor: str) -> Markup:
    """Nothing for an area with no rows."""
    period, start = contents.period, pl.col("start")
    minutes = contents.area_minutes.filter(
        pl.col("area") == pl.lit(area), start + pl.duration(minutes=1) > period.start, start < period.end
    )
    hours, shares, supply, findings = (
        contents.read(t, [area]) for t in (AREA_HOURS, SHARES, SUPPLY, FINDINGS)
    )
    if minutes.is_empty() and hours.is_empty():
        return Markup()
    caused, supplied = causes(shares, hours), suppliers(supply, hours)
    if contents.chosen:
        level, member = pl.col("level"), pl.col("member")
        ours = (level == "resource") & member.is_in(contents.chosen)
        caused = caused.filter(ours | ((level == "group") & member.is_in(list(contents.request.only))))
        supplied, findings = supplied.filter(ours), findings.filter(member.is_in(contents.chosen))
    first, *others = area_panels(minutes, hours, contents.timing)
    incomplete = int(hours["incomplete"].sum())
    return section(
        f"Area {area}",
        _headline(minutes, hours),
        Markup("<p>{}</p>").format(alarm(f"{counted(incomplete, 'hour')} closed without some members."))
        * bool(incomplete),
        with_episodes(first, beyond_baal(minutes).with_columns(cause=pl.lit("")), period),
        *(drawn(panel, period) for panel in others),
        _causes("Who causes the need", caused.filter(pl.col("level") != "group")),
        _causes("The need by group", caused.filter(pl.col("level") == "group"), bars=False),
        _suppliers(supplied),
        _findings(findings),
        _notes(hours),
        anchor=anchor,
    )


def _headline(minutes: pl.DataFrame, hours: pl.DataFrame) -> Markup:
    cps1, longest = minutes.select(pl.col("cps1_percent").mean(), pl.col("baal_exceeded_minutes").max()).row(
        0
    )
    cps2, need = hours.select(pl.col("cps2_percent", "regulation_std_mw").mean()).row(0)

    def judged(text: str, poor: bool) -> str:
        return alarm(text) if poor else text

    values = {
        "CPS1": cps1 is not None and judged(f"{cps1:,.1f}%".replace("-", "−"), cps1 < CPS1_LEAST_PERCENT),
        "CPS2, mean of hours": cps2 is not None and f"{cps2:.1f}%",
        "Longest beyond BAAL": longest is not None and judged(f"{longest} min", longest > BAAL_MOST_MINUTES),
        "Regulation, mean std": need is not None and f"{need:,.{decimals_for(need)}f} MW",
        "Portfolio score": hours["portfolio_regulation_score"].mean(),
    }
    return figures(
        {label: value for label, value in values.items() if value is not None and value is not False}
    )


def _among(shown: pl.DataFrame, count: int) -> str:
    return f" The {shown.height} largest of {count:,}." if count > shown.height else ""


def _causes(heading: str, members: pl.DataFrame, bars: bool = True) -> str:
    if (shown := largest(members, "regulation_share", _MOST_MEMBERS)).is_empty():
        return ""
    names = {
        "Regulation": "regulation_share",
        "Load following": "load_following_share",
        "Energy": "energy_share",
    }
    rows = [
        {"Member": row["member"], **{f"{label}, %": percent(row[name]) for label, name in names.items()}}
        for row in shown.iter_rows(named=True)
    ]
    top = largest(members, "regulation_share", _MOST_BARS)
    lengths = {label: 100 * top[names[label]] for label in ("Regulation", "Energy")}
    return section(
        heading,
        "Shares of the area's total. A negative share is a credit."
        + _among(shown, members["regulation_share"].count()),
        filled_table(rows, 1),
        bar_chart("Regulation beside energy", top["member"].to_list(), lengths, "%", decimals=1)
        * (bars and top.height > 1),
    )


def _suppliers(members: pl.DataFrame) -> Markup:
    def ranked(heading: str, about: str, name: str, label: str, scale: int, lowest_first: bool) -> Markup:
        if (shown := largest(members, name, _MOST_BARS, lowest_first)).is_empty():
            return Markup()
        rows = shown.select(pl.col("member").alias("Member"), (scale * pl.col(name)).alias(label))
        return section(heading, about + _among(shown, members[name].count()), table(rows, 1))

    return ranked(
        "Who supplies load following",
        "ACE stands for what the interconnection supplied.",
        "load_following_share",
        "Share of the requirement, %",
        100,
        False,
    ) + ranked(
        "Who moves CPS1",
        "CPS1, less CPS1 without the member's regulation. A negative effect lowers it.",
        "cps1_effect_percent",
        "Effect, points",
        1,
        True,
    )


def _findings(findings: pl.DataFrame) -> str:
    worst = findings.sort(-pl.col("difference_mw").abs(), "start").group_by("check", maintain_order=True)
    rows = [
        {
            "Check": spoken(row["check"]),
            "Findings": row["count"],
            "Largest, MW": row["difference_mw"],
            "At": row["start"],
            "Member": row["member"] or "",
        }
        for row in worst.agg(pl.all().first(), count=pl.len()).iter_rows(named=True)
    ]
    about = "Data that disagree with other data. They were still used."
    return section("Findings", about, filled_table(rows, 1)) if rows else ""


def _notes(hours: pl.DataFrame) -> str:
    reasons = hours.select(Reason=pl.col("note").str.split("; ")).explode("Reason").drop_nulls()
    counts = reasons.group_by("Reason").len("Hours").sort("Hours", "Reason", descending=[True, False])
    return section("Why figures are missing", table(counts.head(_MOST_NOTES))) if counts.height else ""
