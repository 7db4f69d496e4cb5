"""What the console, ``export`` and ``report`` read results through."""

from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Any, Protocol

import polars as pl

from agcwatch.columns import TIME, Table

GAP_SCHEMA = pl.Schema(
    {"start": TIME, "end": TIME, "topic": pl.String(), "partition": pl.Int64(), "reason": pl.String()}
)


class Source(Protocol):
    """Safe to call from several threads. A source that cannot be reached raises ``RunError``."""

    def names(self, key: str) -> list[str]:
        """Every ``resource``, or every ``area``, that has been met, sorted."""

    def latest(self, table: Table, names: Sequence[str] | None = None) -> pl.DataFrame:
        """The newest row of each resource or area, or of these only."""

    def read(
        self,
        table: Table,
        names: Sequence[str] | None = None,
        start: datetime | None = None,
        end: datetime | None = None,
    ) -> pl.DataFrame:
        """The sorted rows that start in the range (episodes: that overlap it), of all names or these."""

    def fleet(self) -> pl.DataFrame:
        """The rows of the fleet file in use, with the columns of ``FLEET_COLUMNS``."""

    def settings(self) -> dict[str, Any]:
        """The settings that the results depend on, as plain values."""

    def gaps(self) -> pl.DataFrame:
        """Time ranges whose input was lost or came after an idle spell, in ``GAP_SCHEMA``."""


def within(
    table: Table,
    rows: pl.DataFrame,
    names: Sequence[str] | None,
    start: datetime | None,
    end: datetime | None,
) -> pl.DataFrame:
    """The rows that ``Source.read`` would choose."""
    if names is not None:
        rows = rows.filter(pl.col(table.key[0]).is_in(list(names)))
    if start:
        since = pl.lit(start.astimezone(UTC), TIME)
        rows = rows.filter(
            (pl.col("end") > since).fill_null(True) if table.episodes else pl.col("start") >= since
        )
    return rows.filter(pl.col("start") < pl.lit(end.astimezone(UTC), TIME)) if end else rows
