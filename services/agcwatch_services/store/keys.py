"""The names of the keys in Redis. Only ``latest`` and ``ALERTS_CHANNEL`` are public."""

from dataclasses import dataclass

STORE = "agcwatch:store"
"""A hash: the format's version, the settings and the fleet."""
ALERTS_CHANNEL = "agcwatch:alerts"


def latest(table: str) -> str:
    return f"agcwatch:latest:{table}"


def partitions(subject: str) -> str:
    """A set of the partition numbers that hold a ``resource`` or an ``area``."""
    return f"agcwatch:{subject}:partitions"


def homes(subject: str) -> str:
    """A hash from each name to the partition on which it was last newly met."""
    return f"agcwatch:{subject}:homes"


def authors(table: str) -> str:
    """A hash from each name to the partition that wrote its newest episode."""
    return f"agcwatch:authors:{table}"


@dataclass(frozen=True)
class PartitionKeys:
    subject: str
    number: int

    @property
    def head(self) -> str:
        """A hash: the owner's token, the commit's number, the progress, and what has expired."""
        return f"agcwatch:{self.subject}:{self.number}"

    @property
    def state(self) -> str:
        """A hash of the engine's arrays."""
        return f"{self.head}:state"

    @property
    def ids(self) -> str:
        """A hash from each name to its number in the blocks."""
        return f"{self.head}:ids"

    @property
    def outbox(self) -> str:
        """A hash of what is committed and not yet published."""
        return f"{self.head}:outbox"

    def index(self, table: str) -> str:
        """A sorted set of a table's blocks, by the time of their last row."""
        return f"{self.head}:index:{table}"

    def block(self, table: str, commit: int) -> str:
        return f"{self.head}:block:{table}:{commit}"
