"""Two days without a restart."""

from statistics import median

import psutil
import pytest

from agcwatch.tables import TABLES
from agcwatch_services.feed.simulator import Simulator
from agcwatch_services.store.connection import connect
from tests.integration.trial import START

HOURS, KEPT_HOURS = 48, 6


@pytest.mark.soak
def test_over_48_hours_memory_is_flat_and_redis_stays_within_its_retention(new_rig):
    simulator = Simulator(START, 480)
    given = {"fleet": simulator.fleet, "areas": simulator.areas}
    rig = new_rig(**given, history_days=KEPT_HOURS / 24, publish="scans")
    services, used = (rig.serve(), rig.serve("area")), []
    with connect(rig.settings) as client:
        for hour in range(1, HOURS + 1):
            rig.send(simulator.chunks(START + 3600 * hour), simulator.names)
            closed = rig.drain()
            rig.drain("area")
            rig.published()
            resident = (psutil.Process(service.pid).memory_info().rss for service in services)
            used.append((*resident, client.info()["used_memory"]))
    for name, values in zip(("scorer", "area service", "Redis"), zip(*used, strict=True), strict=True):
        early, late = median(values[10:16]), median(values[-6:])
        print(f"{name}: {early / 2**20:.0f} MiB about hour 13, and {late / 2**20:.0f} about hour 45")
        assert late < 1.1 * early, name
    for name, hours in (("ticks", 1), ("intervals", KEPT_HOURS), ("area_minutes", KEPT_HOURS)):
        age = (closed - rig.source.read(TABLES[name])["start"].min().timestamp()) / 3600
        assert hours - 0.1 < age < hours + 1.1, name  # a block expires whole, and here one may span an hour
