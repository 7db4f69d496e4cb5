"""The Grafana dashboards, as code. `make dashboards` writes them to deploy/grafana/dashboards."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from grafana_foundation_sdk.cog.encoder import JSONEncoder

from devtools.dashboards.area import area
from devtools.dashboards.fleet import fleet
from devtools.dashboards.health import health
from devtools.dashboards.resource import resource
from devtools.deployment import DASHBOARDS

GRID_WIDTH = 24


def panels_of(model: dict[str, Any]) -> Iterator[dict[str, Any]]:
    """A dashboard's rows and panels in their order, with those in folded rows."""
    for panel in model.get("panels") or ():
        yield panel
        yield from panels_of(panel)


def _lay_out(model: dict[str, Any]) -> None:
    """Number the panels and fill the grid with them, line by line."""
    x = y = line_height = 0
    for number, panel in enumerate(panels_of(model), 1):
        place = panel["gridPos"]
        if x + place["w"] > GRID_WIDTH:
            x, y, line_height = 0, y + line_height, 0
        panel.update(id=number, gridPos=place | {"x": x, "y": y})
        x, line_height = x + place["w"], max(line_height, place["h"])


def render() -> dict[Path, str]:
    """Each dashboard's file and its JSON."""
    files = {}
    for draw in (fleet, resource, area, health):
        model = json.loads(JSONEncoder().encode(draw().build()))
        _lay_out(model)
        for link in model["links"]:
            link.pop("placement", None)  # the SDK's default would hide them in a menu
        files[DASHBOARDS / f"{draw.__name__}.json"] = json.dumps(model, indent=1, ensure_ascii=False) + "\n"
    return files
