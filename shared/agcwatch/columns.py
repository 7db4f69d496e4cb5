"""How a table is declared. Files, Redis, the API, metrics and the reference all follow from it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import polars as pl

Kind = Literal["number", "count", "flag", "text", "time"]

TIME = pl.Datetime("us", "UTC")
TIME_FORMAT = "%Y-%m-%dT%H:%M:%SZ"
_DTYPES: dict[Kind, pl.DataType] = {
    "number": pl.Float64(),
    "count": pl.Int64(),
    "flag": pl.Boolean(),
    "text": pl.String(),
    "time": TIME,
}


@dataclass(frozen=True)
class Column:
    """One column. Its name carries its unit."""

    name: str
    meaning: str
    kind: Kind = "number"
    metric: str | None = None
    """The Prometheus gauge that shows its newest value."""
    choices: tuple[str, ...] = ()
    """The only values of a text column, where they are few."""
    optional: bool = False
    """Present only where something computes it, as a market's columns are."""
    cumulative: bool = False
    """Depends on days or months of earlier rows, so a range that is scored alone cannot give it."""

    @property
    def dtype(self) -> pl.DataType:
        return _DTYPES[self.kind]


@dataclass(frozen=True)
class Table:
    """A table of results. A row is identified, and sorted, by ``key`` and then ``start``."""

    name: str
    meaning: str
    key: tuple[str, ...]
    values: tuple[Column, ...]
    window: str | None = None
    """What a row spans, as the label of ``agcwatch_window_end_timestamp_seconds``."""
    brief: bool = False
    """Too many rows to publish or to keep for long."""
    public: bool = True
    """An internal table passes between services and never reaches a user."""

    @cached_property
    def columns(self) -> tuple[Column, ...]:
        keys = (Column(name, f"The {name}'s name.", "text") for name in self.key)
        return (*keys, Column("start", "When the row's window starts, in UTC.", "time"), *self.values)

    @property
    def order(self) -> list[str]:
        return [*self.key, "start"]

    def empty(self) -> pl.DataFrame:
        return pl.DataFrame(schema={c.name: c.dtype for c in self.columns if not c.optional})

    def conform(self, rows: pl.DataFrame) -> pl.DataFrame:
        """The rows with the declared columns only, in their order and types."""
        present = set(rows.columns)
        return rows.select(
            pl.col(c.name).cast(c.dtype) if c.name in present else pl.lit(None, c.dtype).alias(c.name)
            for c in self.columns
            if c.name in present or not c.optional
        )

    def gather(self, parts: list[pl.DataFrame]) -> pl.DataFrame:
        """One sorted table from parts in the order that they were made.

        An alert's row is made again whenever it changes, and its last version stands.
        """
        rows = self.conform(pl.concat([self.empty(), *parts], how="diagonal"))
        if self.episodes:
            rows = rows.unique(self.order, keep="last")
        return rows.sort(self.order)

    @property
    def episodes(self) -> bool:
        """Whether a row stays open, and may change, until its ``end`` is set."""
        return any(column.name == "end" for column in self.values)
