"""A real Apache Kafka: one KRaft node."""

import subprocess
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Self

from devtools.install import kafka_classpath, program
from devtools.ports import free_port
from devtools.process import Process

_CLUSTER_ID = "agcwatchLocalClusterAA"
_ONE_QUICK_NODE = {
    "process.roles": "broker,controller",
    "node.id": 1,
    "controller.listener.names": "CONTROLLER",
    "inter.broker.listener.name": "PLAINTEXT",
    "auto.create.topics.enable": "false",
    "group.initial.rebalance.delay.ms": 0,
    "group.min.session.timeout.ms": 1000,
    "offsets.topic.num.partitions": 1,
    "offsets.topic.replication.factor": 1,
    "transaction.state.log.num.partitions": 1,
    "transaction.state.log.replication.factor": 1,
    "transaction.state.log.min.isr": 1,
    "log.cleaner.dedupe.buffer.size": 2 << 20,
    "log.index.size.max.bytes": 1 << 20,
    "metadata.max.idle.interval.ms": 0,  # or an idle node writes and syncs a record twice a second
    "num.network.threads": 2,
    "num.io.threads": 4,
    # After a kill, the node cannot register again until its old session has run out.
    "broker.heartbeat.interval.ms": 1000,
    "broker.session.timeout.ms": 6000,
}


class Kafka(Process):
    """A broker at `address`, without security. It restarts on the same ports and data.

    `listeners` adds listeners by name and protocol, as in `{"SECURE": "SASL_SSL"}`, found at
    `addresses["SECURE"]`. `properties` go into server.properties at each start, so a change to that
    attribute takes effect on a restart. `format_arguments` go to `kafka-storage format`, as in
    `["--add-scram", "SCRAM-SHA-256=[name=a,password=b]"]`.
    """

    def __init__(
        self,
        directory: Path | None = None,
        *,
        properties: Mapping[str, object] | None = None,
        listeners: Mapping[str, str] | None = None,
        format_arguments: Sequence[str] = (),
        heap_mib: int = 512,
    ) -> None:
        super().__init__([], directory, name="kafka")
        protocols = {
            "PLAINTEXT": "PLAINTEXT",
            **(listeners or {}),
            "CONTROLLER": "PLAINTEXT",
        }
        self.addresses = {name: f"127.0.0.1:{free_port()}" for name in protocols}
        self.address = self.addresses["PLAINTEXT"]
        bound = ",".join(f"{name}://{address}" for name, address in self.addresses.items())
        self.properties: dict[str, object] = {
            **_ONE_QUICK_NODE,
            "listeners": bound,
            "advertised.listeners": bound,
            "listener.security.protocol.map": ",".join(map(":".join, protocols.items())),
            "controller.quorum.voters": f"1@{self.addresses['CONTROLLER']}",
            "log.dirs": self.directory / "data",
            **(properties or {}),
        }
        self._file = self.directory / "server.properties"
        java = [
            program("java"),
            *(f"-Xmx{heap_mib}m", "-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1"),
            "-XX:-UsePerfData",
            f"-Djava.io.tmpdir={self.directory}",
            "-Dorg.slf4j.simpleLogger.defaultLogLevel=warn",
            "-Dorg.slf4j.simpleLogger.log.kafka.server.KafkaRaftServer=info",
            *("-cp", kafka_classpath()),
        ]
        self.command = [*java, "kafka.Kafka", self._file]
        self._format = [
            *(*java, "kafka.tools.StorageTool", "format"),
            *("--cluster-id", _CLUSTER_ID, "--config", str(self._file), *format_arguments),
        ]

    def start(self, timeout: float = 180) -> Self:
        """Format the data directory if it is new, and start."""
        self._file.write_text("".join(f"{key}={value}\n" for key, value in self.properties.items()))
        if not (self.directory / "data" / "meta.properties").exists():
            done = subprocess.run(self._format, capture_output=True, text=True, check=False)
            if done.returncode:
                raise RuntimeError(f"Kafka refused its settings:\n{done.stdout}{done.stderr}")
        return super().start(timeout)

    def is_ready(self) -> bool:
        """Read from the log, because the ports open before the broker serves."""
        return "Kafka Server started" in self.log()
