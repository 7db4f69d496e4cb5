"""The gauges of each area and of its members."""

from collections.abc import Iterator, Sequence

import polars as pl

from agcwatch.engine.results import ID
from agcwatch.settings import Settings
from agcwatch.tables.areas import AREA_TABLES
from agcwatch_services.metrics.exposition import gauge, labelled
from agcwatch_services.metrics.readings import SILENT_SECONDS, Snapshot


def area_gauges(snapshots: Sequence[Snapshot], settings: Settings, now: float) -> Iterator[str]:
    """An area whose signals have stopped has none. One that never had signals has those of its hours."""
    for table in AREA_TABLES:
        parts = []
        for snapshot in snapshots:
            if (rows := snapshot.latest.get(table.name)) is not None:
                stopped = (snapshot.arrived > 0) & (now - snapshot.arrived >= SILENT_SECONDS)
                parts.append(rows.filter(~stopped[rows[ID].to_numpy()]))
        if not parts:
            continue
        columns = [column for column in table.values if column.metric]
        rows = table.conform(pl.concat(parts, how="diagonal")).sort("start").unique(table.key, keep="last")
        names = list(table.key)
        if "member" in names:
            # In a large area, the members that matter most, after its groups and the remainder.
            weight = pl.col(columns[0].name).abs().fill_null(0)
            most = max(settings.max_labelled_resources, 1)
            rows = rows.top_k(most, by=[pl.col("level") != "resource", weight, "member"])
            names.append("level")
        rows = labelled(rows.sort(table.key), names)
        for column in columns:
            yield gauge(str(column.metric), column.meaning, rows, column.name)
