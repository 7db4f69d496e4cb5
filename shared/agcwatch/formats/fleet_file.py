"""The fleet file."""

from agcwatch.fleet import FLEET_COLUMNS, Fleet
from agcwatch.formats.file_options import FileOptions
from agcwatch.formats.reader import Source, read_table
from agcwatch.methods.markets.choice import check_rules
from agcwatch.settings import Settings


def read_fleet(source: Source | None, settings: Settings, options: FileOptions | None = None) -> Fleet:
    """The checked fleet; an empty one for no source."""
    fleet = Fleet()
    if source is not None:
        fleet = Fleet.of(read_table(source, FLEET_COLUMNS, required=["resource"], timezone=settings.timezone))
    check_rules(fleet, settings)
    return fleet
