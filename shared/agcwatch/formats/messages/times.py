"""The times in messages."""

import math
import re
from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np

from agcwatch.limits import EPOCH_MILLISECONDS_FROM, MAX_EPOCH_SECONDS
from agcwatch.methods.arrays import Flags, Floats, Ints
from agcwatch.samples import MICROSECONDS

_RFC_3339 = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d(\.\d{1,12})?(Z|[+-]\d\d(:?\d\d)?)?", re.ASCII)
_NO_ZONE, _AMBIGUOUS = -1e300, -2e300
_NEAR_SECONDS = 1800


class Times:
    """Turns a run's ``time`` field into numbers, where text that cannot be used leaves a mark."""

    def __init__(self, timezone: str | None) -> None:
        self._zone = ZoneInfo(timezone) if timezone else None

    def numbers(self, given: object, stamps_us: Ints) -> object:
        """The field with its text as epoch seconds. ``stamps_us`` are the samples' Kafka timestamps."""
        if not isinstance(given, list):
            return self._seconds(given, stamps_us[0]) if isinstance(given, str) else given
        if str not in set(map(type, given)):
            return given
        known = {time: self._seconds(time) if isinstance(time, str) else time for time in set(given)}
        seconds = list(map(known.__getitem__, given))
        if _AMBIGUOUS in known.values():
            pairs = zip(seconds, given, stamps_us, strict=True)
            return [
                self._seconds(time, stamp) if s == _AMBIGUOUS and isinstance(time, str) else s
                for s, time, stamp in pairs
            ]
        return seconds

    def _seconds(self, text: str, stamp_us: float = math.inf) -> float:
        text = text.upper()
        try:
            if not _RFC_3339.fullmatch(text) or not "1970" <= text < "2200":
                return math.inf
            time = datetime.fromisoformat(text)
        except ValueError:
            return math.inf
        if time.tzinfo:
            return time.timestamp()
        if not self._zone:
            return _NO_ZONE
        first, second = (time.replace(tzinfo=self._zone, fold=fold).timestamp() for fold in (0, 1))
        if first == second:
            return first
        # In the hour that autumn repeats, a live message's Kafka timestamp tells which one is meant.
        near = [s for s in (first, second) if abs(s - stamp_us / MICROSECONDS) < _NEAR_SECONDS]
        return near[0] if len(near) == 1 and first < second else _AMBIGUOUS


def microseconds(numbers: Floats, stamps_us: Ints) -> tuple[Ints, dict[str, Flags]]:
    """Times from epoch numbers, or the Kafka timestamp where there is none; and the faults by reason."""
    seconds = np.where(numbers >= EPOCH_MILLISECONDS_FROM, numbers / 1000, numbers)
    seconds = np.where(np.isnan(seconds), stamps_us / MICROSECONDS, seconds)
    usable = (seconds >= 0) & (seconds < MAX_EPOCH_SECONDS)
    faults = {}
    if not usable.all():
        faults = {"no_timezone": numbers == _NO_ZONE, "ambiguous_time": numbers == _AMBIGUOUS}
        faults["bad_time"] = ~usable
        seconds = np.where(usable, seconds, 0)
    return np.rint(seconds * MICROSECONDS).astype(np.int64), faults
