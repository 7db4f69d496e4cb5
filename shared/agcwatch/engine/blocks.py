"""The loop that every engine shares: cut time into blocks of ticks, and step over gaps."""

from abc import ABC, abstractmethod
from collections.abc import Collection

import numpy as np

from agcwatch.engine.results import Results, Rows
from agcwatch.engine.span import Span, Windows
from agcwatch.engine.state import Saved, State
from agcwatch.engine.ticker import Held, Ticker
from agcwatch.fleet import Fleet
from agcwatch.limits import MAX_EPOCH_SECONDS
from agcwatch.methods.arrays import Ints
from agcwatch.samples import Samples
from agcwatch.settings import Settings

_BLOCK_CELLS = 500_000
"""Ticks × resources in a block: enough to hide Python's cost, few enough to stay in the cache."""


class BlockEngine(ABC):
    """Give it samples with ``add``, and move its time on with ``advance`` to get the rows that close."""

    def __init__(self, settings: Settings, fleet: Fleet, tables: Collection[str]) -> None:
        self.settings = settings
        self.fleet = fleet
        """May be replaced between calls; the new one governs from the next tick."""
        self.state = State()
        self.roster = self.state.roster
        self.results = Results(self.roster, tables)
        self.closed_seconds = 0
        """Every tick that ends by this time is closed."""
        self._data_end = 0
        self._tickers: dict[str, Ticker] = {}

    @abstractmethod
    def add(self, feed: str, samples: Samples, not_before_tick: Ints | int = 0) -> None:
        """Take a feed's samples, in the order of their log, for ticks that are not closed."""

    def add_late(self, feed: str, ids: Ints, ticks: Ints) -> None:  # noqa: B027 - only alerts need this
        """Note that samples came, during these ticks, too late to count."""

    @abstractmethod
    def _on_ticks(self, ticks: Windows, held: dict[str, Held]) -> None:
        """Work on a block of ticks, given each ticker's samples."""

    @abstractmethod
    def _on_span(self, span: Span) -> None:
        """Close the windows that end in the span, after its ticks if it has any."""

    def _ticker(self, name: str, hold_seconds: float) -> Ticker:
        ticker = Ticker(self.settings.step_seconds, hold_seconds)
        self._tickers[name] = self.state.add(f"samples.{name}", ticker)
        return ticker

    @property
    def waiting(self) -> int:
        """How many samples are for ticks that have not closed."""
        return sum(ticker.waiting for ticker in self._tickers.values())

    def advance(self, until_seconds: float) -> Rows:
        """Close every tick that ends by this time, and return the rows of the windows that close."""
        self._close_ticks(int(until_seconds // self.settings.step_seconds))
        return self.results.take()

    def finish(self, last_sample_seconds: float = -1) -> Rows:
        """End with the tick of the last sample, here or elsewhere, and close every open window."""
        last = max(ticker.last_waiting_tick() for ticker in self._tickers.values())
        self._close_ticks(max(last, int(last_sample_seconds // self.settings.step_seconds)) + 1)
        self._move_to(2 * MAX_EPOCH_SECONDS, final=True)
        return self.results.take()

    def _close_ticks(self, end: int) -> None:
        step, width, tickers = self.settings.step_seconds, len(self.roster), self._tickers.values()
        if end * step <= self.closed_seconds:
            return
        for ticker in tickers:
            ticker.release(end)
        while (now := self.closed_seconds // step) < end:
            stop = int(min(end, *(ticker.next_tick(now) for ticker in tickers)))
            if stop == now:
                stop = min(end, now + max(1, _BLOCK_CELLS // width))
                stop = min(stop, max(ticker.quiet_from(now, stop) for ticker in tickers))
                held = {name: ticker.take(now, stop, width) for name, ticker in self._tickers.items()}
                self._on_ticks(Windows(now * step, stop * step, step), held)
                self._data_end = stop * step
            self._move_to(stop * step)

    def _move_to(self, seconds: int, final: bool = False) -> None:
        if self._data_end:
            self._on_span(Span(self.closed_seconds, seconds, self._data_end, final))
            self.state.forget(seconds)
        self.closed_seconds = seconds

    def save(self) -> Saved:
        """All state. An array that has not changed since the last call is the same object."""
        return {"clock/seconds": np.array([self.closed_seconds, self._data_end]), **self.state.save()}

    def restore(self, saved: Saved) -> None:
        """Carry on, in a new engine, from what ``save`` gave."""
        self.closed_seconds, self._data_end = saved["clock/seconds"].tolist()
        self.state.restore(saved)
