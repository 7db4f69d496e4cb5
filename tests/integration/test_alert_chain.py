"""A fault in the feed, through Kafka, the scorer, Prometheus and Alertmanager, to a webhook."""

import json
import math
import time
import uuid
from contextlib import closing

from kafka import KafkaProducer

from devtools import Process, Prometheus, free_port, wait_for
from devtools.deployment import RULES
from devtools.prometheus import fetch
from devtools.stack import AGCWATCH, run
from tests.integration.webhook import alertmanager_with_webhook

FAILING = 'Unit "7" \\ north'
FLEET = """\
resource,area,group,regulation_capacity_mw,contact,inhibit_until
"Unit ""7"" \\ north",NORTH,Gas,10,Gas desk,
SOUND,NORTH,Gas,10,,
IN_REPAIR,NORTH,Gas,10,,2100-01-01T00:00:00Z
"""


def send(producer, prefix, start, end, gain):
    """Each unit is asked to swing by 10 MW. All but the sound one answer with `gain`."""
    names, gains = [FAILING, "SOUND", "IN_REPAIR"], [gain, 1, gain]
    for seconds in range(start, end, 6):
        swing = 7 * math.sin(seconds / 40) + 3 * math.sin(seconds / 17)
        scans = {
            "setpoints": {"setpoint_mw": 100 + swing},
            "telemetry": {"mw": [100 + g * swing for g in gains]},
        }
        for topic, fields in scans.items():
            producer.send(
                f"{prefix}.{topic}", json.dumps({"time": seconds, "resource": names, **fields}).encode()
            )
    producer.flush()


def test_a_fault_reaches_the_webhook_with_its_cause_and_so_does_its_end(kafka, redis_server, tmp_path):
    prefix, port = uuid.uuid4().hex, free_port()
    topics = ("setpoints", "telemetry", "areas", "results", "rejected")
    settings = {
        "kafka": kafka.address,
        "redis": redis_server.url,
        "kafka_group": prefix,
        "fleet": "fleet.csv",
    }
    settings |= {f"{topic}_topic": f"{prefix}.{topic}" for topic in topics}
    # History is sent in two bursts, and neither topic is to be given up on between them.
    settings |= {"port": port, "idle_seconds": 600}
    config = tmp_path / "settings.toml"
    config.write_text("".join(f"{name} = {json.dumps(value)}\n" for name, value in settings.items()))
    (tmp_path / "fleet.csv").write_text(FLEET)
    run("topics", "--config", config, "--partitions", "1")

    with (
        alertmanager_with_webhook(tmp_path) as (alertmanager, notifications),
        Prometheus([f"127.0.0.1:{port}"], rule_files=[RULES], alertmanager=alertmanager) as prometheus,
        Process(
            [*AGCWATCH, "serve", "scorer", "--config", config],
            ready=lambda: fetch(f"http://127.0.0.1:{port}/readyz"),
        ),
        closing(KafkaProducer(bootstrap_servers=kafka.address)) as producer,
    ):

        def told():
            return [
                alert
                for sent in notifications
                if sent["receiver"] == "control-room"
                for alert in sent["alerts"]
            ]

        wait_for(lambda: prometheus.api("alertmanagers")["activeAlertmanagers"], "Alertmanager to be found")
        wait_for(lambda: prometheus.query("agcwatch_partitions > 0"), "the scorer to be scraped", 180)
        now = int(time.time()) // 6 * 6
        send(producer, prefix, now - 3000, now - 2400, gain=1)
        send(producer, prefix, now - 2400, now - 1500, gain=-1)
        [fired] = wait_for(told, "the alert")
        runbook = fetch(fired["annotations"]["runbook_url"]).decode()
        send(producer, prefix, now - 1500, now, gain=1)
        wait_for(lambda: told()[-1]["status"] == "resolved", "its resolution")

    assert fired["labels"] == {
        "alertname": "ResourcePoorPerformance",
        "resource": FAILING,
        "area": "NORTH",
        "group": "Gas",
        "cause": "reversed",
        "severity": "warning",
    }
    assert fired["annotations"]["contact"] == "Gas desk"
    assert "| `reversed` |" in runbook
    assert [(alert["status"], alert["labels"]) for alert in told()] == [
        ("firing", fired["labels"]),
        ("resolved", fired["labels"]),
    ]
