"""Each resource's own thresholds and planned work, from the fleet file."""

import numpy as np
import polars as pl

from agcwatch.engine.minutes import MINUTE_SECONDS
from agcwatch.engine.ratings import Ratings
from agcwatch.engine.span import Windows
from agcwatch.methods.arrays import Flags
from agcwatch.settings import Settings


class Terms:
    """A resource that sets only one threshold keeps the settings' ratio between the two, if it must."""

    def __init__(self, settings: Settings, ratings: Ratings) -> None:
        self.ratings = ratings
        poor, well = settings.poor_above_percent, settings.well_below_percent
        own_poor, own_well = ratings["poor_above_percent"], ratings["well_below_percent"]
        share = well / poor if well else 1
        implied_poor = np.where(own_well >= poor, own_well / share, poor)
        self.poor_above_percent = np.where(np.isnan(own_poor), implied_poor, own_poor)
        implied_well = self.poor_above_percent * share if well else 0
        self.well_below_percent = np.where(
            np.isnan(own_well), implied_well, np.minimum(own_well, self.poor_above_percent)
        )
        self.is_storage: Flags = ratings.rows["kind"].eq_missing("storage").to_numpy()
        until = ratings.rows.select(pl.col("inhibit_until").dt.epoch("s").fill_null(0))
        self._until_seconds = until.to_series().to_numpy()

    def inhibited(self, minutes: Windows, length: int = 1) -> Flags:
        """Whether planned work reaches into each minute, or into this many that end with it."""
        return (minutes.starts - (length - 1) * MINUTE_SECONDS)[:, None] < self._until_seconds
