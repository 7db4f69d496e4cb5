"""How long each table's rows last, under the settings that made them."""

from collections.abc import Mapping
from datetime import timedelta
from typing import Any

from agcwatch.columns import Table
from agcwatch.settings import Settings
from agcwatch.tables.windows import delay_seconds, width_seconds

_TIMED = ("step_seconds", "bin_minutes", "trend_bins", "sce_window_minutes", "grace_seconds", "idle_seconds")
_STALE_SECONDS = 120


class Timing:
    def __init__(self, stored: Mapping[str, Any]) -> None:
        self._settings = settings = Settings(**{name: stored[name] for name in _TIMED if name in stored})
        self.split_delay = timedelta(seconds=settings.split_delay_seconds)
        self.sce_window_minutes = settings.sce_window_minutes
        closing_seconds = settings.step_seconds + settings.grace_seconds + settings.idle_seconds
        self.stale_seconds = max(_STALE_SECONDS, 2 * closing_seconds)
        """The age at which data is stale: two minutes, or more where a healthy tick takes long to close."""

    def width(self, table: Table) -> timedelta:
        return timedelta(seconds=width_seconds(table, self._settings))

    def lifetime(self, table: Table) -> timedelta:
        """How long after its start a row is still the newest that its table can have, with some slack."""
        return 2 * self.width(table) + timedelta(minutes=1, seconds=delay_seconds(table, self._settings))
