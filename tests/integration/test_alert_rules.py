import re
import subprocess
from pathlib import Path

import pytest
import yaml

from agcwatch.tables.resources import CAUSES
from agcwatch_services.store.progress import GAP_REASONS
from devtools.deployment import ROOT, RULES, RUNBOOKS
from devtools.install import program

CASES = sorted((ROOT / "deploy/prometheus/tests").glob("*.yml"))
ALERTS = {
    rule["alert"]: rule
    for group in yaml.safe_load(RULES.read_text())["groups"]
    for rule in group["rules"]
    if "alert" in rule
}


def promtool(*arguments):
    done = subprocess.run([program("promtool"), *arguments], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


@pytest.mark.parametrize("cases", CASES, ids=lambda path: path.stem)
def test_the_rules_pass_their_cases(cases):
    promtool("test", "rules", cases)


def test_prometheus_accepts_its_configuration():
    promtool("check", "config", "--lint-fatal", ROOT / "deploy/prometheus/prometheus.yml")


def test_every_alert_has_a_case_that_fires_and_one_that_does_not():
    tried = {
        (check["alertname"], bool(check["exp_alerts"]))
        for file in CASES
        for case in yaml.safe_load(file.read_text())["tests"]
        for check in case.get("alert_rule_test", ())
    }
    assert tried == {(name, fires) for name in ALERTS for fires in (True, False)} - {("Watchdog", False)}


def test_every_alert_links_to_its_runbook_and_is_in_the_manual():
    assert {path.stem for path in RUNBOOKS.iterdir()} == set(ALERTS)
    manual = (ROOT / "docs/alerting.md").read_text()
    for name, rule in ALERTS.items():
        runbook = RUNBOOKS / Path(rule["annotations"]["runbook_url"]).name
        headings = re.findall(r"^#+ (.+)", runbook.read_text(), re.MULTILINE)
        assert headings == [name, "Meaning", "Impact", "Diagnosis", "Mitigation"]
        assert f"(runbooks/{name}.md) | {rule['labels']['severity']} |" in manual


def test_the_runbooks_explain_every_cause():
    text = "".join(path.read_text() for path in RUNBOOKS.iterdir())
    assert [cause for cause in CAUSES if f"| `{cause}` |" not in text] == ["reserve_shortfall"]


def test_the_runbook_explains_every_kind_of_gap():
    text = (RUNBOOKS / "AgcwatchInputGap.md").read_text()
    assert set(re.findall(r"^\| `(\w+)` \|", text, re.MULTILINE)) == set(GAP_REASONS)


def test_every_alert_fires_again_after_a_prometheus_restart_before_alertmanager_forgets_it():
    # Prometheus sends an alert every minute, each time good for four: three are left at worst.
    assert {rule.get("for") for rule in ALERTS.values()} <= {None, "30s", "1m", "2m"}
