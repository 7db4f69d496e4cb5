"""A stretch of time in all the feeds, each in time order."""

from collections.abc import Callable, Sequence

import numpy as np

from agcwatch.samples import Feed, Samples

Chunk = dict[Feed, Samples]
Names = Callable[[Feed], Sequence[str]]
"""Gives the names that a feed's ids stand for."""


def size(chunk: Chunk) -> int:
    return sum(map(len, chunk.values()))


def span_us(chunk: Chunk) -> tuple[int, int]:
    """The first and last time of a chunk that is not empty."""
    times = [samples.time_us for samples in chunk.values() if len(samples)]
    return int(min(t[0] for t in times)), int(max(t[-1] for t in times))


def split(chunk: Chunk, time_us: int) -> tuple[Chunk, Chunk]:
    """The samples up to and including a time, and the rest."""
    cuts = {feed: int(np.searchsorted(samples.time_us, time_us, "right")) for feed, samples in chunk.items()}
    return (
        {feed: chunk[feed][:cut] for feed, cut in cuts.items()},
        {feed: chunk[feed][cut:] for feed, cut in cuts.items()},
    )


def shifted(chunk: Chunk, by_us: int) -> Chunk:
    return {feed: Samples(s.ids, s.time_us + by_us, s.values) for feed, s in chunk.items()}
