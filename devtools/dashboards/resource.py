"""One resource: what it was asked, what it did, and its scores."""

from grafana_foundation_sdk.builders.dashboard import Dashboard, Row

from agcwatch.methods.markets import RULE_SETS
from agcwatch.methods.markets.rule_set import RuleSet
from agcwatch.settings import Settings
from devtools.dashboards.panels import MW, board, chart, choice, chosen, figure, listing

_THIS = f"{{{chosen('resource')}}}"
_SPLIT_AGE_MINUTES = (Settings().split_delay_seconds + Settings().bin_seconds) // 60
_UNITS = {"megawatts": MW, "percent": "percent"}


def _now(metric: str) -> str:
    """One line, whichever scorer held the resource."""
    return f"max({metric}{_THIS})"


def _at_true_time(metric: str) -> str:
    """The short range ends the line at the newest bin; a plain selector would run on for 5 minutes."""
    return f"max(last_over_time({metric}{_THIS}[1m] offset -{_SPLIT_AGE_MINUTES}m))"


def resource() -> Dashboard:
    """The page to have open when calling a plant."""
    late = "Drawn at its true time, so it ends a quarter of an hour ago."
    panels = (
        figure(
            "Age of the last sample",
            "Time since this resource's newest telemetry.",
            "s",
            f"time() - {_now('agcwatch_resource_last_sample_timestamp_seconds')}",
            bad_from=120,
        ),
        figure("RMS SCE", "Over the last 10 minutes.", MW, _now("agcwatch_sce_rms_megawatts")),
        figure(
            "Trailing score",
            "The regulation score of the hour that ended 14 minutes ago. 1 is perfect.",
            "none",
            _now("agcwatch_trailing_score"),
            bad_below=0.7,
        ),
        listing(
            "Open alert",
            "The cause of the open episode. The console gives its evidence.",
            ["cause"],
            {},
            rows=f"group by (cause) (agcwatch_poor_performance{_THIS})",
            width=6,
        ).height(4),
        chart(
            "Setpoint, Expected and Actual",
            "Expected is where the resource could have been, given its ramp and limits.",
            MW,
            {name: _now(f"agcwatch_{name.lower()}_megawatts") for name in ("Actual", "Expected", "Setpoint")},
            width=24,
        ),
        chart(
            "Running SCE",
            "Supplier control error is Actual less Expected; its mean and RMS are over 10 minutes.",
            MW,
            {
                "RMS": _now("agcwatch_sce_rms_megawatts"),
                "Mean": _now("agcwatch_sce_mean_megawatts"),
                "Each tick": _now("agcwatch_sce_megawatts"),
            },
        ),
        chart(
            "Performance indices",
            "NYISO's indices of 2009, for the last closed 5 minutes. Reserve has one only during a call.",
            "none",
            {"Regulation": _now("agcwatch_regulation_index"), "Reserve": _now("agcwatch_reserve_index")},
        )
        .min(0)
        .max(1),
        chart(
            "Trend",
            f"The centred 30-minute mean. {late}",
            MW,
            {
                "Actual": _at_true_time("agcwatch_trend_megawatts"),
                "Expected": _at_true_time("agcwatch_expected_trend_megawatts"),
            },
        ),
        chart(
            "Regulation",
            f"Each 2-minute mean less the trend. {late}",
            MW,
            {
                "Actual": _at_true_time("agcwatch_regulation_megawatts"),
                "Expected": _at_true_time("agcwatch_expected_regulation_megawatts"),
            },
        ),
        chart(
            "Regulation score",
            "1 is perfect. Drawn from when it was known: an hour closes 14 minutes after it ends.",
            "none",
            {
                "Last closed hour": _now("agcwatch_regulation_score"),
                "Trailing hour": _now("agcwatch_trailing_score"),
            },
            width=24,
        ).max(1),
    )
    drawn = board("resource", "What one resource was asked, what it did, and its scores.")
    drawn.with_variable(choice("resource", "agcwatch_resource_last_sample_timestamp_seconds"))
    for panel in panels:
        drawn.with_panel(panel)
    for rules in RULE_SETS:
        drawn.with_row(_market_row(rules))
    return drawn


def _market_row(rules: RuleSet) -> Row:
    """Folded, since a resource has few of the rule sets, or none."""
    row = Row(f"Market rules: {rules.name} (shadow scores)").collapsed(True)
    for column in rules.columns:
        if metric := column.metric:
            unit = _UNITS.get(metric.rpartition("_")[2], "none")
            limit = 0 if metric.endswith("_standing_margin") else None
            row.with_panel(chart(column.name, column.meaning, unit, {column.name: _now(metric)}, limit=limit))
    return row
