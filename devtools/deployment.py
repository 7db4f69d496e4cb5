"""Where the files that are deployed live."""

from pathlib import Path

ROOT = Path(__file__).parents[1]
RULES = ROOT / "deploy" / "prometheus" / "rules.yml"
ROUTES = ROOT / "deploy" / "alertmanager" / "alertmanager.yml"
DASHBOARDS = ROOT / "deploy" / "grafana" / "dashboards"
SIMULATED = ROOT / "deploy" / "simulated"
RUNBOOKS = ROOT / "docs" / "runbooks"
