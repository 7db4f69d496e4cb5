"""The few kinds of panel that the dashboards use: grey while all is well, colour for trouble."""

from collections.abc import Mapping, Sequence
from itertools import cycle
from string import ascii_uppercase

from grafana_foundation_sdk.builders import common, dashboard, prometheus, stat, table, timeseries
from grafana_foundation_sdk.models import common as kinds
from grafana_foundation_sdk.models import dashboard as model
from grafana_foundation_sdk.models.prometheus import PromQueryFormat

MW = "suffix: MW"
_SOURCE = kinds.DataSourceRef(type_val="prometheus", uid="${datasource}")
# Lines differ by dash as well as by shade.
_PENS = (("text", None), ("#6e8fb3", [10, 6]), ("#8e8e8e", [2, 4]))


def board(name: str, about: str, since: str = "3h") -> dashboard.Dashboard:
    """An empty dashboard with a choice of data source and links to the others."""
    return (
        dashboard.Dashboard(f"agcwatch: {name}")
        .uid(f"agcwatch-{name}")
        .description(about)
        .tags(["agcwatch"])
        .timezone("utc")
        .time(f"now-{since}", "now")
        .refresh("30s")
        .readonly()
        .tooltip(model.DashboardCursorSync.CROSSHAIR)
        .link(dashboard.DashboardLink("agcwatch").type(model.DashboardLinkType.DASHBOARDS).tags(["agcwatch"]))
        .with_variable(dashboard.DatasourceVariable("datasource").label("Data source").type("prometheus"))
    )


def choice(label: str, series: str, *, many: bool = False) -> dashboard.QueryVariable:
    """A drop-down of the values that `label` takes in `series`."""
    variable = (
        dashboard.QueryVariable(label)
        .label(label.capitalize())
        .datasource(_SOURCE)
        .query(f"label_values({series}, {label})")
        .refresh(model.VariableRefresh.ON_TIME_RANGE_CHANGED)
        .sort(model.VariableSort.ALPHABETICAL_ASC)
    )
    if not many:
        return variable
    # ".*" also matches resources that have no such label.
    everything = model.VariableOption(text="All", value="$__all")
    return variable.multi(True).include_all(True).all_value(".*").current(everything)


def chosen(label: str) -> str:
    """A matcher for a drop-down of one value. Backquotes keep a name's quotes and backslashes as text."""
    return f"{label}=`${{{label}:raw}}`"


def chart(
    title: str,
    about: str,
    unit: str,
    lines: Mapping[str, str],
    *,
    width: int = 12,
    limit: float | None = None,
) -> timeseries.Panel:
    """Lines over time, from legend to query. A legend with `{{label}}` draws a line for each value."""
    panel = timeseries.Panel().title(title).description(about).unit(unit).datasource(_SOURCE)
    panel.span(width).height(8).line_interpolation(kinds.LineInterpolation.STEP_AFTER)
    panel.legend(common.VizLegendOptions().show_legend(True).display_mode(kinds.LegendDisplayMode.LIST))
    panel.tooltip(common.VizTooltipOptions().mode(kinds.TooltipDisplayMode.MULTI))
    if limit is not None:
        panel.thresholds(
            _thresholds([model.Threshold(None, "transparent"), model.Threshold(limit, "#8e8e8e")])
        )
        panel.thresholds_style(
            common.GraphThresholdsStyleConfig().mode(kinds.GraphThresholdsStyleMode.DASHED)
        )
        panel.axis_soft_min(limit).axis_soft_max(limit)
    for letter, (legend, query), (colour, dash) in zip(ascii_uppercase, lines.items(), cycle(_PENS)):
        panel.with_target(prometheus.Dataquery().ref_id(letter).expr(query).legend_format(legend).range())
        if "{{" not in legend:
            style = {"fill": "dash", "dash": dash} if dash else {"fill": "solid"}
            pen = {"color": {"mode": "fixed", "fixedColor": colour}, "custom.lineStyle": style}
            panel.override_by_query(letter, _properties(pen))
    return panel


def figure(
    title: str,
    about: str,
    unit: str,
    query: str,
    *,
    bad_from: float | None = None,
    bad_below: float | None = None,
    width: int = 6,
) -> stat.Panel:
    """One number as it is now; never an old one, so a feed that has stopped shows no data."""
    steps = [model.Threshold(None, "text" if bad_below is None else "orange")]
    if bad_below is not None:
        steps.append(model.Threshold(bad_below, "text"))
    if bad_from is not None:
        steps.append(model.Threshold(bad_from, "orange"))
    panel = stat.Panel().title(title).description(about).unit(unit).datasource(_SOURCE)
    panel.span(width).height(4).graph_mode(kinds.BigValueGraphMode.NONE)
    panel.reduce_options(common.ReduceDataOptions().calcs(["lastNotNull"]))
    panel.thresholds(_thresholds(steps))
    panel.color_scheme(dashboard.FieldColor().mode(model.FieldColorModeId.THRESHOLDS))
    return panel.with_target(prometheus.Dataquery().ref_id("A").expr(query).instant())


def listing(
    title: str,
    about: str,
    labels: Sequence[str],
    columns: Mapping[str, tuple[str, str]],
    *,
    rows: str | None = None,
    lowest_first: bool = False,
    width: int = 12,
) -> table.Panel:
    """A table of `labels` and of `columns` (heading: unit and query), sorted by the first of those.

    `rows` is a query that gives rows and labels but no column, for rows whose figures may be absent.
    """
    panel = table.Panel().title(title).description(about).unit("none").datasource(_SOURCE)
    panel.span(width).height(9).no_value("–")
    queries = [query for _, query in columns.values()] + ([rows] if rows else [])
    # Grafana numbers the value columns only where there are several queries.
    values = [f"Value #{letter}" for letter in ascii_uppercase] if len(queries) > 1 else ["Value"]
    for letter, query in zip(ascii_uppercase, queries, strict=False):
        target = prometheus.Dataquery().ref_id(letter).expr(query).instant()
        panel.with_target(target.format(PromQueryFormat.TABLE))
    headings = dict(zip(values, columns, strict=False))
    shown = [*labels, *headings]
    steps = {
        "merge": {},
        "filterFieldsByName": {"include": {"names": shown}},
        "organize": {"indexByName": {name: n for n, name in enumerate(shown)}, "renameByName": headings},
    }
    panel.transformations([model.DataTransformerConfig(name, options=step) for name, step in steps.items()])
    if columns:
        panel.sort_by(
            [common.TableSortByFieldState().display_name(next(iter(columns))).desc(not lowest_first)]
        )
    for heading, (unit, _) in columns.items():
        panel.override_by_name(heading, _properties({"unit": unit, "decimals": 2}))
    if "resource" in labels:
        url = "/d/agcwatch-resource?var-resource=${__value.text:percentencode}&${datasource:queryparam}"
        panel.override_by_name("resource", _properties({"links": [{"title": "Open", "url": url}]}))
    if "cause" in labels:
        alarm = {
            "color": {"mode": "fixed", "fixedColor": "orange"},
            "custom.cellOptions": {"type": "color-text"},
        }
        panel.override_by_name("cause", _properties(alarm))
    return panel


def _thresholds(steps: list[model.Threshold]) -> dashboard.ThresholdsConfig:
    return dashboard.ThresholdsConfig().mode(model.ThresholdsMode.ABSOLUTE).steps(steps)


def _properties(values: Mapping[str, object]) -> list[model.DynamicConfigValue]:
    return [model.DynamicConfigValue(name, value) for name, value in values.items()]
