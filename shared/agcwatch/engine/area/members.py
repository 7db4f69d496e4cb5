"""What the area engine needs to know of each member, bin by bin."""

from agcwatch.engine.bins import Bins
from agcwatch.engine.ratings import Ratings
from agcwatch.engine.results import Results
from agcwatch.engine.span import Span
from agcwatch.engine.state import State
from agcwatch.engine.ticks import Ticks
from agcwatch.settings import Settings


class MemberBins:
    def __init__(
        self, state: State, settings: Settings, results: Results, ticks: Ticks, bins: Bins
    ) -> None: ...

    def run(self, span: Span, ratings: Ratings) -> None: ...
