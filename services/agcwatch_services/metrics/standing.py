"""How one partition's resources stand at the moment of a scrape.

Whatever is done for every resource is done on arrays, so that a scrape is quick in a fleet of any size.
"""

import numpy as np
import polars as pl

from agcwatch.engine.results import ID
from agcwatch.methods.arrays import Array, Floats, Ints, only
from agcwatch.tables.resources import CAUSES, SPLIT, TICKS
from agcwatch_services.metrics.readings import SILENT_SECONDS, Snapshot

SUMMED = ("setpoint", "expected", "actual")
_STALE_SECONDS = 120
_FORGET_SECONDS = 86_400
"""Without a fleet file, silence is all that tells that a resource has left."""
_LOW_SCORE = 0.9
_WATCHED_RANK = -4
_CAUSE_RANKS = np.array([-2 if cause in ("no_data", "late_data") else -3 for cause in CAUSES])


class Standing:
    def __init__(self, snapshot: Snapshot, now: float) -> None:
        assert snapshot.listing is not None
        assert snapshot.causes is not None
        self._snapshot, self._listing, self._causes = snapshot, snapshot.listing, snapshot.causes
        patience = SILENT_SECONDS if len(self._listing.ratings.fleet) else _FORGET_SECONDS
        self.present = self._listing.listed | (snapshot.arrived > now - patience)
        """Still in the fleet, and scored in this partition."""
        self.present &= ~np.isnan(snapshot.last_sample)
        self._megawatts = {name: self._latest(TICKS.name, f"{name}_mw") for name in SUMMED}
        self._live = (snapshot.arrived > now - SILENT_SECONDS) & ~np.isnan(self._megawatts["actual"])
        self._inhibited = self._listing.inhibit_until > now
        self._stale = snapshot.last_sample < now - _STALE_SECONDS

    def _latest(self, table: str, column: str) -> Floats:
        values = np.full(len(self.present), np.nan)
        if (rows := self._snapshot.latest.get(table)) is not None:
            values[rows[ID].to_numpy()] = rows[column].to_numpy()
        return values

    def totals(self) -> pl.DataFrame:
        """For each area and group, its counts and its sums of MW, which are null if none is known."""
        place, places = self._listing.place, self._listing.places
        columns: dict[str, Array] = {
            "resources": np.bincount(place[self.present], minlength=places.height),
            "stale": np.bincount(
                place[self.present & self._stale & ~self._inhibited], minlength=places.height
            ),
        }
        for name, mw in self._megawatts.items():
            known = self.present & self._live & ~np.isnan(mw)
            whose = place[known]
            counts, sums = (np.bincount(whose, weights, places.height) for weights in (None, mw[known]))
            columns[name] = only(counts > 0, sums)
        return places.hstack(pl.DataFrame(columns, nan_to_null=True)).filter(pl.col("resources") > 0)

    def poor(self) -> pl.DataFrame:
        """For each area, group and place in ``CAUSES``, how many have an open alert, planned work aside."""
        ids = np.flatnonzero(self.present & ~self._inhibited & (self._causes >= 0))
        pairs, counts = np.unique(
            self._listing.place[ids] * len(CAUSES) + self._causes[ids], return_counts=True
        )
        places, causes = np.divmod(pairs, len(CAUSES))
        return self._listing.places[places].with_columns(cause=causes, resources=counts)

    def everyone(self) -> pl.DataFrame:
        return self._rows(np.flatnonzero(self.present))

    def worst(self, most: int) -> pl.DataFrame:
        """By ``rank``: the watch list, then those with an alert, then the lowest scores."""
        on_watch, alerted, score = (
            self._listing.on_watch,
            self._causes >= 0,
            self._latest(SPLIT.name, "trailing_score"),
        )
        ids = np.flatnonzero(self.present & (on_watch | alerted | (score < _LOW_SCORE)))
        rank = np.select(
            [on_watch[ids], alerted[ids]], [_WATCHED_RANK, _CAUSE_RANKS[self._causes[ids]]], score[ids]
        )
        first = np.argsort(rank, kind="stable")[:most]
        return self._rows(ids[first]).with_columns(rank=rank[first])

    def _rows(self, ids: Ints) -> pl.DataFrame:
        return self._listing.labels[ids].with_columns(
            pl.Series(ID, ids, pl.UInt32),
            last_sample=self._snapshot.last_sample[ids],
            arrived=self._snapshot.arrived[ids],
            live=self._live[ids],
            inhibited=self._inhibited[ids],
            cause=self._causes[ids],
        )
