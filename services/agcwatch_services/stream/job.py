"""What tells one consuming service from another."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import ClassVar

import polars as pl

from agcwatch.columns import Table
from agcwatch.engine.blocks import BlockEngine
from agcwatch.engine.results import Rows
from agcwatch.fleet import Fleet
from agcwatch.samples import Feed
from agcwatch.settings import Settings


class Job(ABC):
    """A service reads partition n of each of its feeds into one engine, and commits that engine's rows."""

    name: ClassVar[str]
    """As in ``serve``; it also ends the name of the consumer group."""
    feeds: ClassVar[Sequence[Feed]]
    tables: ClassVar[Sequence[Table]]
    tends: ClassVar[bool] = False
    """Whether ``tend`` is called, which costs a commit a second in a backlog."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings

    @property
    def subject(self) -> str:
        return self.feeds[0].key

    @abstractmethod
    def new_engine(self, fleet: Fleet) -> BlockEngine:
        """An engine with nothing in it, into which saved state may then be restored."""

    @abstractmethod
    def listed(self, fleet: Fleet) -> pl.Series:
        """The names that are always taken, however many others have come."""

    @abstractmethod
    def max_unlisted(self, fleet: Fleet) -> int:
        """How many other names one process takes."""

    def tend(self, engine: BlockEngine, partition: int, partitions: int) -> Rows | None:
        """Do work that does not come from the feeds, and return its rows; ``None`` if nothing changed.

        Called about once a second for each partition, when all that its engine has closed is in the store.
        The rows, and any change to the engine's state, are committed together at once.
        """
        return None
