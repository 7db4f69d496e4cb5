"""The dashboards and rules, against a real Prometheus that scrapes the services on the simulated fleet."""

import json
import re
import time
import uuid

import pytest
import yaml

from agcwatch.methods.markets import RULE_SETS
from devtools import wait_for
from devtools.dashboards import panels_of, render
from devtools.deployment import DASHBOARDS, RULES
from devtools.stack import Stack, require_running

BOARDS = {path.stem: json.loads(path.read_text()) for path in sorted(DASHBOARDS.glob("*.json"))}
PANELS = [
    (name, panel) for name, board in BOARDS.items() for panel in panels_of(board) if panel["type"] != "row"
]
SELECTOR = re.compile(r'(?<![:\w"])(?:agcwatch|process)_\w+(?:\{[^{}]*\})?|\{__name__[^{}]*\}')
# The simulator's timetable is fixed to UTC, and a month's figures need some hours of that month.
START = "2026-03-10T12:26:00Z"
START_SECONDS = 1_773_145_560


def test_the_committed_dashboards_are_what_their_code_draws():
    assert {path: path.read_text() for path in DASHBOARDS.iterdir()} == render(), "run make dashboards"


def test_every_panel_is_described_and_needs_only_prometheus_and_no_plug_in():
    for name, panel in PANELS:
        assert panel["type"] in ("stat", "table", "timeseries")
        assert panel["datasource"] == {"type": "prometheus", "uid": "${datasource}"}
        assert all((panel["title"], panel["description"], panel["fieldConfig"]["defaults"]["unit"])), name
        for target in panel["targets"]:
            assert target["expr"].count("[$__rate_interval]") == len(
                re.findall(r"(rate|increase)\(", target["expr"])
            )


def test_every_gauge_of_every_rule_set_is_on_the_resource_dashboard():
    drawn = json.dumps(BOARDS["resource"])
    metrics = [column.metric for rules in RULE_SETS for column in rules.columns if column.metric]
    assert [metric for metric in metrics if f"({metric}{{" not in drawn] == []


@pytest.fixture(scope="module")
def prometheus(kafka, tmp_path_factory):
    folder, prefix = tmp_path_factory.mktemp("stack"), uuid.uuid4().hex
    with Stack(kafka.address, folder, prefix=prefix, simulate=["--start", START]) as stack:
        ends = "agcwatch_window_end_timestamp_seconds"
        caught_up = (
            f'min({ends}{{window="tick"}}) > {START_SECONDS - 30}'
            f" and on () count(agcwatch_resource_info) == 24"
            f' and on () min({ends}{{window="area_minute"}}) >= {START_SECONDS - 60}'
            " and on () agcwatch_regulation_share"
        )
        # Rates need two samples, and a range query a step that falls after the first.
        settled = f"count_over_time(({caught_up})[1m:1s]) > 4"
        wait_for(
            lambda: require_running(stack.processes) or stack.prometheus.query(settled), "the history", 400
        )
        yield stack.prometheus


def filled(expression, resource="", area="VALLEY"):
    """A query as Grafana sends it, with All chosen in the fleet's drop-downs."""
    values = {"${resource:raw}": resource, "${area:raw}": area, "$area": ".*", "$group": ".*"}
    for variable, value in (values | {"$__rate_interval": "1m"}).items():
        expression = expression.replace(variable, value)
    assert "$" not in expression
    return expression


def points(prometheus, target, **chosen):
    """Each series' times and values, asked for in the way that the panel does."""
    query = {"query": filled(target["expr"], **chosen)}
    if target["instant"]:
        return [[series["value"]] for series in prometheus.api("query", query)["result"]]
    end = int(time.time())
    found = prometheus.api("query_range", query | {"start": end - 1200, "end": end, "step": 2})
    return [series["values"] for series in found["result"]]


