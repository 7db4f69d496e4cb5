"""What can be known of the Docker files without an engine."""

import re
import subprocess
import sys
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
import typer.main
import yaml

from agcwatch.formats.settings_file import load_settings
from agcwatch_services.cli.main import build
from agcwatch_services.feed.example_files import write_example
from agcwatch_services.feed.simulator import Simulator
from devtools import Kafka, Redis, free_port
from devtools.deployment import ROOT, SIMULATED
from devtools.install import KAFKA_VERSION
from devtools.stack import STEP_SECONDS, run


def read(path):
    return yaml.safe_load((ROOT / path).read_text())


COMPOSE = read("docker-compose.yml")
SERVICES = COMPOSE["services"]
OURS = {name: service for name, service in SERVICES.items() if "build" in service}
DOCKERFILE = (ROOT / "deploy/Dockerfile").read_text()


def test_every_image_is_pinned_and_kafka_is_the_one_that_the_tests_run():
    images = [service["image"] for name, service in SERVICES.items() if name not in OURS]
    for image in [*images, *re.findall(r"^FROM (\S+)", DOCKERFILE, re.MULTILINE)]:
        assert re.search(r":v?\d+\.\d+\.\d+", image), image
    assert f"apache/kafka:{KAFKA_VERSION}" in images


def test_ports_are_on_loopback_and_no_password_is_shipped():
    ports = [port for service in SERVICES.values() for port in service.get("ports", ())]
    assert {port.rsplit(":", 2)[0] for port in ports} == {"127.0.0.1"}
    secrets = {
        name: value
        for service in SERVICES.values()
        for name, value in service.get("environment", {}).items()
        if re.search("PASSWORD|SECRET|CONSOLE_TOKEN", name)
    }
    assert secrets == {"AGCWATCH_CONSOLE_TOKEN": "${AGCWATCH_CONSOLE_TOKEN:-}"}
    assert SERVICES["grafana"]["environment"]["GF_SECURITY_DISABLE_INITIAL_ADMIN_CREATION"] == "true"


def test_the_image_does_not_run_as_root():
    assert int(re.findall(r"^USER (\d+)", DOCKERFILE.rpartition("FROM ")[2], re.MULTILINE)[-1]) > 0


def test_every_server_has_a_health_check():
    assert {name for name in SERVICES if "healthcheck" not in SERVICES[name]} == {"topics", "simulator"}


def test_every_mount_exists():
    for service in SERVICES.values():
        for source in (volume.split(":")[0] for volume in service["volumes"]):
            assert source in COMPOSE["volumes"] or (source.startswith("./") and (ROOT / source).is_dir())


@pytest.mark.parametrize("name", OURS)
def test_agcwatch_accepts_each_command_and_its_settings(name, caplog):
    verb, *arguments = OURS[name]["command"]
    typer.main.get_command(build(verb)).commands[verb].make_context(verb, arguments)
    settings = load_settings(SIMULATED / "settings.toml", OURS[name]["environment"])
    assert f"INSIDE://{settings.kafka}," in SERVICES["kafka"]["environment"]["KAFKA_ADVERTISED_LISTENERS"]
    assert not caplog.records


def test_prometheus_scrapes_every_service_and_grafana_finds_both_servers():
    [job] = read("deploy/prometheus/prometheus.yml")["scrape_configs"]
    served = {
        f"{name}:{service['environment']['AGCWATCH_PORT']}"
        for name, service in OURS.items()
        if service["command"][0] == "serve"
    }
    assert set(job["static_configs"][0]["targets"]) == served
    sources = read("deploy/grafana/provisioning/datasources/agcwatch.yml")["datasources"]
    assert {source["url"] for source in sources} == {
        f"http://{name}:{SERVICES[name]['ports'][0].rpartition(':')[2]}"
        for name in ("prometheus", "alertmanager")
    }


def test_with_an_own_feed_nothing_simulated_is_left():
    own = read("deploy/own-feed.yml")
    assert own["name"] != COMPOSE["name"]
    assert own["services"].pop("simulator")["profiles"]
    assert set(own["services"]) == set(OURS) - {"simulator"}
    for name, service in own["services"].items():
        # Compose replaces a mount that has the same target.
        assert service["volumes"][0].rsplit(":", 2)[1] == OURS[name]["volumes"][0].split(":")[1]


def test_the_simulated_settings_are_those_of_the_simulator(tmp_path):
    for path in write_example(Simulator(0, step_seconds=STEP_SECONDS), tmp_path, None):
        assert (SIMULATED / path.name).read_text() == path.read_text(), "run make simulated"


@pytest.mark.parametrize(("status", "exit_status"), [(200, 0), (503, 1)])
def test_the_health_check_follows_readyz(status, exit_status):
    class Service(BaseHTTPRequestHandler):
        def do_GET(self):
            self.send_response(status if self.path == "/readyz" else 404)
            self.end_headers()

    with HTTPServer(("127.0.0.1", 0), Service) as server:
        threading.Thread(target=server.handle_request, daemon=True).start()
        command = [sys.executable, *SERVICES["scorer"]["healthcheck"]["test"][2:]]
        done = subprocess.run(command, env={"AGCWATCH_PORT": str(server.server_port)}, capture_output=True)
    assert (done.returncode, done.stderr) == (exit_status, b"")


def test_redis_starts_on_its_arguments():
    with Redis(arguments=SERVICES["redis"]["command"][1:]) as server:
        assert (server.directory / "appendonlydir").is_dir()


@pytest.mark.soak
def test_kafka_starts_on_its_variables_and_serves_both_listeners():
    ports = {port: str(free_port()) for port in ("19092", "9092", "19093")}
    properties = {
        name.removeprefix("KAFKA_").lower().replace("_", "."): re.sub(
            r"\w*:(\d+)", lambda address: f"127.0.0.1:{ports[address[1]]}", value.replace("127.0.0.1", "")
        )
        for name, value in SERVICES["kafka"]["environment"].items()
    }
    broker = Kafka()
    broker.properties = properties | {"log.dirs": broker.properties["log.dirs"]}
    with broker:
        assert "created" in run("topics", "--kafka", f"127.0.0.1:{ports['19092']}")
        assert "exists" in run("topics", "--kafka", f"127.0.0.1:{ports['9092']}")
