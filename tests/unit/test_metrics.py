"""What Prometheus is shown of a fleet."""

import time
from datetime import UTC, datetime

import numpy as np
import pytest
from prometheus_client.parser import text_string_to_metric_families

from agcwatch.samples import SETPOINTS, TELEMETRY
from agcwatch.tables.resources import RESOURCE_TABLES
from agcwatch_services.metrics.monitor import Monitor
from agcwatch_services.metrics.readings import Readings
from tests.unit.streams import START, Stream

AWKWARD = 'a"b\\c\n} 1\nforged{x="é'
FLEET = [{"resource": name, "area": "N", "group": "G", "regulation_capacity_mw": 10.0} for name in "ABC"]


def run(gains, fleet=FLEET, **settings):
    """Twenty minutes of resources that deliver these shares of what is asked; ``None`` is bad quality."""
    stream = Stream(fleet, **settings)
    readings = Readings(stream.engine, RESOURCE_TABLES)
    times = list(range(0, 1200, 6))
    for name, gain in gains.items():
        asked = [10 * np.cos((1194 - t) / 60) for t in times]
        given = [None if gain is None else gain * mw for mw in asked]
        for feed, values in ((SETPOINTS, asked), (TELEMETRY, given)):
            scan = {
                "resource": [name] * len(times),
                "time": [START + t for t in times],
                feed.required: values,
            }
            samples = stream.decode(feed, [scan]).samples
            stream.engine.add(feed.name, samples)
            readings.heard(feed, samples)
    readings.show(stream.engine.advance(START + 1200))
    return stream.settings, readings


def scrape(settings, *held):
    monitor = Monitor(settings)
    monitor.hold("resource", held)
    samples = [
        s for family in text_string_to_metric_families(monitor.render().decode()) for s in family.samples
    ]
    assert len({(s.name, *sorted(s.labels.items())) for s in samples}) == len(samples)

    def series(name, label="resource"):
        return {s.labels[label]: s.value for s in samples if s.name == f"agcwatch_{name}"}

    return series


def test_gauges_show_the_last_tick_and_a_null_has_no_series():
    series = scrape(*run({"A": 1, "B": 0.5}))
    assert series("actual_megawatts") == {"A": 10, "B": 5}
    assert series("sce_megawatts") == {"A": 0, "B": -5}
    assert series("reserve_index") == {}
    assert series("poor_performance", "cause") == series("poor_resources", "cause") == {"weak": 1}
    assert series("group_actual_megawatts", "group") == {"G": 15}
    assert series("window_end_timestamp_seconds", "window")["split"] == START + 1200 - 14 * 60


def test_a_name_stays_text_in_a_label():
    assert scrape(*run({AWKWARD: 1}))("actual_megawatts") == {AWKWARD: 10}


def test_a_resource_with_no_valid_tick_keeps_only_its_alert_and_last_time():
    series = scrape(*run({"A": None}))
    assert series("setpoint_megawatts") == {}
    assert series("poor_performance", "cause") == {"no_data": 1}
    assert series("resource_last_sample_timestamp_seconds") == {"A": START + 1194}


def test_after_a_silent_minute_measurements_go_and_a_resource_that_left_the_fleet_goes_whole(monkeypatch):
    made, later = run({"B": 0.5, "GONE": 1}), time.time() + 61
    monkeypatch.setattr(time, "time", lambda: later)
    series = scrape(*made)
    assert series("actual_megawatts") == {}
    assert series("poor_performance") == series("resource_info") == {"B": 1}


def test_planned_work_is_marked_and_not_counted():
    series = scrape(*run({"A": 0.5}, [{**FLEET[0], "inhibit_until": datetime(2199, 1, 1, tzinfo=UTC)}]))
    assert series("inhibited") == {"A": 1}
    assert series("poor_resources", "cause") == {}
    assert series("stale_resources", "group") == {"G": 0}


@pytest.mark.parametrize(("most", "named"), [(3, "ABC"), (2, "BC"), (1, "C")])
def test_a_large_fleet_labels_only_its_watch_list_and_its_worst(most, named):
    series = scrape(*run({"A": 1, "B": 0.5, "C": 1}, max_labelled_resources=most, watch=("C",)))
    assert set(series("actual_megawatts")) == set(named)
    assert series("resources", "group") == {"G": 3}


def test_a_name_on_two_partitions_has_each_series_once():
    (settings, first), (_, second) = run({"A": 0.5}), run({"A": 1})
    assert scrape(settings, first, second)("actual_megawatts") == {"A": 10}


def test_a_resource_that_moved_away_has_no_series():
    settings, readings = run({"A": 0.5, "B": 1})
    readings.disown(np.array([0]))
    assert scrape(settings, readings)("resource_info") == {"B": 1}
    assert scrape(settings)("resource_info") == {}
