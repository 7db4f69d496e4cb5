"""Who needs attention now."""

from grafana_foundation_sdk.builders.dashboard import Dashboard

from devtools.dashboards.panels import MW, board, chart, choice, figure, listing

_HERE = '{area=~"$area", group=~"$group"}'
_POOR = f"group by (resource, area, group, cause) (agcwatch_poor_performance{_HERE})"
_OPEN = f"({_POOR} unless on (resource) agcwatch_inhibited)"
_CONTACTS = "topk by (resource) (1, agcwatch_resource_info)"
_RESOURCES = f"sum(agcwatch_resources{_HERE})"


def _each(metric: str) -> str:
    return f"max by (resource, area, group) ({metric}{_HERE})"


def _count(metric: str) -> str:
    """Zero where there are none, but only while a scorer reports."""
    return f"sum({metric}{_HERE}) or 0 * {_RESOURCES}"


def fleet() -> Dashboard:
    """The first screen of a shift."""
    age = f"time() - {_each('agcwatch_resource_last_sample_timestamp_seconds')}"
    panels = (
        figure("Resources", "Resources that are being scored.", "none", _RESOURCES),
        figure(
            "Poor", "Resources with an open alert.", "none", _count("agcwatch_poor_resources"), bad_from=1
        ),
        figure(
            "Stale",
            "Resources whose telemetry has stopped.",
            "none",
            _count("agcwatch_stale_resources"),
            bad_from=1,
        ),
        figure(
            "Age of the scores",
            "Time since the newest tick of the scorer that is furthest behind.",
            "s",
            'time() - min(agcwatch_window_end_timestamp_seconds{window="tick"})',
            bad_from=120,
        ),
        listing(
            "Needs attention",
            "Open alerts, the largest error of the last 10 minutes first. Planned work is left out.",
            ["resource", "cause", "area", "group", "contact"],
            {"RMS SCE": (MW, f"{_each('agcwatch_sce_rms_megawatts')} and on (resource) {_OPEN}")},
            rows=f"{_OPEN} * on (resource) group_left (contact) {_CONTACTS} or on (resource) {_OPEN}",
            width=24,
        ),
        listing(
            "Lowest scores",
            "The regulation score of the trailing hour, which ends 14 minutes ago. 1 is perfect.",
            ["resource", "area", "group"],
            {"Score": ("none", f"bottomk(20, {_each('agcwatch_trailing_score')})")},
            lowest_first=True,
        ),
        listing(
            "Oldest telemetry",
            "Time since each resource's last sample.",
            ["resource", "area", "group"],
            {"Age": ("s", f"topk(20, {age})")},
        ),
        chart(
            "The fleet's output",
            "Sums over the chosen resources.",
            MW,
            {
                name: f"sum(agcwatch_group_{name.lower()}_megawatts{_HERE})"
                for name in ("Actual", "Expected", "Setpoint")
            },
        ),
        chart(
            "Poor resources by cause",
            "Counted over the whole fleet, also where it is too large for a series a resource.",
            "none",
            {"{{cause}}": f"sum by (cause) (agcwatch_poor_resources{_HERE}) > 0"},
        ),
    )
    drawn = board("fleet", "Who needs attention now, the worst first.")
    drawn.with_variable(choice("area", "agcwatch_resources", many=True))
    drawn.with_variable(choice("group", 'agcwatch_resources{area=~"$area"}', many=True))
    for panel in panels:
        drawn.with_panel(panel)
    return drawn
