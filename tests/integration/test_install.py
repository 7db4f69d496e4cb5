"""Installs into new environments from the package index, so `make test-install` runs these apart."""

import os
import re
import subprocess
import sys

import pytest

from devtools import Process, free_port, wait_for
from devtools.deployment import ROOT
from devtools.prometheus import fetch

pytestmark = pytest.mark.soak


def run(folder, *command):
    outside = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    done = subprocess.run(command, cwd=folder, env=outside, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def wheel(folder):
    """Built by way of the source archive, so that a file missing from either is found."""
    run(folder, sys.executable, "-m", "build", "--no-isolation", "--outdir", folder, ROOT)
    [built] = folder.glob("*.whl")
    return built


def git_url(_):
    return f"git+{ROOT.as_uri()}"


@pytest.mark.parametrize("source", [wheel, git_url])
def test_score_and_demo_run_outside_the_checkout(source, tmp_path):
    run(tmp_path, sys.executable, "-m", "venv", "env")
    run(tmp_path, "env/bin/pip", "install", "--quiet", "--no-compile", source(tmp_path))
    agcwatch = tmp_path / "env/bin/agcwatch"

    run(tmp_path, agcwatch, "simulate", "--out", "data")
    summary = run(
        tmp_path, agcwatch, "score", "data/samples.csv", "--fleet", "data/fleet.csv", "--out", "out"
    )
    assert "RIVERBEND_HYDRO_2" in summary
    assert "RIVERBEND_HYDRO_2" in (tmp_path / "out/hours.csv").read_text()

    port = free_port()
    url = f"http://127.0.0.1:{port}"
    in_folder = ["sh", "-c", 'cd "$0" && exec "$@"', tmp_path]
    with Process([*in_folder, agcwatch, "demo", "--port", str(port)], ready=lambda: fetch(url)) as demo:
        wait_for(lambda: b"agcwatch_poor_performance{" in fetch(f"{url}/metrics"), "the demo's faults", 180)
        assets = re.findall(r'(?:src|href)="([^"#]+)"', fetch(url).decode())
        assert len(assets) > 2
        assert all(fetch(f"{url}/{asset.lstrip('./')}") for asset in assets)
        assert demo.stop() == 0, demo.log()