def choices(prometheus, board, label):
    [variable] = [each for each in BOARDS[board]["templating"]["list"] if each["name"] == label]
    series = re.fullmatch(rf"label_values\((.+), {label}\)", variable["query"])[1]
    return prometheus.api(f"label/{label}/values", {"match[]": filled(series)})


def panel_named(board, title):
    return next(panel for name, panel in PANELS if (name, panel["title"]) == (board, title))


def test_every_drop_down_offers_the_simulated_names(prometheus):
    assert choices(prometheus, "fleet", "area") == choices(prometheus, "area", "area") == ["VALLEY"]
    assert "Riverbend" in choices(prometheus, "fleet", "group")
    assert len(choices(prometheus, "resource", "resource")) == 24


def test_every_query_returns_numbers(prometheus):
    resources = choices(prometheus, "resource", "resource")

    def has_numbers(board, target):
        # No one resource has every market's rules, a reserve call and an alert.
        return any(
            value != "NaN"
            for resource in (resources if board == "resource" else [""])
            for series in points(prometheus, target, resource=resource)
            for _, value in series
        )

    empty = [
        (board, panel["title"], target["expr"])
        for board, panel in PANELS
        for target in panel["targets"]
        if not has_numbers(board, target)
    ]
    assert empty == []


def test_every_series_that_a_rule_or_a_panel_names_is_exported(prometheus):
    """A wrong name behind `or` or `unless` would go unseen otherwise."""
    rules = [rule for group in yaml.safe_load(RULES.read_text())["groups"] for rule in group["rules"]]
    queries = [rule["expr"] for rule in rules] + [t["expr"] for _, panel in PANELS for t in panel["targets"]]
    general = (re.sub(r'=`\$\{\w+:raw\}`|=~"\$\w+"|(?<=cause)[!=~]+"[^"]+"', '=~".+"', q) for q in queries)
    selectors = {selector for query in general for selector in SELECTOR.findall(query)}
    assert len(selectors) > 50
    # No simulated resource has planned work.
    assert {selector for selector in selectors if not prometheus.query(selector)} == {"agcwatch_inhibited"}
    loaded = [rule for group in prometheus.api("rules")["groups"] for rule in group["rules"]]
    assert [rule["health"] for rule in loaded] == ["ok"] * len(rules)


def test_the_fleet_dashboard_lists_a_failing_unit_with_its_cause_and_contact(prometheus):
    _, rows = panel_named("fleet", "Needs attention")["targets"]
    listed = {labels["resource"]: labels for labels, _ in prometheus.query(filled(rows["expr"]))}
    assert listed["RIVERBEND_HYDRO_2"]["cause"] == "weak"
    assert listed["RIVERBEND_HYDRO_2"]["contact"] == "Riverbend control room"
    assert "RIVERBEND_HYDRO_1" not in listed


def test_the_area_dashboard_puts_the_steel_mill_first(prometheus):
    regulation = panel_named("area", "Loads that cause the need")["targets"][0]
    labels, _ = max(prometheus.query(filled(regulation["expr"])), key=lambda series: series[1])
    assert labels == {"member": "STEEL_MILL"}


def test_the_trend_is_drawn_within_the_bin_that_it_is_of(prometheus):
    [line] = points(prometheus, panel_named("resource", "Trend")["targets"][0], resource="RIVERBEND_HYDRO_1")
    gauge = 'agcwatch_trend_megawatts{resource="RIVERBEND_HYDRO_1"}'
    [(_, first_scraped)] = prometheus.query(f"min_over_time(timestamp({gauge})[10m:1s])")
    shift_seconds = 60 * round((first_scraped - line[0][0]) / 60)
    end = 'max(agcwatch_window_end_timestamp_seconds{window="%s"})'
    [(_, since_the_bin_ended)] = prometheus.query(f"{end % 'tick'} - {end % 'split'}")
    assert since_the_bin_ended < shift_seconds <= since_the_bin_ended + 120
