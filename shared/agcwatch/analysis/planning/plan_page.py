"""A plan as a page of charts."""

from collections.abc import Mapping
from datetime import timedelta

import polars as pl
from markupsafe import Markup

from agcwatch.formats.charts import Line, bar_chart, line_chart
from agcwatch.formats.page import alarm, figures, page, section, table
from agcwatch.methods.hourly import HOUR_SECONDS

_WEEK = timedelta(days=7)


def plan_page(tables: Mapping[str, pl.DataFrame]) -> str:
    summary, schedule = tables["summary"].row(0, named=True), tables["schedule"]
    services = tables["services"]["service"].to_list()
    first, last = schedule["start"][0], schedule["start"][-1]
    headline = {
        "Saving per MWh": summary["saving_per_mwh"],
        "Saving": summary["saving"],
        "Cost of this plan": summary["net_cost"],
        "Buying energy alone": summary["energy_alone_cost"],
        "Running steadily": summary["steady_cost"],
    }
    left_out = tables["unplanned"]["hours"].sum()
    return page(
        "Plan for a flexible load",
        figures(headline),
        "Every price is taken as known beforehand, so the saving is the most that could be had. "
        "Amounts are in the currency of the prices.",
        alarm(f"Hours left out for want of an energy price: {left_out:,}") if left_out else "",
        section("Revenue by service", *_revenue(tables["services"])),
        section("Schedule", *_week(schedule, services), *_patterns(schedule, services)),
        section("What more capacity is worth", *_sweep(tables["sweep"], summary["energy_mwh"])),
        subtitle=f"{summary['hours']:,} hours from {first:%Y-%m-%d} to {last:%Y-%m-%d}, "
        f"with an upper limit of {summary['upper_mw']:g} MW",
    )


def _revenue(services: pl.DataFrame) -> list[Markup]:
    names = [_words(name) for name in services["service"]]
    bars = {"revenue": services["revenue"], "cost to the load": services["cost"]}
    return [bar_chart("Over the whole plan", names, bars, "", decimals=0), table(services)]


def _week(schedule: pl.DataFrame, services: list[str]) -> list[Markup]:
    """More than a week of hours is a blur, so this shows the one around the highest price of energy."""
    start = schedule["start"]
    dearest = schedule.sort("energy_price", descending=True, maintain_order=True)["start"][0]
    first = max(start[0], min(dearest - _WEEK / 2, start[-1] - _WEEK + timedelta(hours=1)))
    week = schedule.filter(start >= first, start < first + _WEEK)
    when = "" if week.height == schedule.height else ", in the week of the dearest energy"

    def chart(name: str, title: str, unit: str) -> Markup:
        line = Line(title, week["start"], week[name], HOUR_SECONDS, steps=True)
        return line_chart(title, [line], unit, y_includes=[0], height=130)

    amounts = {name: (label.capitalize(), "MW") for name, label in _megawatts(services).items()}
    amounts["stored_mwh"] = ("In storage", "MWh")
    return [
        chart("energy_price", "Price of energy" + when, "per MWh"),
        *(chart(name, *words) for name, words in amounts.items() if week[name].sum()),
    ]


def _patterns(schedule: pl.DataFrame, services: list[str]) -> list[Markup]:
    columns = _megawatts(services)
    day = schedule.group_by(hour=pl.col("start").dt.hour()).agg(pl.col(*columns).mean()).sort("hour")
    lines = [Line(label, day["hour"], day[name], 1, True) for name, label in columns.items()]
    months = schedule.group_by(month=pl.col("start").dt.strftime("%Y-%m")).agg(
        pl.len().alias("hours"), pl.col("energy_cost", "revenue", "service_cost", "net_cost").sum()
    )
    return [
        line_chart("The mean day", lines, "MW", x_unit="hour of the day, UTC", y_includes=[0], height=260),
        *([table(months.sort("month"))] if months.height > 1 else []),
    ]


def _sweep(sweep: pl.DataFrame, energy_mwh: float) -> list[Markup]:
    lines = [
        Line(label, sweep["upper_mw"], sweep[name].cast(pl.Float64) / energy_mwh)
        for name, label in {"net_cost": "with services", "energy_alone_cost": "energy alone"}.items()
    ]
    shown = sweep.drop("energy_cost", "service_cost")
    return [line_chart("Cost by upper limit", lines, "per MWh", x_unit="upper_mw"), table(shown)]


def _megawatts(services: list[str]) -> dict[str, str]:
    return {"load_mw": "consumption"} | {f"{name}_mw": _words(name) for name in services}


def _words(name: str) -> str:
    return name.replace("non_", "non-").replace("_", " ")
