"""What ``score`` prints: each resource and area in a line, the worst first."""

from collections.abc import Iterator, Mapping

import polars as pl

from agcwatch.tables.resources import ALERTS
from agcwatch_services.cli.text_table import text_table

MOST_LINES = 30
_MOST_CAUSES = 3
_HELD_ROWS = 50_000
_MEANS = {
    "hours": {
        "regulation_score": "score",
        "pjm_score": "PJM",
        "pjm_2013_composite": "PJM 2013",
        "regulation_std_mw": "regulation MW",
    },
    "intervals": {
        "regulation_index": "reg. index",
        "reserve_index": "reserve index",
        "gredp_passed": "GREDP met",
        "coverage": "coverage",
    },
    "area_hours": {"regulation_std_mw": "regulation MW", "cps2_percent": "CPS2 %"},
    "area_minutes": {
        "cps1_percent": "CPS1 %",
        "ace_mw": "ACE MW",
        "frequency_error_hz": "frequency error Hz",
    },
}
_SHOWN = {
    "resource": (
        "score",
        "reg. index",
        "reserve index",
        "PJM",
        "PJM 2013",
        "GREDP met",
        "regulation MW",
        "coverage",
    ),
    "area": ("CPS1 %", "CPS2 %", "ACE MW", "frequency error Hz", "regulation MW"),
}


class Summary:
    """Takes rows as they close, and keeps only their sums."""

    def __init__(self, last_us: int) -> None:
        self._last_us = last_us
        self._rows: dict[str, list[pl.DataFrame]] = {name: [] for name in _MEANS}
        self._sums: dict[str, list[pl.DataFrame]] = {key: [] for key in _SHOWN}
        self._alerts: list[pl.DataFrame] = []

    def add(self, closed: Mapping[str, pl.DataFrame]) -> None:
        for name in closed.keys() & _MEANS.keys():
            self._rows[name].append(
                closed[name].select(c for c in closed[name] if c.name in (*_SHOWN, *_MEANS[name]))
            )
            if sum(rows.height for rows in self._rows[name]) > _HELD_ROWS:
                self._sum(name)
        if ALERTS.name in closed:
            self._alerts.append(closed[ALERTS.name])

    def text(self, written: bool) -> str:
        for name in _MEANS:
            self._sum(name)
        return "\n\n".join(self._paragraphs(written)) or "No window had enough samples for a result."

    def _sum(self, name: str) -> None:
        if self._rows[name]:
            rows, self._rows[name] = pl.concat(self._rows[name], how="diagonal"), []
            key = rows.columns[0]
            figures = {title: pl.col(column) for column, title in _MEANS[name].items() if column in rows}
            sums = rows.group_by(key).agg(
                **{title: figure.cast(pl.Float64).sum() for title, figure in figures.items()},
                **{f"{title} n": figure.count() for title, figure in figures.items()},
            )
            self._sums[key] = [pl.concat([*self._sums[key], sums], how="diagonal").group_by(key).sum()]

    def _means(self, key: str) -> pl.DataFrame:
        """Only the figures that somebody has."""
        (sums,) = self._sums[key]
        titles = [title for title in _SHOWN[key] if title in sums and sums[f"{title} n"].sum()]
        if "score" in titles:  # it is shown for loads, which have nothing else
            titles = [title for title in titles if title != "regulation MW"]
        return sums.select(key, *((pl.col(title) / pl.col(f"{title} n")).fill_nan(None) for title in titles))

    def _paragraphs(self, written: bool) -> Iterator[str]:
        if self._sums["resource"]:
            rows = self._means("resource").join(self._episodes(), on="resource", how="left")
            rows = rows.with_columns(pl.col("alerts", "alert minutes").fill_null(0))
            worst = [-pl.col("alert minutes"), *(pl.col(t) for t in ("score", "reg. index") if t in rows)]
            worst += [-pl.col("regulation MW")] if "regulation MW" in rows else []
            alerted = int((rows["alerts"] > 0).sum())
            rows = rows.sort(*worst, "resource", nulls_last=True)
            yield _table(rows if alerted else rows.drop("alert minutes", "causes"), "resources", written)
            lines = [f"{alerted:,} of {rows.height:,} had alerts. Figures are means over the recording."]
            if "score" not in rows:
                lines.append(
                    "No hour has a score: that takes 30 minutes of setpoints that move, and of telemetry."
                )
            yield "\n".join(lines)
        if self._sums["area"]:
            rows = self._means("area")
            yield _table(
                rows.sort(*(["CPS1 %"] if "CPS1 %" in rows else []), "area", nulls_last=True),
                "areas",
                written,
            )

    def _episodes(self) -> pl.DataFrame:
        """For each resource, how many, how long, and their causes with the longest first."""
        start, end = (pl.col(name).dt.epoch("us") for name in ("start", "end"))
        minutes = ((end.fill_null(self._last_us) - start) / 60e6).ceil().clip(1).cast(pl.Int64)
        by_cause = (
            ALERTS.gather(self._alerts).group_by("resource", "cause").agg(pl.len(), minutes=minutes.sum())
        )
        causes = pl.col("cause").head(_MOST_CAUSES).str.join(", ")
        return (
            by_cause.sort(-pl.col("minutes"), "cause")
            .group_by("resource")
            .agg(
                pl.col("len").sum().alias("alerts"),
                pl.col("minutes").sum().alias("alert minutes"),
                causes=pl.when(pl.len() > _MOST_CAUSES).then(causes + ", ...").otherwise(causes),
            )
        )


def _table(rows: pl.DataFrame, what: str, written: bool) -> str:
    text = text_table(rows.head(MOST_LINES), 3)
    if rows.height > MOST_LINES:
        where = "the tables have them all" if written else "--out DIR writes them all"
        text += f"\n... and {rows.height - MOST_LINES:,} more {what}; {where}"
    return text
