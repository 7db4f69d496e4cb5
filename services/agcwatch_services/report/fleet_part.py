"""The first page: the fleet, worst first."""

from collections.abc import Mapping

import polars as pl
from markupsafe import Markup

from agcwatch.formats.page import alarm, figures, link, section
from agcwatch_services.report.totals import by_cause
from agcwatch_services.report.words import coverage_percent, decimals_for, duration, filled_table, spoken


def fleet_part(ranking: pl.DataFrame, alerts: pl.DataFrame, anchors: Mapping[str, str]) -> Markup:
    heard = ranking.filter("has_rows")
    headline = {
        "Resources": ranking.height,
        "With an alert": ranking["alerts"].count(),
        "Alerts": alerts.height,
        "With no samples": ranking.height - heard.height,
        "Median regulation score": heard["regulation_score"].median(),
        "Median regulation index": heard["regulation_index"].median(),
    }
    rows = [
        {
            "#": place,
            "Resource": link(name, anchors[name]) if (name := row["resource"]) in anchors else name,
            "Main cause": alarm(spoken(row["cause"]))
            if row["cause"]
            else ""
            if row["has_rows"]
            else "No samples",
            "In alert": duration(row["alert_seconds"]) if row["cause"] else "",
            "Regulation score": row["regulation_score"],
            "Regulation index": row["regulation_index"],
            "Reserve index": row["reserve_index"],
            "SCE RMS, MW": row["sce_rms_mw"],
            "Coverage, %": coverage_percent(row["coverage"]),
        }
        for place, row in enumerate(ranking.iter_rows(named=True), 1)
    ]
    causes = [
        f"{spoken(row['cause']).lower()} {duration(row['seconds'])}" for row in by_cause(alerts).to_dicts()
    ]
    more = f" The first {len(anchors)} have a page; agcwatch report --only NAME makes one for any other."
    return section(
        "The fleet, worst first",
        figures(headline),
        f"Time in alert, by cause: {', '.join(causes)}." if causes else "",
        "Ranked by time in alert, then by regulation score, then by the indices."
        + more * (len(anchors) < heard.height),
        filled_table(rows, {"Coverage, %": 1, "SCE RMS, MW": decimals_for(*ranking["sce_rms_mw"])}),
        anchor="fleet",
    )
