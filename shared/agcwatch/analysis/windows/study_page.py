"""A study as a page of charts."""

from collections.abc import Mapping

import polars as pl
from markupsafe import Markup

from agcwatch.analysis.windows.trend_windows import TOTAL
from agcwatch.formats.charts import Line, line_chart
from agcwatch.formats.page import page, section, table
from agcwatch.methods.arrays import FLAT_MW

_MOST_MEMBERS = 6
_SERVICES = {"regulation": "regulation", "load_following": "load following"}


def study_page(tables: Mapping[str, pl.DataFrame]) -> str:
    def of(area: str, name: str) -> pl.DataFrame:
        return tables[name].filter(pl.col("area") == area).drop("area")

    return page(
        "Choosing the bin and the trend window",
        *(
            section(
                area,
                section("The bin", *_bins(of(area, "bins"), of(area, "correlations"))),
                section("The window", *_windows(of(area, "windows"))),
            )
            for area in sorted({*tables["bins"]["area"], *tables["windows"]["area"]})
        ),
        subtitle="After Kirby and Hirst (2000), figures 3 to 6",
    )


def decimals_for(rows: pl.DataFrame) -> int:
    """Enough to show a building's kilowatts, and no more than a grid needs."""
    return 2 if (rows.select(pl.col("^.*_mw$")).to_numpy() >= 1).any() else 5


def _bins(bins: pl.DataFrame, correlations: pl.DataFrame) -> list[str]:
    if bins.is_empty():
        return ["This needs the area's load and its generation at the same times."]
    lines = [
        Line(f"{width} s bins", rows["lag_seconds"], rows["correlation"])
        for (width,), rows in correlations.group_by("bin_seconds", maintain_order=True)
    ]
    title = "Correlation of generation's regulation with load's"
    return [
        "Swings that generation does not follow need no bin of their own. Take the shortest bin beyond which "
        "the correlation rises little. The lag of the peak is how long generation takes to answer.",
        line_chart(title, lines, "", x_unit="seconds by which generation lags", y_includes=[0, 1]),
        table(bins, decimals_for(bins)),
    ]


def _windows(windows: pl.DataFrame) -> list[str]:
    if windows.is_empty():
        return ["This needs two hours of the area's load without a gap."]
    total = windows.filter(pl.col("level") == TOTAL).select(
        "window_minutes", "trend_bins", "hours", *(f"{service}_mw" for service in _SERVICES)
    )
    lines = [Line(words, total["window_minutes"], total[f"{name}_mw"]) for name, words in _SERVICES.items()]
    return [
        "A longer window moves swings from load following to regulation, and so moves cost between loads. "
        "Take the time that your dispatch needs to move a unit, and see here who gains by another choice.",
        _by_window("The mean hourly need", lines, "MW"),
        table(total, decimals_for(total)),
        *_shares(windows),
    ]


def _shares(windows: pl.DataFrame) -> list[Markup]:
    """Of the largest groups, or of the largest resources where there are fewer than two groups."""
    level, shares = pl.col("level"), pl.col(f"{service}_share" for service in _SERVICES)
    grouped = windows.filter(level == "group")["member"].n_unique() > 1
    members = windows.filter(~level.is_in([TOTAL, "resource" if grouped else "group"]))
    sizes = members.group_by("member").agg(size=pl.max_horizontal(shares.abs()).max())
    names = sizes.filter(pl.col("size") > FLAT_MW).sort("size", "member", descending=[True, False])["member"]
    largest = {name: members.filter(member=name) for name in names.head(_MOST_MEMBERS)}
    which = f", the {len(largest)} largest of {len(names):,}" if len(names) > len(largest) else ""
    return [
        _by_window(
            f"Shares of {words}{which}",
            [
                Line(name, rows["window_minutes"], 100 * rows[f"{service}_share"])
                for name, rows in largest.items()
            ],
            "%",
        )
        for service, words in _SERVICES.items()
        if len(largest) > 1
    ]


def _by_window(title: str, lines: list[Line], unit: str) -> Markup:
    return line_chart(title, lines, unit, x_unit="the trend's window, in minutes", y_includes=[0], height=260)
