"""What the fleet file says of one partition's resources, in a form that a scrape can use at once."""

import polars as pl

from agcwatch.engine.ratings import Ratings
from agcwatch.samples import MICROSECONDS
from agcwatch.settings import Settings

PLACE = ("area", "group")


class Listing:
    """Arrays are in the order of the engine's roster."""

    def __init__(self, ratings: Ratings, settings: Settings) -> None:
        self.ratings, rows = ratings, ratings.rows
        self.labels = rows.select("resource", *PLACE, "contact", pl.col("kind").fill_null("generator"))
        self.places = rows.select(PLACE).unique()
        numbered = self.places.with_row_index("place")
        placed = rows.select(PLACE).join(numbered, PLACE, "left", nulls_equal=True, maintain_order="left")
        self.place = placed["place"].cast(pl.Int64).to_numpy()
        """Each one's row of ``places``."""
        self.listed = rows["listed"].to_numpy()
        self.inhibit_until = (rows["inhibit_until"].dt.epoch("us") / MICROSECONDS).to_numpy()
        self.on_watch = (
            rows["resource"].is_in(pl.Series(settings.watch, dtype=pl.String).implode()).to_numpy()
        )
