"""How long each table's rows last, under the settings that made them."""

from collections.abc import Mapping
from datetime import timedelta
from typing import Any

from agcwatch.columns import Table
from agcwatch.settings import Settings

_DEFAULTS = Settings()
_STALE_SECONDS = 120


class Timing:
    def __init__(self, settings: Mapping[str, Any]) -> None:
        def setting(name: str) -> int:
            return int(settings.get(name, getattr(_DEFAULTS, name)))

        step, bin_seconds = setting("step_seconds"), 60 * setting("bin_minutes")
        self._seconds = {
            "tick": step,
            "minute": 60,
            "area_minute": 60,
            "interval": 300,
            "split": bin_seconds,
            "hour": 3600,
            "area_hour": 3600,
        }
        self.split_delay = timedelta(seconds=setting("trend_bins") // 2 * bin_seconds)
        self.sce_window_minutes = setting("sce_window_minutes")
        self.stale_seconds = max(
            _STALE_SECONDS, 2 * (step + setting("grace_seconds") + setting("idle_seconds"))
        )
        """The age at which data is stale: two minutes, or more where a healthy tick takes long to close."""

    def width(self, table: Table) -> timedelta:
        return timedelta(seconds=self._seconds[table.window or "tick"])

    def lifetime(self, table: Table) -> timedelta:
        """How long after its start a row is still the newest that its table can have, with some slack."""
        delay = timedelta() if table.window in ("minute", "area_minute", "interval") else self.split_delay
        return 2 * self.width(table) + delay + timedelta(minutes=1)
