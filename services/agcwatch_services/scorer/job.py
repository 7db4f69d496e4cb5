"""Setpoints and telemetry in, the tables about resources out."""

import polars as pl

from agcwatch.engine.resources import ResourceEngine
from agcwatch.fleet import Fleet
from agcwatch.samples import SETPOINTS, TELEMETRY
from agcwatch.tables import TABLES
from agcwatch_services.stream.job import Job

_UNLISTED_BESIDE_A_FLEET, _UNLISTED_ALONE = 10_000, 200_000


class ScorerJob(Job):
    name = "scorer"
    feeds = (SETPOINTS, TELEMETRY)
    tables = tuple(table for table in TABLES.values() if table.key[0] == "resource")

    def new_engine(self, fleet: Fleet) -> ResourceEngine:
        return ResourceEngine(self.settings, fleet)

    def listed(self, fleet: Fleet) -> pl.Series:
        return fleet.rows["resource"]

    def max_unlisted(self, fleet: Fleet) -> int:
        if self.settings.max_unlisted_resources is not None:
            return self.settings.max_unlisted_resources
        return _UNLISTED_BESIDE_A_FLEET if len(fleet) else _UNLISTED_ALONE
