"""What a trial is given: resources, their samples, and the truth about each."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from agcwatch.tables.resources import CAUSES

FAULTS = CAUSES[: CAUSES.index("erratic") + 1]


@dataclass(frozen=True)
class Population:
    """Arrays are steps × resources, or one value a resource."""

    fleet: pl.DataFrame
    step_seconds: int
    setpoints_sent: np.ndarray
    setpoints: dict[str, np.ndarray]
    telemetry_sent: np.ndarray
    telemetry: dict[str, np.ndarray]
    fault: np.ndarray
    """One of ``FAULTS``, or healthy."""
    onset_seconds: np.ndarray
    fault_share: np.ndarray
    """Output less that of a healthy twin, over capacity."""

    @property
    def minutes(self):
        return len(self.fault_share) * self.step_seconds // 60

    def must_be_caught(self, minutes):
        """Whether the fault's own RMS over 10 minutes reaches 20% of capacity within this long."""
        sums, rows = np.cumsum(self.fault_share**2, axis=0), 600 // self.step_seconds
        ends = self.step_seconds * np.arange(rows, len(sums))[:, None]
        large = (sums[rows:] - sums[:-rows]) / rows >= 0.2**2
        return (large & (ends < self.onset_seconds + 60 * minutes)).any(axis=0)
