"""`make stack`: the whole monitor on a simulated fleet, on loopback and without Docker."""

import argparse
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Self

from devtools.deployment import ROUTES, RULES
from devtools.kafka import Kafka
from devtools.ports import free_port
from devtools.process import Process
from devtools.prometheus import Alertmanager, Prometheus, fetch
from devtools.redis import Redis
from devtools.waiting import wait_for

AGCWATCH = (sys.executable, "-m", "agcwatch_services")
STEP_SECONDS = 2
"""PJM's rules need a step that divides 10 s."""
HISTORY_HOURS = 5
"""Enough for three closed hours, from which a market's standing is known."""
_USUAL_PORTS = {"scorer": 9470, "area": 9471, "console": 8470, "prometheus": 9090, "alertmanager": 9093}
_SERVICES = ("scorer", "area", "console")


class Stack:
    """Everything but Kafka, with its data and logs in `directory`. Use it in a `with`.

    Its topics and groups begin with `prefix`. `simulate` is added to the simulator's arguments.
    """

    def __init__(
        self,
        kafka: str,
        directory: Path,
        *,
        prefix: str = "agc",
        resources: int = 24,
        simulate: Sequence[str] = (),
        usual_ports: bool = False,
    ) -> None:
        self.config = directory / "settings.toml"
        ports = {name: free_port(port if usual_ports else None) for name, port in _USUAL_PORTS.items()}
        self.addresses = {name: f"127.0.0.1:{port}" for name, port in ports.items()}
        self.redis = Redis(directory / "redis")
        self.alertmanager = Alertmanager(ROUTES, directory / "alertmanager", port=ports["alertmanager"])
        self.prometheus = Prometheus(
            [self.addresses[name] for name in _SERVICES],
            directory / "prometheus",
            rule_files=[RULES],
            alertmanager=self.alertmanager,
            interval_seconds=STEP_SECONDS,
            port=ports["prometheus"],
        )
        self._fleet = ["--resources", str(resources)]
        self._settings = {"kafka": kafka, "redis": self.redis.url, "kafka_group": prefix} | {
            f"{topic}_topic": f"{prefix}.{topic}"
            for topic in ("setpoints", "telemetry", "areas", "results", "rejected")
        }
        history = ("--history-hours", str(HISTORY_HOURS))
        commands = {
            "simulator": ["simulate", *self._fleet, *history, *simulate],
            **{name: ["serve", name, "--port", str(ports[name])] for name in _SERVICES},
        }
        self.processes = [
            *(self.redis, self.alertmanager, self.prometheus),
            *(
                Process([*AGCWATCH, *command, "--config", self.config], directory, name=name)
                for name, command in commands.items()
            ),
        ]
        self._running = ExitStack()

    def __enter__(self) -> Self:
        folder = self.config.parent
        run("simulate", "--out", folder, "--setup-only", "--step", str(STEP_SECONDS), *self._fleet)
        mark, rest = self.config.read_text().split("\n", 1)
        ours = (f'{name} = "{value}"' for name, value in self._settings.items())
        self.config.write_text("\n".join([mark, *ours, rest]))
        run("topics", "--config", self.config, "--partitions", "2")
        with ExitStack() as running:
            for process in self.processes:
                running.callback(process.start().stop)
            wait_for(self._is_ready, "the services to be ready", 180)
            self._running = running.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._running.close()

    def _is_ready(self) -> bool:
        require_running(self.processes)
        for name in _SERVICES:
            fetch(f"http://{self.addresses[name]}/readyz")
        return True


def run(*arguments: str | Path) -> str:
    """The output of an agcwatch command that must succeed."""
    done = subprocess.run([*AGCWATCH, *arguments], capture_output=True, text=True, check=False)
    if done.returncode:
        raise RuntimeError(done.stderr.strip())
    return done.stdout


def require_running(processes: Sequence[Process]) -> None:
    """Raise, with the end of its log, if one of them has ended."""
    for process in processes:
        if not process.running:
            raise RuntimeError(_ending(process))


def _ending(process: Process) -> str:
    return "\n".join(
        [f"The {process.name} process has ended. Its log ends:", *process.log().splitlines()[-15:]]
    )


def _serve(folder: Path, resources: int) -> None:
    print("Starting Kafka, Redis, Prometheus, Alertmanager and the services.", file=sys.stderr)
    with (
        Kafka(folder / "kafka") as kafka,
        Stack(kafka.address, folder, resources=resources, usual_ports=True) as stack,
    ):
        places = {
            "Console": f"http://{stack.addresses['console']}",
            "Prometheus": stack.prometheus.url,
            "Alertmanager": stack.alertmanager.url,
            "Kafka": kafka.address,
            "Redis": stack.redis.url,
            "Logs": folder,
            "Try": f".venv/bin/agcwatch check --config {stack.config}",
        }
        print(*(f"{name:<13} {place}" for name, place in places.items()), sep="\n", flush=True)
        print("Ctrl-C stops it all and deletes its data.", file=sys.stderr)
        # The rest go on when one ends, so that its alerts can be watched.
        running = [kafka, *stack.processes]
        while running:
            time.sleep(1)
            for process in [process for process in running if not process.running]:
                running.remove(process)
                print(_ending(process), file=sys.stderr)


def main() -> None:
    """Run until a signal comes."""
    parser = argparse.ArgumentParser(prog="make stack ARGS=", description=__doc__)
    parser.add_argument("--resources", type=int, default=24, metavar="N", help="the size of the fleet")
    resources = parser.parse_args().resources
    for number in (signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.default_int_handler)
    try:
        with tempfile.TemporaryDirectory(prefix="agcwatch-stack-") as folder:
            _serve(Path(folder), resources)
    except KeyboardInterrupt:
        print("Stopped.", file=sys.stderr)
    except (RuntimeError, TimeoutError) as error:
        sys.exit("\n".join([str(error), *getattr(error, "__notes__", ())]))


if __name__ == "__main__":
    main()
