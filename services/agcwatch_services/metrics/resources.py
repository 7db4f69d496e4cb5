"""The gauges of each resource, and the totals of each group."""

from collections.abc import Iterator, Sequence

import numpy as np
import polars as pl

from agcwatch.engine.results import ID
from agcwatch.methods.arrays import Floats
from agcwatch.samples import MICROSECONDS
from agcwatch.settings import Settings
from agcwatch.tables.resources import CAUSES, RESOURCE_TABLES, SPLIT, TICKS
from agcwatch_services.metrics.exposition import LABELS, gauge, labelled
from agcwatch_services.metrics.readings import SILENT_SECONDS, Snapshot

_STALE_SECONDS = 120
_FORGET_SECONDS = 86_400
"""Without a fleet file, silence is all that tells that a resource has left."""
_LOW_SCORE = 0.9
_NAMES = ("resource", "area", "group")
_SUMMED = ("setpoint", "expected", "actual")

MEANINGS = {
    "agcwatch_resource_info": "Always 1; labelled with the resource's kind and contact.",
    "agcwatch_resource_last_sample_timestamp_seconds": "The time of the resource's last telemetry.",
    "agcwatch_poor_performance": "1 while the resource has an open alert; labelled with its cause.",
    "agcwatch_inhibited": "1 until the resource's planned work ends.",
    "agcwatch_resources": "How many resources an area and group has.",
    "agcwatch_poor_resources": "How many of them have an open alert, by cause, planned work aside.",
    "agcwatch_stale_resources": "How many have had no telemetry for 2 minutes, planned work aside.",
    **{f"agcwatch_group_{name}_megawatts": f"The sum of their {name} MW." for name in _SUMMED},
}


def resource_gauges(snapshots: Sequence[Snapshot], settings: Settings, now: float) -> Iterator[str]:
    """For the partitions that one process holds."""
    snapshots = [snapshot for snapshot in snapshots if len(snapshot.arrived)]
    if not snapshots:
        return
    fleet = pl.concat([_standing(s, part, now) for part, s in enumerate(snapshots)], rechunk=False)
    yield from _totals(fleet, settings.max_labelled_resources)
    chosen = labelled(_chosen(fleet, settings), _NAMES)
    yield _named("agcwatch_resource_info", labelled(chosen, (*_NAMES, "kind", "contact")), pl.lit(1))
    yield _named("agcwatch_resource_last_sample_timestamp_seconds", chosen, "last_sample")
    yield _named("agcwatch_poor_performance", labelled(_poor(chosen), (*_NAMES, "cause")), pl.lit(1))
    yield _named("agcwatch_inhibited", chosen.filter("inhibited"), pl.lit(1))
    yield from _measurements(snapshots, chosen.filter("live"))


def _named(name: str, rows: pl.DataFrame, value: str | pl.Expr) -> str:
    return gauge(name, MEANINGS[name], rows, value)


def _standing(snapshot: Snapshot, part: int, now: float) -> pl.DataFrame:
    """A row for each of a partition's resources that is still in the fleet."""
    assert snapshot.described is not None

    def spread(table: str, column: str) -> Floats:
        values = np.full(len(snapshot.arrived), np.nan)
        if (rows := snapshot.latest.get(table)) is not None:
            values[rows[ID].to_numpy()] = rows[column].to_numpy()
        return values

    megawatts = {name: spread(TICKS.name, f"{name}_mw") for name in _SUMMED}
    live = (now - snapshot.arrived < SILENT_SECONDS) & ~np.isnan(megawatts["actual"])
    rows = snapshot.described.select(
        *_NAMES,
        "contact",
        "listed",
        pl.col("kind").fill_null("generator"),
        inhibited=(pl.col("inhibit_until").dt.epoch("us") > now * MICROSECONDS).fill_null(False),
        part=part,
    ).with_row_index(ID)
    rows = rows.with_columns(
        *(pl.Series(name, np.where(live, mw, np.nan), nan_to_null=True) for name, mw in megawatts.items()),
        pl.Series("score", spread(SPLIT.name, "trailing_score"), nan_to_null=True),
        pl.Series("last_sample", snapshot.last_sample, nan_to_null=True),
        live=live,
        arrived=snapshot.arrived,
        cause=snapshot.causes,
        stale=now - snapshot.last_sample > _STALE_SECONDS,
    )
    patience = SILENT_SECONDS if snapshot.has_fleet else _FORGET_SECONDS
    present = pl.col("listed") | (now - pl.col("arrived") < patience)
    return rows.filter(present & pl.col("last_sample").is_not_null())


def _poor(rows: pl.DataFrame) -> pl.DataFrame:
    rows = rows.filter(pl.col("cause") >= 0)
    return rows.with_columns(cause=pl.Series(CAUSES).gather(rows["cause"]))


def _totals(fleet: pl.DataFrame, most_groups: int) -> Iterator[str]:
    place, watched = ["area", "group"], ~pl.col("inhibited")
    sums = [pl.when(pl.col(name).count() > 0).then(pl.sum(name)) for name in _SUMMED]
    counts = [pl.len(), (pl.col("stale") & watched).sum()]
    groups = fleet.group_by(place).agg(*counts, *sums)
    if groups.height > max(most_groups, 100):
        fleet = fleet.with_columns(group=pl.lit(""))
        groups = fleet.group_by(place).agg(*counts, *sums)
    groups = labelled(groups.sort(place), place)
    yield _named("agcwatch_resources", groups, "len")
    yield _named("agcwatch_stale_resources", groups, "stale")
    for name in _SUMMED:
        yield _named(f"agcwatch_group_{name}_megawatts", groups, name)
    poor = _poor(fleet.select(*place, "cause", "inhibited").filter(watched)).group_by(*place, "cause").len()
    yield _named("agcwatch_poor_resources", labelled(poor.sort(pl.all()), [*place, "cause"]), "len")


def _chosen(fleet: pl.DataFrame, settings: Settings) -> pl.DataFrame:
    """Everyone; or in a large fleet the watch list, then those with an alert, then the lowest scores."""
    if fleet.height > settings.max_labelled_resources:
        silent = pl.col("cause").is_in([CAUSES.index("no_data"), CAUSES.index("late_data")])
        rank = (
            pl.when(pl.col("resource").is_in(pl.Series(settings.watch, dtype=pl.String).implode()))
            .then(-4)
            .when(pl.col("cause") >= 0)
            .then(-3 + silent)
            .when(pl.col("score") < _LOW_SCORE)
            .then("score")
        )
        ranked = fleet.with_columns(rank=rank).filter(pl.col("rank").is_not_null())
        fleet = ranked.bottom_k(settings.max_labelled_resources, by=["rank", "part", ID])
    # A name that is sent to two partitions must not have each series twice.
    return fleet.sort("resource", "live", "arrived").unique("resource", keep="last", maintain_order=True)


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
