"""The gauges of each resource, and the totals of each group."""

from collections.abc import Iterator, Sequence

import numpy as np
import polars as pl

from agcwatch.engine.results import ID
from agcwatch.settings import Settings
from agcwatch.tables.resources import CAUSES, RESOURCE_TABLES
from agcwatch_services.metrics.exposition import LABELS, gauge, labelled
from agcwatch_services.metrics.listing import PLACE
from agcwatch_services.metrics.readings import Snapshot
from agcwatch_services.metrics.standing import SUMMED, Standing

_NAMES = ("resource", *PLACE)

MEANINGS = {
    "agcwatch_resource_info": "Always 1; labelled with the resource's kind and contact.",
    "agcwatch_resource_last_sample_timestamp_seconds": "The time of the resource's last telemetry.",
    "agcwatch_poor_performance": "1 while the resource has an open alert; labelled with its cause.",
    "agcwatch_inhibited": "1 until the resource's planned work ends.",
    "agcwatch_resources": "How many resources an area and group has.",
    "agcwatch_poor_resources": "How many of them have an open alert, by cause, planned work aside.",
    "agcwatch_stale_resources": "How many have had no telemetry for 2 minutes, planned work aside.",
    **{f"agcwatch_group_{name}_megawatts": f"The sum of their {name} MW." for name in SUMMED},
}


def resource_gauges(snapshots: Sequence[Snapshot], settings: Settings, now: float) -> Iterator[str]:
    """For the partitions that one process holds."""
    snapshots = [snapshot for snapshot in snapshots if len(snapshot.arrived)]
    if not snapshots:
        return
    parts = [Standing(snapshot, now) for snapshot in snapshots]
    yield from _totals(parts, settings.max_labelled_resources)
    chosen = labelled(_chosen(parts, settings.max_labelled_resources), _NAMES)
    yield _named("agcwatch_resource_info", labelled(chosen, (*_NAMES, "kind", "contact")), pl.lit(1))
    yield _named("agcwatch_resource_last_sample_timestamp_seconds", chosen, "last_sample")
    yield _named("agcwatch_poor_performance", labelled(_with_causes(chosen), (*_NAMES, "cause")), pl.lit(1))
    yield _named("agcwatch_inhibited", chosen.filter("inhibited"), pl.lit(1))
    yield from _measurements(snapshots, chosen.filter("live"))


def _named(name: str, rows: pl.DataFrame, value: str | pl.Expr) -> str:
    return gauge(name, MEANINGS[name], rows, value)


def _with_causes(rows: pl.DataFrame) -> pl.DataFrame:
    rows = rows.filter(pl.col("cause") >= 0)
    return rows.with_columns(cause=pl.Series(CAUSES).gather(rows["cause"]))


def _totals(parts: Sequence[Standing], most_groups: int) -> Iterator[str]:
    groups, poor = pl.concat(part.totals() for part in parts), pl.concat(part.poor() for part in parts)
    if groups.n_unique(PLACE) > max(most_groups, 100):
        groups, poor = (rows.with_columns(group=pl.lit("")) for rows in (groups, poor))
    sums = [pl.when(pl.col(name).count() > 0).then(pl.sum(name)) for name in SUMMED]
    groups = labelled(groups.group_by(PLACE).agg(pl.sum("resources", "stale"), *sums).sort(PLACE), PLACE)
    yield _named("agcwatch_resources", groups, "resources")
    yield _named("agcwatch_stale_resources", groups, "stale")
    for name in SUMMED:
        yield _named(f"agcwatch_group_{name}_megawatts", groups, name)
    by_cause = (*PLACE, "cause")
    poor = _with_causes(poor).group_by(by_cause).sum().sort(by_cause)
    yield _named("agcwatch_poor_resources", labelled(poor, by_cause), "resources")


def _chosen(parts: Sequence[Standing], most: int) -> pl.DataFrame:
    """Everyone, or in a large fleet the worst."""
    large = sum(np.count_nonzero(part.present) for part in parts) > most
    each = (part.worst(most) if large else part.everyone() for part in parts)
    chosen = pl.concat(rows.with_columns(part=number) for number, rows in enumerate(each))
    if large:
        chosen = chosen.bottom_k(most, by=["rank", "part", ID])
    # A name that is sent to two partitions must not have each series twice.
    return chosen.sort("resource", "live", "arrived").unique("resource", keep="last", maintain_order=True)


def _measurements(snapshots: Sequence[Snapshot], live: pl.DataFrame) -> Iterator[str]:
    labels = [live.filter(part=part).select(ID, LABELS) for part in range(len(snapshots))]
    for table in RESOURCE_TABLES:
        parts = [
            ours.join(rows, on=ID, maintain_order="left")
            for ours, snapshot in zip(labels, snapshots, strict=True)
            if (rows := snapshot.latest.get(table.name)) is not None
        ]
        if parts:
            rows = pl.concat(parts, how="diagonal")
            for column in table.values:
                if column.metric and column.name in rows.columns:
                    yield gauge(column.metric, column.meaning, rows, column.name)
