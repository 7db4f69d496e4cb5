"""Real servers on loopback for the tests, the benchmarks and `make stack`. Not shipped."""

from devtools.certificates import Certificates
from devtools.kafka import Kafka
from devtools.ports import free_port
from devtools.process import Process
from devtools.prometheus import Alertmanager, Prometheus
from devtools.redis import Redis
from devtools.waiting import wait_for

__all__ = [
    "Alertmanager",
    "Certificates",
    "Kafka",
    "Process",
    "Prometheus",
    "Redis",
    "free_port",
    "wait_for",
]
