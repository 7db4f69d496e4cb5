"""``topics``, ``check``, ``export``, ``serve`` and ``demo``, as an operator meets them."""

import re
import subprocess
from urllib.request import urlopen

import polars as pl
import pytest
from typer.testing import CliRunner

from agcwatch.errors import InputError, RunError
from agcwatch.formats.output import read_tables
from agcwatch_services.cli.main import build
from agcwatch_services.feed.simulator import Simulator
from agcwatch_services.kafka.clients import admin_client
from agcwatch_services.store import export
from devtools import Process, free_port, wait_for
from tests.integration.rig import AGCWATCH

START = 1_772_460_000


def run(rig, *arguments):
    given = [*map(str, arguments), "--config", str(rig.config)]
    return CliRunner().invoke(build(given[0]), given, catch_exceptions=False)


def test_check_says_to_make_the_topics_and_then_passes(new_rig):
    rig = new_rig(create=False)
    before = run(rig, "check")
    assert before.exit_code == 1
    assert re.search("FAIL +kafka .*run agcwatch topics", before.stdout)

    assert run(rig, "topics", "--partitions", 3).stdout.count("created") == 5
    assert run(rig, "topics").stdout.count("exists, with 3 partitions") == 4
    after = run(rig, "check")
    assert (after.exit_code, re.findall("^warn +(\\w+)", after.stdout, re.M)) == (0, ["fleet"])
    with pytest.raises(InputError, match="exists with 3 partitions, not 4"):
        run(rig, "topics", "--partitions", 4)


def test_check_warns_of_producers_clocks_and_serve_refuses_unequal_partitions(new_rig):
    rig = new_rig(create=False)
    with admin_client(rig.settings) as admin:
        admin.create_topics({rig.settings.setpoints_topic: {"num_partitions": 2}}, wait_for_metadata=True)
        run(rig, "topics")
        assert re.search("warn +kafka .*setpoints.*LogAppendTime", run(rig, "check").stdout)
        admin.create_partitions({rig.settings.telemetry_topic: 3})
    wait_for(lambda: run(rig, "check").exit_code == 2, "the new partition")
    command = [*AGCWATCH, "serve", "scorer", "--port", "0", "--config", rig.config]
    ended = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert ended.returncode == 2
    assert "need equal partition counts" in ended.stderr.splitlines()[-1]


def test_a_server_that_is_away_is_named_with_its_address(new_rig, tmp_path):
    rig, nowhere = new_rig(create=False), f"127.0.0.1:{free_port()}"
    checked = run(rig, "check", "--kafka", nowhere, "--redis", f"redis://user:hunter2@{nowhere}")
    assert checked.exit_code == 1
    assert re.findall(f"FAIL .* (\\w+) at {nowhere}", checked.stdout) == ["Kafka", "Redis"]
    assert "hunter2" not in checked.output
    with pytest.raises(RunError, match=f"Redis at {nowhere}"):
        run(rig, "export", "--redis", f"redis://{nowhere}", "--out", tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_export_gives_a_range_in_pieces_and_results_go_out_as_scans(new_rig, tmp_path, monkeypatch):
    simulator = Simulator(START, step_seconds=5)
    rig = new_rig(fleet=simulator.fleet, step_seconds=5, publish="scans")
    rig.send(simulator.chunks(START + 3600), simulator.names)
    rig.serve()
    rig.drain()
    monkeypatch.setattr(export, "_NAMES_PER_PIECE", 5)
    run(rig, "export", "--out", tmp_path / "out", "--start", START + 600, "--end", START + 1200)
    everything = rig.stored()["intervals"]
    wanted = everything.filter(pl.col("start").dt.epoch("s").is_in([START + 600, START + 900]))
    assert wanted.height == 2 * len(simulator.fleet)
    assert read_tables(tmp_path / "out")["intervals"].select(wanted.columns).equals(wanted)

    def published():
        values = [
            r.value for r in rig.messages(rig.settings.results_topic) if r.key.startswith(b"intervals/")
        ]
        scans = [pl.read_json(value) for value in values]
        return sum(scan["resource"].list.len().item() for scan in scans) == everything.height and scans

    assert len(wait_for(published, "the scans")) == 2 * everything["start"].n_unique()


def test_the_demo_shows_hours_of_history_and_then_moves_with_the_clock(tmp_path):
    url = f"http://127.0.0.1:{(port := free_port())}"

    def tick():
        with urlopen(f"{url}/metrics") as reply:
            text = reply.read().decode()
        assert "agcwatch_regulation_score{" in text
        assert "agcwatch_regulation_share{" in text
        return float(re.search(r'window="tick"} (\S+)', text)[1])

    with Process([*AGCWATCH, "demo", "--port", str(port)], tmp_path, ready=tick) as demo:
        first = tick()
        wait_for(lambda: tick() > first, "the next tick")
        assert demo.stop() == 0
        assert re.search(r"[1-9] of 24 failing\n.*\n.*\n\w+ .* ! \w+: ", demo.log())
        assert url in demo.log()
