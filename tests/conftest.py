"""Real servers for every test, and the suite's settings."""

import os
from pathlib import Path
from typing import NamedTuple

import pytest
from hypothesis import HealthCheck, settings

from devtools import Kafka, Redis

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


class Broker(NamedTuple):
    address: str


def pytest_configure(config):
    # Grafana provisions from files in the classic schema, which its SDK warns of.
    config.addinivalue_line("filterwarnings", "ignore:Prefer using dashboardv2:DeprecationWarning")


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_setupnodes(config):
    """Start one broker for all workers, which inherit its address."""
    if "TEST_KAFKA" not in os.environ:
        broker = Kafka().start()
        config.add_cleanup(broker.kill)
        os.environ["TEST_KAFKA"] = broker.address


@pytest.fixture(scope="session")
def kafka():
    """The broker that all tests share, so each uses topic and group names of its own.

    It cannot be stopped: a test that needs that starts its own `devtools.Kafka`.
    """
    if address := os.environ.get("TEST_KAFKA"):
        yield Broker(address)
    else:
        with Kafka() as broker:
            yield Broker(broker.address)


@pytest.fixture
def redis_server():
    """An empty Redis for this test alone, which may stop and start it."""
    with Redis() as server:
        yield server


@pytest.fixture(scope="session")
def field_data():
    """The folder of real recordings, which are not part of the project."""
    if not (folder := os.environ.get("FIELD_DATA")):
        pytest.skip("set FIELD_DATA to the folder of field recordings")
    if not Path(folder).is_dir():
        pytest.fail(f"FIELD_DATA is {folder}, which is not a folder")
    return Path(folder).resolve()
