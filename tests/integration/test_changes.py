"""The fleet file and the settings, changed under a store that is in use."""

import os
import signal
import subprocess

import polars as pl
import pytest

from agcwatch.tables import TABLES
from agcwatch_services.store.connection import connect
from devtools import wait_for
from tests.integration.rig import AGCWATCH, contents
from tests.integration.trial import START, logged


def test_the_fleet_file_is_read_again_when_it_changes_or_on_sighup_and_a_bad_one_is_refused(
    new_rig, tmp_path
):
    """The unit is asked for 90 MW and gives 40, so its SCE shows which upper limit is in use."""
    (fleet := tmp_path / "units.csv").write_text("resource,upper_mw\nA,80\n")
    rig, sent = new_rig(fleet=fleet, partitions=1), START
    scorer = rig.serve()

    def sce_mw():
        nonlocal sent
        times = range(sent, sent := sent + 120, 6)
        for topic, value in (("setpoints_topic", {"setpoint_mw": 90}), ("telemetry_topic", {"mw": 40})):
            rig.produce(getattr(rig.settings, topic), [{"resource": "A", "time": t, **value} for t in times])
        rig.drain()
        return rig.source.latest(TABLES["ticks"])["sce_mw"].item()

    def in_use(upper_mw):
        wait_for(lambda: rig.source.fleet().filter(pl.col("upper_mw") == upper_mw).height, "the new fleet")

    assert sce_mw() == -40
    fleet.write_text("resource,upper_mw\nA,70\n")
    in_use(70)
    assert sce_mw() == -30

    before = fleet.stat()
    (hidden := tmp_path / "same").hardlink_to(fleet)
    hidden.write_text("resource,upper_mw\nA,60\n")
    os.utime(fleet, ns=(before.st_atime_ns, before.st_mtime_ns))  # as a copy that keeps times would
    os.kill(scorer.pid, signal.SIGHUP)
    in_use(60)
    assert sce_mw() == -20

    fleet.write_text("resource,upper_mw\nA,lots\n")
    logged(scorer, "the previous fleet stays in use")
    assert "lots" in scorer.log()
    wait_for(lambda: scorer.total("agcwatch_fleet_file_ok") == 0, "the refusal to be shown")
    assert sce_mw() == -20


@pytest.mark.parametrize(("name", "value"), [("step_seconds", 2), ("trend_bins", 11)])
def test_a_setting_that_does_not_fit_the_store_is_refused_with_the_way_out(new_rig, name, value):
    rig = new_rig(partitions=1)
    rig.serve().wait_until_ready().stop()
    rig.configure(**{name: value})
    with connect(rig.settings) as client:
        before = contents(client)
        command = [*AGCWATCH, "serve", "scorer", "--config", rig.config, "--port", "0"]
        done = subprocess.run(command, capture_output=True, text=True, timeout=120)
        assert contents(client) == before
    assert done.returncode == 2
    assert f"{name} is {value}, but the state in Redis" in done.stderr
    assert "set it back, or export the results" in done.stderr
