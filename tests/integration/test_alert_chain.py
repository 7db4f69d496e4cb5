"""A fault in the feed, through Kafka, the scorer, Prometheus and Alertmanager, to a webhook."""

import math
import time

from devtools import Prometheus, wait_for
from devtools.deployment import RULES
from devtools.prometheus import fetch
from tests.integration.webhook import alertmanager_with_webhook

FAILING = 'Unit "7" \\ north'
FLEET = """\
resource,area,group,regulation_capacity_mw,contact,inhibit_until
"Unit ""7"" \\ north",NORTH,Gas,10,Gas desk,
SOUND,NORTH,Gas,10,,
IN_REPAIR,NORTH,Gas,10,,2100-01-01T00:00:00Z
"""


def send(rig, start, end, gain):
    """Each unit is asked to swing by 10 MW. All but the sound one answer with `gain`."""
    setpoints, telemetry = [], []
    for seconds in range(start, end, 6):
        swing = 7 * math.sin(seconds / 40) + 3 * math.sin(seconds / 17)
        scan = {"time": seconds, "resource": [FAILING, "SOUND", "IN_REPAIR"]}
        setpoints.append(scan | {"setpoint_mw": 100 + swing})
        telemetry.append(scan | {"mw": [100 + share * swing for share in (gain, 1, gain)]})
    rig.produce(rig.settings.setpoints_topic, setpoints)
    rig.produce(rig.settings.telemetry_topic, telemetry)


def test_a_fault_is_told_once_with_its_cause_across_a_restart_and_so_is_its_end(new_rig, tmp_path):
    (fleet := tmp_path / "planned.csv").write_text(FLEET)
    # History is sent in bursts, and neither topic is to be given up on between them.
    rig = new_rig(partitions=1, fleet=fleet, idle_seconds=600)
    scorer = rig.serve()
    target = scorer.url.removeprefix("http://")
    with (
        alertmanager_with_webhook(tmp_path) as (alertmanager, notifications),
        Prometheus([target], rule_files=[RULES], alertmanager=alertmanager) as prometheus,
    ):

        def told():
            return [
                alert
                for sent in notifications
                if sent["receiver"] == "control-room"
                for alert in sent["alerts"]
            ]

        wait_for(lambda: prometheus.api("alertmanagers")["activeAlertmanagers"], "Alertmanager to be found")
        scorer.wait_until_ready()
        now = int(time.time()) // 6 * 6
        send(rig, now - 3000, now - 2400, gain=1)
        send(rig, now - 2400, now - 1500, gain=-1)
        [fired] = wait_for(told, "the alert")
        runbook = fetch(fired["annotations"]["runbook_url"]).decode()

        assert scorer.stop() == 0
        unseen = "resource:agcwatch_unseen:bool"
        wait_for(lambda: prometheus.query(f"{unseen} and on () up == 0"), "the rules to miss the scorer")
        scorer.start().wait_until_ready()
        wait_for(lambda: not prometheus.query(unseen), "the rules to see it again")
        assert told() == [fired]

        send(rig, now - 1500, now, gain=1)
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
