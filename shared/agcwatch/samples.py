"""Samples in columns: what every reader produces and the engine consumes."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from agcwatch.methods.arrays import Flags, Floats, Ints

MICROSECONDS = 1_000_000


@dataclass(frozen=True)
class Feed:
    """The fields of one kind of sample, which are the same in messages and files."""

    name: str
    key: str
    required: str | None
    numbers: tuple[str, ...]
    flags: tuple[str, ...] = ()


SETPOINTS = Feed(
    "setpoints",
    "resource",
    "setpoint_mw",
    ("setpoint_mw", "basepoint_mw", "regulation_capacity_mw"),
    ("reserve", "regulating"),
)
TELEMETRY = Feed(
    "telemetry", "resource", "mw", ("mw", "upper_mw", "lower_mw", "ramp_mw_per_min", "frequency_hz")
)
AREAS = Feed(
    "areas",
    "area",
    None,
    (
        "frequency_hz",
        "scheduled_frequency_hz",
        "load_mw",
        "generation_mw",
        "actual_interchange_mw",
        "scheduled_interchange_mw",
        "ace_mw",
    ),
)

NEVER_NEGATIVE = ("ramp_mw_per_min", "regulation_capacity_mw")


@dataclass(frozen=True)
class Samples:
    """Samples of one feed, in the order of their log or files."""

    ids: Ints
    """Each one's resource or area, by its number in the engine's roster."""
    time_us: Ints
    """Microseconds since 1970."""
    values: dict[str, Floats]
    """By field. NaN is not given, a flag is 0 or 1, and a field that none gives may be left out.
    Telemetry of bad quality has a NaN ``mw``."""

    def __len__(self) -> int:
        return len(self.ids)

    def __getitem__(self, which: Flags | Ints | slice) -> "Samples":
        return Samples(self.ids[which], self.time_us[which], {k: v[which] for k, v in self.values.items()})

    @staticmethod
    def join(parts: Sequence["Samples"]) -> "Samples":
        parts = [part for part in parts if len(part)]
        if len(parts) < 2:
            return parts[0] if parts else NO_SAMPLES
        fields = dict.fromkeys(name for part in parts for name in part.values)
        return Samples(
            np.concatenate([part.ids for part in parts]),
            np.concatenate([part.time_us for part in parts]),
            {name: np.concatenate([part.field(name) for part in parts]) for name in fields},
        )

    def field(self, name: str) -> Floats:
        return self.values[name] if name in self.values else np.broadcast_to(np.nan, len(self))


NO_SAMPLES = Samples(np.empty(0, np.int64), np.empty(0, np.int64), {})
