"""``serve console`` and ``report`` on a real Redis, filled by a real scorer and area service."""

import json
import subprocess
import time

import httpx
import polars as pl
import pytest

from agcwatch.formats.output import json_text
from agcwatch.tables import TABLES
from agcwatch_services.feed.simulator import Simulator
from devtools import Redis, wait_for
from tests.browser.scenes import every_page
from tests.integration.rig import AGCWATCH, PATIENCE_SECONDS, Rig
from tests.unit.reports import rows_of

TOKEN = "a token for the test"


@pytest.fixture(scope="module")
def run(kafka, tmp_path_factory):
    """Two hours that ended an hour or more ago."""
    start = (time.time() // 3600 - 3) * 3600
    simulator = Simulator(start)
    chunks = list(simulator.chunks(start + 2 * 3600))
    settings = {"fleet": simulator.fleet, "areas": simulator.areas, "idle_seconds": 2}
    with Redis() as server, Rig(kafka.address, server.url, tmp_path_factory.mktemp("rig"), **settings) as rig:
        rig.redis = server
        rig.send(chunks, simulator.names)
        console = rig.serve("console", environment={"AGCWATCH_CONSOLE_TOKEN": TOKEN})
        services = rig.serve("all").wait_until_ready()
        rig.closed = rig.drain()
        wait_for(lambda: rig.source.read(TABLES["shares"]).height, "an hour's shares", PATIENCE_SECONDS)
        services.stop()
        rig.expected, rig.console = rig.scored(chunks, simulator.names, rig.closed), console
        headers = {"Authorization": f"Bearer {TOKEN}"}
        rig.client = rig.enter_context(
            httpx.Client(base_url=console.url, headers=headers, timeout=60, trust_env=False)
        )
        yield rig


@pytest.mark.parametrize("name", ["intervals", "hours", "alerts", "shares"])
def test_the_apis_pages_hold_what_score_gives(run, name):
    expected = run.expected[name]
    rows = every_page(run.client, f"/api/v1/tables/{name}", limit=expected.height // 3 + 1)
    assert expected.height > 0
    assert [{column: row[column] for column in expected.columns} for row in rows] == json.loads(
        json_text(expected)
    )


def test_resources_have_their_newest_figures_and_are_stale_by_the_clock(run):
    rows = {row["resource"]: row for row in every_page(run.client, "/api/v1/resources")}
    last = run.expected["ticks"].filter(pl.col("resource") == "EASTGATE_GAS_2").row(-1, named=True)
    unit = rows["EASTGATE_GAS_2"]
    assert (unit["state"], unit["cause"], unit["actual_mw"]) == ("poor", "lagging", last["actual_mw"])
    assert unit["sce_rms_mw"] > 0
    assert [row["stale"] for row in rows.values()] == [True] * 24


def test_every_page_has_its_data(run):
    def view(path):
        return run.client.get(f"/view/{path}").raise_for_status().json()

    assert view("fleet")["worst"][0]["panel"]["data"][1]
    assert view("alerts")["total"] == run.expected["alerts"].height
    assert view("resource?name=EASTGATE_GAS_2")["markets"][0]["market"] == "ERCOT"
    assert view("area")["members"]["loads"]["rows"][0]["member"] == "STEEL_MILL"


def test_the_token_guards_it_and_is_not_logged(run):
    assert run.console.get("/api/v1/resources")[0] == 401
    assert TOKEN not in run.console.log()


def test_a_report_comes_from_the_store(run):
    command = [*AGCWATCH, "report", "--redis", run.redis.url, "--out", "-"]
    html = subprocess.run(command, capture_output=True, check=True).stdout.decode()
    causes = {row["Resource"]: row["Main cause"] for row in rows_of(html, "The fleet, worst first")}
    assert (causes["EASTGATE_GAS_2"], causes["FALLS_HYDRO"], len(causes)) == ("▲ Lagging", "", 24)
    assert rows_of(html, "Who causes the need")[0]["Member"] == "STEEL_MILL"


def test_while_redis_is_away_it_says_so_and_then_recovers(run):
    def status(path):
        return run.client.get(path).status_code

    run.redis.stop()
    try:
        wait_for(lambda: status("/api/v1/resources") == status("/readyz") == 503, "the console to notice")
        answer = run.client.get("/api/v1/tables/hours?format=csv")
        assert answer.status_code == 503
        assert f"Redis at 127.0.0.1:{run.redis.port}" in answer.json()["detail"]
    finally:
        run.redis.start()
    wait_for(lambda: status("/api/v1/resources") == 200, "the console to recover")
