"""Episodes of poor performance."""

import numpy as np

from agcwatch.engine.intervals import Intervals
from agcwatch.engine.minutes import Minutes
from agcwatch.engine.ratings import Ratings
from agcwatch.engine.results import Results
from agcwatch.engine.span import Span
from agcwatch.engine.state import State
from agcwatch.engine.ticks import Ticks
from agcwatch.methods.arrays import Ints
from agcwatch.settings import Settings


class Alerts:
    def __init__(
        self,
        state: State,
        settings: Settings,
        results: Results,
        ticks: Ticks,
        minutes: Minutes,
        intervals: Intervals,
    ) -> None:
        self._roster = state.roster

    def run(self, span: Span, ratings: Ratings) -> None: ...

    def open_causes(self) -> Ints:
        """For each resource, its open episode's place in ``CAUSES``, or −1."""
        return np.full(len(self._roster), -1)
