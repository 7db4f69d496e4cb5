"""A chart's data, apart from how it is drawn."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import timedelta

import polars as pl

TIME = "seconds"
"""The column of a panel's points that holds seconds since 1970."""
_LASTS = "_lasts"
_JUST_BEFORE_SECONDS = 0.001


@dataclass(frozen=True)
class Panel:
    title: str
    unit: str
    points: pl.DataFrame
    """``TIME``, rising, and a column a line, named for its label. A null is a gap.
    Lines come in a fixed order of roles: what happened, what should have, and then the rest."""
    about: str = ""
    includes: tuple[float, ...] = ()
    """Values that the axis always shows."""
    levels: dict[str, float] = field(default_factory=dict)
    hourly: bool = False
    """It has one value an hour, and so needs a longer range than the others."""
    averages: bool = False
    """Over many days its means say more than its extremes."""

    @property
    def labels(self) -> list[str]:
        return [name for name in self.points.columns if name != TIME]

    @property
    def has_values(self) -> bool:
        return any(self.points[label].count() for label in self.labels)


def timed(
    rows: pl.DataFrame, width: timedelta, lines: dict[str, str | pl.Expr], at_end: bool = False
) -> pl.DataFrame:
    """A table's rows as the values of lines, each lasting ``width``, for ``joined`` or ``stepped``."""
    seconds = width.total_seconds()
    return rows.select(
        (pl.col("start").dt.epoch("s") + seconds * at_end).alias(TIME),
        pl.lit(seconds, pl.Float64).alias(_LASTS),
        *(
            (pl.col(of) if isinstance(of, str) else of).cast(pl.Float64).alias(label)
            for label, of in lines.items()
        ),
    )


def joined(*parts: pl.DataFrame) -> pl.DataFrame:
    """Points that break where a row is missing. Each part fills in only before the parts that precede it."""
    rows = parts[0]
    for part in parts[1:]:
        earlier = part.filter(pl.col(TIME) < rows[TIME][0]) if rows.height else part
        rows = pl.concat([earlier, rows], how="diagonal").select(rows.columns)
    return _in_order([rows, _breaks(rows)])


def stepped(rows: pl.DataFrame) -> pl.DataFrame:
    """Points that hold each value for its window."""
    ends = rows.with_columns(pl.col(TIME) + pl.col(_LASTS) - _JUST_BEFORE_SECONDS)
    return _in_order([rows, ends, _breaks(rows)])


def _breaks(rows: pl.DataFrame) -> pl.DataFrame:
    end = pl.col(TIME) + pl.col(_LASTS)
    return rows.filter(pl.col(TIME).shift(-1) > end).select(end)


def _in_order(parts: Sequence[pl.DataFrame]) -> pl.DataFrame:
    return pl.concat(parts, how="diagonal").drop(_LASTS).sort(TIME)


def thinned(points: pl.DataFrame, slices: int) -> pl.DataFrame:
    """At most three points for each slice of time: its two extremes, in their order, and its last.

    So no spike is lost, and nor is a gap that outlasts its slice.
    """
    if points.height <= 3 * slices:
        return points
    time, labels = pl.col(TIME), [name for name in points.columns if name != TIME]
    place = ((time - time.first()) / (time.last() - time.first()) * slices).floor().clip(0, slices - 1)

    def three(line: pl.Expr) -> pl.Expr:
        rises = line.arg_min() <= line.arg_max()
        first, second = (pl.when(up).then(line.min()).otherwise(line.max()) for up in (rises, ~rises))
        return pl.concat_list(first, second, line.last())

    times = pl.concat_list(time.first(), (time.first() + time.last()) / 2, time.last())
    sliced = points.group_by(place.alias("_slice"), maintain_order=True).agg(
        times.alias(TIME),
        *(three(pl.nth(n)).alias(name) for n, name in enumerate(points.columns) if name in labels),
    )
    return sliced.drop("_slice").explode(TIME, *labels).unique(TIME, keep="last", maintain_order=True)
