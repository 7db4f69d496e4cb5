"""What a qualification test takes, and what it says."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import Literal

import polars as pl

LEAD_IN_SECONDS = 120
"""How much of the time before a test is kept, for its chart."""
_ROUNDING = 1e-9
"""Exactly 98% of a request is often a last bit short of it."""


class NoVerdict(Exception):
    """The recording cannot show whether the resource passed. The message says what it lacks."""


@dataclass(frozen=True)
class Recorded:
    """One resource's part of a recording."""

    ticks: pl.DataFrame
    """The rows of ``engine.qualification.TEST_TICKS``, in time order."""
    intervals: pl.DataFrame
    """Those in which it was regulating, each with its regulating ``seconds``."""
    step_seconds: int
    is_load: bool

    def every_tick(self, start: datetime, seconds: int) -> pl.DataFrame:
        """A row for each tick of this stretch, with nulls where nothing was recorded."""
        end, step = start + timedelta(seconds=seconds), timedelta(seconds=self.step_seconds)
        starts = pl.datetime_range(start, end, step, closed="left", eager=True).to_frame("start")
        return starts.join(self.ticks, on="start", how="left", maintain_order="left")


@dataclass(frozen=True)
class Criterion:
    """A figure and its limit. A figure that was never reached is None, and fails."""

    name: str
    figure: float | None
    limit: float
    unit: str = ""
    at_most: bool = False

    @property
    def margin(self) -> float | None:
        """How far the figure is on the passing side of the limit."""
        if self.figure is None:
            return None
        return self.limit - self.figure if self.at_most else self.figure - self.limit

    @property
    def passed(self) -> bool:
        return self.margin is not None and self.margin >= -_ROUNDING


@dataclass(frozen=True)
class Chart:
    """``rows`` has ``start`` and a column for each line, every ``every_seconds``."""

    title: str
    unit: str
    rows: pl.DataFrame
    every_seconds: int
    levels: dict[str, float] = field(default_factory=dict)
    spans: dict[str, tuple[datetime, datetime]] = field(default_factory=dict)


@dataclass(frozen=True)
class Verdict:
    start: datetime
    end: datetime
    criteria: tuple[Criterion, ...]
    details: dict[str, float]
    """Figures behind the criteria, by names that carry their units."""
    charts: tuple[Chart, ...]

    @property
    def passed(self) -> bool:
        return all(criterion.passed for criterion in self.criteria)


Outcomes = dict[str, Verdict | NoVerdict]
"""By resource."""


@dataclass(frozen=True)
class Qualification:
    """One market's test. ``judge`` raises ``NoVerdict`` rather than guess."""

    name: str
    title: str
    judge: Callable[[Recorded], Verdict]
    begins_when: Literal["regulating", "reserve"] | None = None
    """With this, ``judge`` gets ``seconds`` of ticks from the first that is so. Without, intervals."""
    seconds: int = 0
    step_seconds: int | None = None
    """The step that the test is judged at, if not the usual one."""
