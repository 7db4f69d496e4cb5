import json
import subprocess
from urllib.request import ProxyHandler, Request, build_opener

import pytest

from devtools import wait_for
from devtools.install import program
from tests.integration.webhook import alertmanager_with_webhook


@pytest.fixture
def routes(tmp_path):
    with alertmanager_with_webhook(tmp_path) as both:
        yield both


def notified(routes, alerts):
    """Who is told of what, once these alerts have fired together."""
    alertmanager, notifications = routes
    # Groups are flushed in the order of their arrival, so two in turn outwait all the others.
    for batch in ([*alerts, {"alertname": "Marker1"}], [{"alertname": "Marker2"}]):
        body = json.dumps([{"labels": labels} for labels in batch]).encode()
        request = Request(f"{alertmanager.url}/api/v2/alerts", body, {"Content-Type": "application/json"})
        build_opener(ProxyHandler({})).open(request, timeout=30).close()
        wait_for(
            lambda last=batch[-1]: last in [sent["commonLabels"] for sent in notifications], "the marker"
        )
    return sorted(
        (sent["receiver"], name, sorted(alert["labels"].get("resource", "") for alert in sent["alerts"]))
        for sent in notifications
        if not (name := sent["commonLabels"]["alertname"]).startswith("Marker")
    )


def about(alertname, resource, area="NORTH", **labels):
    return {"alertname": alertname, "resource": resource, "area": area, **labels}


def test_a_lost_link_to_500_resources_is_one_notification_and_silences_only_their_performance(routes):
    lost = [
        about(name, f"UNIT_{number}", area=f"AREA_{number % 3}")
        for name in (
            "ResourceDataStale",
            "ResourcePoorPerformance",
            "ResourceReserveShortfall",
            "ResourceLowScore",
        )
        for number in range(500)
    ]
    alerts = [{"alertname": "TelemetryLinkLost"}, *lost, about("ResourcePoorPerformance", "STILL_SEEN")]
    assert notified(routes, alerts) == [
        ("control-room", "ResourcePoorPerformance", ["STILL_SEEN"]),
        ("control-room", "TelemetryLinkLost", [""]),
    ]


def test_each_trouble_is_told_once_to_its_own_receiver_unless_it_is_acknowledged(routes):
    silence = [
        "silence",
        "add",
        "resource=ACKNOWLEDGED",
        "--duration=2h",
        "--comment=Plant called",
        "--author=desk",
    ]
    subprocess.run([program("amtool"), f"--alertmanager.url={routes[0].url}", *silence], check=True)
    alerts = [
        about("ResourcePoorPerformance", "ACKNOWLEDGED", cause="weak"),
        about("ResourcePoorPerformance", "A", cause="weak"),
        about("ResourcePoorPerformance", "B", cause="lagging"),
        about("ResourceLowScore", "A"),
        about("ResourceLowScore", "C"),
        about("ResourceDataStale", "D"),
        about("ResourceDataStale", "E", area="SOUTH"),
        {"alertname": "AreaBaalViolationNear", "area": "NORTH"},
        {"alertname": "AreaBaalExceeded", "area": "NORTH"},
        {"alertname": "AreaBaalExceeded", "area": "SOUTH"},
        {"alertname": "AgcwatchDown", "instance": "one"},
        {"alertname": "AgcwatchDown", "instance": "two"},
        {"alertname": "AgcwatchScoringNothing"},
        {"alertname": "AreaHourIncomplete", "area": "NORTH"},
        {"alertname": "Watchdog"},
    ]
    assert notified(routes, alerts) == [
        ("control-room", "AreaBaalExceeded", [""]),
        ("control-room", "AreaBaalViolationNear", [""]),
        ("control-room", "ResourceDataStale", ["D", "E"]),
        ("control-room", "ResourceLowScore", ["C"]),
        ("control-room", "ResourcePoorPerformance", ["A", "B"]),
        ("platform", "AgcwatchDown", ["", ""]),
        ("platform", "AreaHourIncomplete", [""]),
        ("watchdog", "Watchdog", [""]),
    ]
