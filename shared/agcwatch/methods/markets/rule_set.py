"""What a market's file declares, so that the engine can run it without knowing the market."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np
import polars as pl

from agcwatch.columns import Column
from agcwatch.methods.arrays import Array, Flags, Floats, Ints

Arrays = Mapping[str, Array]
Given = Callable[[str], Array]
"""An input by name: a fleet column, ``is_<kind>``, or a tick's quantity (``engine.markets`` lists those)."""


@dataclass(frozen=True)
class Closing:
    """Adjacent windows that are closing. Arrays are windows × resources unless they say otherwise."""

    sums: Arrays
    start_seconds: Ints
    """One for each window."""
    full_samples: int
    """How many samples a window has room for."""
    rated: Given
    """The fleet's columns, one value a resource."""
    history: Floats
    """``history_rows`` × resources, as the last closing left it. NaN at first."""


@dataclass(frozen=True, kw_only=True)
class RuleSet:
    """A market's score, as three pure functions: ticks to samples, samples to sums, sums to columns."""

    name: str
    table: Literal["intervals", "hours"]
    columns: tuple[Column, ...]

    observe: Callable[[Given], Arrays]
    """From inputs of samples × resources to the arrays named in ``observed``."""
    observed: tuple[str, ...]
    sample_seconds: int | None = None
    """The rule's own clock, which the step must divide. Without one, every tick is a sample."""

    summarize: Callable[[Arrays], Arrays]
    """From samples × chunks × resources, with the lookahead's samples last, to the ``summed`` arrays."""
    summed: tuple[str, ...]
    chunk_seconds: int
    """Divides the window. Samples are kept for just this long, so make it as short as the formula allows."""
    lookahead_seconds: int = 0

    close: Callable[[Closing], tuple[Arrays, Floats]]
    """The columns by name, and the history for the next closing."""
    history_rows: int = 0

    fleet_columns: tuple[Column, ...] = ()
    needs: tuple[str, ...] = ()
    """The fleet columns without which a resource cannot be scored."""
    refusals: tuple[tuple[pl.Expr, str], ...] = ()
    """Fleet rows that cannot be right, each with a message in which ``{column}`` is that row's value."""


def first_reason(notes: tuple[str, ...], **reasons: Flags) -> Floats:
    """The place in ``notes`` of the first reason that applies; NaN where none does."""
    return np.select(list(reasons.values()), [notes.index(note) for note in reasons], np.nan)
