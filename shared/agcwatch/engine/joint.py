"""Resources and areas in one process, as files and the demo need them."""

from collections.abc import Collection, Sequence

from agcwatch.engine.resources import ResourceEngine
from agcwatch.engine.results import Rows
from agcwatch.fleet import Fleet
from agcwatch.methods.arrays import Ints
from agcwatch.samples import Feed, Samples
from agcwatch.settings import Settings


class JointEngine:
    """All three feeds in; the rows of ``tables`` out."""

    def __init__(self, settings: Settings, fleet: Fleet, tables: Collection[str]) -> None:
        self.resources = ResourceEngine(settings, fleet, tables)

    def enrol(self, feed: Feed, names: Sequence[str]) -> Ints:
        """The ids that this feed's samples carry for these resources or areas."""
        return self.resources.roster.enrol(names)

    def add(self, feed: Feed, samples: Samples) -> None:
        self.resources.add(feed.name, samples)

    def advance(self, until_seconds: float) -> Rows:
        return self.resources.advance(until_seconds)

    def finish(self) -> Rows:
        return self.resources.finish()
