"""The fleet file, read again when it changes or on request."""

import logging

from agcwatch.errors import InputError
from agcwatch.formats.fleet_file import read_fleet
from agcwatch.settings import Settings
from agcwatch_services.metrics.monitor import Monitor

log = logging.getLogger(__name__)


class FleetWatch:
    """One thread calls ``look`` about twice a second; any other reads ``fleet``."""

    def __init__(self, settings: Settings, monitor: Monitor) -> None:
        self._settings, self._monitor = settings, monitor
        self._read = self._seen = self._stamp()
        self.fleet = read_fleet(settings.fleet, settings)
        self._asked = False

    def ask(self) -> None:
        """Have the file read whether or not it seems changed. Safe in a signal handler."""
        self._asked = True

    def _stamp(self) -> tuple[int, int, int] | None:
        try:
            stat = self._settings.fleet.stat() if self._settings.fleet else None
        except OSError:
            return None
        return (stat.st_mtime_ns, stat.st_size, stat.st_ino) if stat else None

    def look(self) -> None:
        before, self._seen = self._seen, self._stamp()
        settled = self._seen == before  # a file that is still being written would be read in part
        if not self._settings.fleet or not (self._asked or (settled and self._seen != self._read)):
            return
        self._asked, self._read = False, self._seen
        try:
            self.fleet = read_fleet(self._settings.fleet, self._settings)
        except (InputError, OSError) as error:
            log.error("the fleet file is refused, and the previous fleet stays in use: %s", error)
            self._monitor.fleet_file_ok.set(0)
        else:
            log.info("read the fleet file again: %s resources", f"{len(self.fleet):,}")
            self._monitor.fleet_file_ok.set(1)
