"""The tables about resources."""

from agcwatch.columns import Column, Table
from agcwatch.methods.markets import market_columns

CAUSES = (
    "not_responding",
    "reversed",
    "weak",
    "excessive",
    "lagging",
    "slow_ramp",
    "capped",
    "offset",
    "erratic",
    "reserve_shortfall",
    "no_data",
    "late_data",
)

SERIES_COLUMNS = (
    Column("regulation_std_mw", "Standard deviation of the regulation values."),
    Column("regulation_mean_abs_mw", "Mean absolute regulation value."),
    Column("regulation_rate_mw_per_min", "Mean absolute change between adjacent regulation values."),
    Column("regulation_max_rate_mw_per_min", "Largest absolute change between adjacent regulation values."),
    Column("load_following_mw", "The trend at the later of its two extremes, less that at the earlier."),
    Column("load_following_rate_mw_per_min", "Load following over the minutes between the two extremes."),
)

FOLLOWING_COLUMNS = (
    Column("metric_1", "1 − std(Actual's regulation − Expected's) / std(Expected's)."),
    Column("metric_2", "The slope of Actual's regulation on Expected's."),
    Column(
        "regulation_score",
        "Metric 2 with over-response folded back, from −1 to 1.",
        metric="agcwatch_regulation_score",
    ),
    Column("contribution_mw", "The part of Actual's regulation that follows Expected's."),
    Column("consumption_mw", "The part of Actual's regulation that is unrelated to Expected's."),
    Column("expected_std_mw", "Standard deviation of Expected's regulation."),
    Column("sce_std_mw", "Standard deviation of Actual's regulation less Expected's."),
    Column("time_on_agc", "The regulating share of the bins that have a split."),
    Column("load_following_score", "Actual's change of trend over Expected's, between Expected's extremes."),
)

NOTES = ("missing_data", "off_agc", "deadband")
_COVERAGE = Column("coverage", "The valid share of the window's ticks.")

TICKS = Table(
    "ticks",
    "Each step's setpoint, Expected and Actual.",
    ("resource",),
    (
        Column("setpoint_mw", "Where AGC told the resource to be.", metric="agcwatch_setpoint_megawatts"),
        Column(
            "expected_mw",
            "Where it could have been, given its ramp and limits.",
            metric="agcwatch_expected_megawatts",
        ),
        Column("actual_mw", "Where it was.", metric="agcwatch_actual_megawatts"),
        Column("sce_mw", "Supplier control error: Actual − Expected.", metric="agcwatch_sce_megawatts"),
        Column("regulating", "Whether its setpoint asked for regulation.", "flag"),
        Column("reserve", "Whether its setpoint was a reserve call.", "flag"),
    ),
    window="tick",
    brief=True,
)

MINUTES = Table(
    "minutes",
    "Running SCE at the end of each minute.",
    ("resource",),
    (
        Column("sce_mean_mw", "Mean SCE over the last 10 minutes.", metric="agcwatch_sce_mean_megawatts"),
        Column("sce_rms_mw", "RMS SCE over the last 10 minutes.", metric="agcwatch_sce_rms_megawatts"),
    ),
    window="minute",
    brief=True,
    public=False,
)

INTERVALS = Table(
    "intervals",
    "The two performance indices, every 5 minutes.",
    ("resource",),
    (
        Column(
            "regulation_index",
            "Regulation performance index, from 0 to 1.",
            metric="agcwatch_regulation_index",
        ),
        Column("reserve_index", "Reserve performance index, from 0 to 1.", metric="agcwatch_reserve_index"),
        Column("pce_mw", "Positive control error, summed over 30-second blocks."),
        Column("nce_mw", "Negative control error, summed over 30-second blocks."),
        Column("sce_mean_mw", "Running SCE at the interval's end: the mean of the last 10 minutes."),
        Column("sce_rms_mw", "Running SCE at the interval's end: the RMS of the last 10 minutes."),
        _COVERAGE,
        *market_columns("intervals"),
    ),
    window="interval",
)

SPLIT = Table(
    "split",
    "Each 2-minute bin as trend and regulation, final 14 minutes after the bin ends.",
    ("resource",),
    (
        Column("actual_mw", "The bin's mean Actual."),
        Column("trend_mw", "Actual's centred 30-minute mean.", metric="agcwatch_trend_megawatts"),
        Column("regulation_mw", "Actual less its trend.", metric="agcwatch_regulation_megawatts"),
        Column(
            "expected_trend_mw",
            "Expected's centred 30-minute mean.",
            metric="agcwatch_expected_trend_megawatts",
        ),
        Column(
            "expected_regulation_mw",
            "Expected less its trend.",
            metric="agcwatch_expected_regulation_megawatts",
        ),
        Column(
            "trailing_score",
            "The regulation score of the hour of bins that ends with this one.",
            metric="agcwatch_trailing_score",
        ),
    ),
    window="split",
)

HOURS = Table(
    "hours",
    "Each hour's regulation and load following, and how well they followed Expected.",
    ("resource",),
    (
        *SERIES_COLUMNS,
        *FOLLOWING_COLUMNS,
        Column("regulation_capacity_mw", "The mean capacity of the regulating bins."),
        Column("energy_mwh", "The energy of the valid ticks."),
        _COVERAGE,
        Column("note", "Why there is no regulation score.", "text", choices=NOTES),
        *market_columns("hours"),
    ),
    window="hour",
)

ALERTS = Table(
    "alerts",
    "One row for each episode of poor performance.",
    ("resource",),
    (
        Column("end", "When the resource was well again; empty while the episode is open.", "time"),
        Column("cause", "The latest diagnosis.", "text", choices=CAUSES),
        Column("evidence", "What was seen, in an operator's words.", "text"),
    ),
)

RESOURCE_TABLES = (TICKS, MINUTES, INTERVALS, SPLIT, HOURS, ALERTS)
