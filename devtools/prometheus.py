"""A real Prometheus and a real Alertmanager."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any
from urllib.error import HTTPError
from urllib.parse import urlencode
from urllib.request import ProxyHandler, build_opener

from devtools.deployment import RUNBOOKS
from devtools.install import program
from devtools.ports import free_port
from devtools.process import Process


def fetch(url: str) -> bytes:
    """The body at a loopback URL, whatever proxy the environment names."""
    with build_opener(ProxyHandler({})).open(url, timeout=30) as response:
        return bytes(response.read())


class Alertmanager(Process):
    """Alertmanager on the configuration file `config`, with no cluster."""

    def __init__(self, config: Path, directory: Path | None = None, *, port: int | None = None) -> None:
        super().__init__([], directory, name="alertmanager")
        self.address = f"127.0.0.1:{port or free_port()}"
        self.url = f"http://{self.address}"
        self.command = [
            program("alertmanager"),
            f"--config.file={config}",
            f"--storage.path={self.directory / 'data'}",
            f"--web.listen-address={self.address}",
            f"--web.external-url={self.url}",
            "--cluster.listen-address=",
        ]

    def is_ready(self) -> bool:
        """Whether it answers its readiness route."""
        return bool(fetch(f"{self.url}/-/ready"))

    def alerts(self) -> list[dict[str, Any]]:
        """The alerts that it holds, silenced and inhibited ones included."""
        return list(json.loads(fetch(f"{self.url}/api/v2/alerts")))


class Prometheus(Process):
    """Prometheus scraping `targets` (HOST:PORT) as the job `agcwatch`."""

    def __init__(
        self,
        targets: Sequence[str],
        directory: Path | None = None,
        *,
        rule_files: Sequence[Path] = (),
        alertmanager: Alertmanager | None = None,
        interval_seconds: int = 1,
        port: int | None = None,
    ) -> None:
        super().__init__([], directory, name="prometheus")
        self.address = f"127.0.0.1:{port or free_port()}"
        self.url = f"http://{self.address}"
        interval = f"{interval_seconds}s"
        receivers = [alertmanager.address] if alertmanager else []
        config = {
            "global": {"scrape_interval": interval, "evaluation_interval": interval},
            "rule_files": [str(file.resolve()) for file in rule_files],
            "alerting": {"alertmanagers": [{"static_configs": [{"targets": receivers}]}]},
            "scrape_configs": [{"job_name": "agcwatch", "static_configs": [{"targets": targets}]}],
        }
        file = self.directory / "prometheus.yml"
        file.write_text(json.dumps(config, indent=2))
        self.command = [
            program("prometheus"),
            f"--config.file={file}",
            f"--storage.tsdb.path={self.directory / 'data'}",
            f"--web.user-assets={RUNBOOKS}",
            f"--web.listen-address={self.address}",
            f"--web.external-url={self.url}",
        ]

    def is_ready(self) -> bool:
        """Whether it answers its readiness route."""
        return bool(fetch(f"{self.url}/-/ready"))

    def query(self, expression: str) -> list[tuple[dict[str, str], float]]:
        """The labels and value of each series that a PromQL expression gives now."""
        found = self.api("query", {"query": expression})["result"]
        return [(series["metric"], float(series["value"][1])) for series in found]

    def api(self, route: str, parameters: Mapping[str, object] | None = None) -> Any:
        """The `data` of any GET route under /api/v1. A refused request raises ValueError."""
        try:
            body = fetch(f"{self.url}/api/v1/{route}?{urlencode(parameters or {})}")
        except HTTPError as error:
            with error:
                raise ValueError(f"Prometheus refused {parameters}: {error.read()!r}") from None
        return json.loads(body)["data"]
