"""Market rule sets, for the resources that use them."""

from agcwatch.columns import Table
from agcwatch.engine.ratings import Ratings
from agcwatch.engine.span import Span, Windows
from agcwatch.engine.state import State
from agcwatch.engine.ticks import Ticks
from agcwatch.methods.arrays import Array
from agcwatch.settings import Settings


class Markets:
    def __init__(self, state: State, settings: Settings, ticks: Ticks) -> None: ...

    def run(self, span: Span, ratings: Ratings) -> None: ...

    def columns(self, table: Table, windows: Windows, ratings: Ratings) -> dict[str, Array]:
        """Further columns, as windows × resources, for intervals or hours that are closing."""
        return {}
