import os
import signal
import subprocess
import sys

import pytest
import redis

from devtools import Process, Redis, wait_for
from devtools.deployment import ROOT
from devtools.ports import free_port, is_listening


def test_a_server_dies_with_a_test_run_that_is_killed(tmp_path):
    port = free_port()
    script = (
        "import devtools, pathlib, time\n"
        f"with devtools.Redis(pathlib.Path({str(tmp_path)!r}), port={port}): time.sleep(600)"
    )
    run = Process(
        [sys.executable, "-c", script],
        environment={"PYTHONPATH": str(ROOT)},
        ready=lambda: is_listening(port),
    )
    with run:
        os.kill(run.pid, signal.SIGKILL)
        wait_for(lambda: not is_listening(port), "the orphan to end")


def test_a_server_restarts_on_the_same_port_and_data(redis_server):
    with redis.from_url(redis_server.url) as client:
        client.set("kept", 1)
    assert redis_server.stop() == 0
    assert not is_listening(redis_server.port)
    with redis.from_url(redis_server.start().url) as client:
        assert client.get("kept") == b"1"


def test_a_server_that_cannot_start_fails_at_once_with_its_log():
    with pytest.raises(RuntimeError, match=r"(?s)redis ended while starting.*no-such-option"):
        Redis(arguments=["--no-such-option", "1"]).start()


def test_a_system_without_a_package_manager_is_told_what_to_install(tmp_path):
    done = subprocess.run(
        [sys.executable, "-m", "devtools", "redis-server", "kcat"],
        cwd=ROOT,
        env=os.environ | {"PATH": str(tmp_path)},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 1
    assert done.stderr.startswith("Could not install redis-server, kcat on this system. Put each on PATH")


@pytest.mark.parametrize(
    ("fails_on", "remedy"),
    [("*version_info*", "needs Python 3.11 or later"), ("*ensurepip*", "python3-venv")],
)
def test_a_python_that_will_not_do_is_named_with_the_remedy(tmp_path, fails_on, remedy):
    python = tmp_path / "python"
    python.write_text(f'#!/bin/sh\ncase "$2" in {fails_on}) exit 1;; esac\n')
    python.chmod(0o755)
    done = subprocess.run(
        ["sh", ROOT / "devtools/make-venv.sh"],
        cwd=tmp_path,
        env=os.environ | {"PYTHON": str(python)},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 1
    assert remedy in done.stderr
    assert not (tmp_path / ".venv").exists()
