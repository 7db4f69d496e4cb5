"""A trial's figures, and the targets that they must meet."""

from typing import NamedTuple

import polars as pl


class Marks(NamedTuple):
    resources: int
    faults: int
    """Those large enough that they must be caught."""
    caught: float
    named: float
    named_at_first: float
    median_minutes: float
    false_alerts: int
    """Resources that were alerted while healthy, which includes a faulty one before its onset."""

    @classmethod
    def of(cls, outcomes):
        due = outcomes.filter("due")
        return cls(
            len(outcomes),
            len(due),
            due["caught"].mean(),
            due["named"].mean(),
            due.select((pl.col("first_cause") == pl.col("fault")).mean()).item(),
            due["minutes"].median(),
            outcomes["false_alert"].sum(),
        )

    @property
    def passed(self):
        return self.caught >= 0.98 and self.named >= 0.9 and not self.false_alerts
