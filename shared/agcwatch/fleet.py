"""What is known of each resource beforehand: its kind, place, limits and thresholds."""

from dataclasses import dataclass, field

import polars as pl

from agcwatch.columns import Column
from agcwatch.methods.markets import market_fleet_columns

FLEET_COLUMNS = (
    Column("resource", "The name that its samples carry. The only required column.", "text"),
    Column("kind", "Generator if not given.", "text", choices=("generator", "storage", "load")),
    Column("area", "Its balancing area.", "text"),
    Column("group", "Its plant, customer or class.", "text"),
    Column("ramp_mw_per_min", "How fast it can move."),
    Column("lower_mw", "The least that it can be asked for."),
    Column("upper_mw", "The most that it can be asked for."),
    Column("regulation_capacity_mw", "The regulation that it sells, in each direction."),
    Column("regulation_ramp_mw_per_min", "The ramp that it sells, for the regulation index."),
    Column("deadband_mw", "A request smaller than this is not scored."),
    Column("poor_above_percent", "Its own threshold for opening an alert."),
    Column("well_below_percent", "Its own threshold for closing one."),
    Column("contact", "Whom to call.", "text"),
    Column("inhibit_until", "The end of planned work, until which nobody is notified.", "time"),
    Column("rules", "Its market rule sets, with commas or spaces between.", "text"),
    Column("setpoint_tag", "The historian's name for its setpoint.", "text"),
    Column("mw_tag", "The historian's name for its output.", "text"),
    *market_fleet_columns(),
)
_SCHEMA = {column.name: column.dtype for column in FLEET_COLUMNS}


@dataclass(frozen=True, eq=False)
class Fleet:
    """One checked row for each listed resource, with every column of ``FLEET_COLUMNS``."""

    rows: pl.DataFrame = field(default_factory=lambda: pl.DataFrame(schema=_SCHEMA))

    @classmethod
    def of(cls, rows: pl.DataFrame) -> "Fleet":
        """A fleet from rows that are known to be sound; absent columns are null."""
        return cls(
            rows.select(
                (pl.col(name) if name in rows.columns else pl.lit(None)).cast(dtype).alias(name)
                for name, dtype in _SCHEMA.items()
            )
        )

    def __len__(self) -> int:
        return self.rows.height

    def describe(self, names: pl.Series) -> pl.DataFrame:
        """A row for each name, in order; one that is not ``listed`` has only nulls."""
        listed = self.rows.with_columns(listed=True)
        rows = names.to_frame("resource").join(listed, on="resource", how="left", maintain_order="left")
        return rows.with_columns(pl.col("listed").fill_null(False))
