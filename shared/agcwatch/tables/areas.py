"""The tables about balancing areas."""

from dataclasses import replace

from agcwatch.columns import Column, Table
from agcwatch.tables.resources import FOLLOWING_COLUMNS, SERIES_COLUMNS

UNMETERED = "unmetered"
"""The member that takes whatever the others do not account for."""
ACE = "ACE"
"""The member of ``supply`` that stands for what the interconnection supplied."""
INCOMPLETE = "incomplete"
"""Begins the note of an hour that closed without some of its members."""

_HOUR_METRICS = {
    "regulation_std_mw": "agcwatch_area_regulation_std_megawatts",
    "load_following_mw": "agcwatch_area_load_following_megawatts",
    "portfolio_regulation_score": "agcwatch_area_portfolio_regulation_score",
    "portfolio_load_following_score": "agcwatch_area_portfolio_load_following_score",
}


def _of(whose: str, prefix: str, columns: tuple[Column, ...]) -> tuple[Column, ...]:
    """A resource's hourly columns, for a sum of resources."""
    return tuple(
        replace(
            column,
            name=prefix + column.name,
            meaning=f"Of {whose}. {column.meaning}",
            metric=_HOUR_METRICS.get(prefix + column.name),
        )
        for column in columns
    )


def _contribution_columns(unscheduled: str, metric: str) -> tuple[Column, ...]:
    return (
        Column("unscheduled_mw", f"U: {unscheduled}"),
        Column("fcc_term_mw_hz", "U × ΔF, the hour's term of the frequency control contribution."),
        Column(
            "fcc_month_mw_per_hz",
            "Frequency control contribution of the month so far, Σ U ΔF / Σ ΔF². Positive harms.",
            metric=metric,
            cumulative=True,
        ),
    )


MEMBER_BINS = Table(
    "member_bins",
    "Each closed bin of a resource that belongs to an area.",
    ("resource",),
    (
        Column("actual_mw", "The bin's mean Actual."),
        Column("expected_mw", "The bin's mean Expected."),
        Column("regulating", "Whether all its valid ticks are regulating.", "flag"),
        Column("capacity_mw", "Its mean regulation capacity."),
        Column("unscheduled_sum_mw", "Actual less the basepoint, or else SCE, summed over the valid ticks."),
        Column("valid_ticks", "How many ticks are valid."),
        Column("spike_mw", "The largest one-reading spike that ended in the bin."),
        Column("spike_start_seconds", "When that spike began, from the start of the bin."),
    ),
    window="bin",
    public=False,
)

BINNED_SIGNALS = ("load_mw", "generation_mw", "scheduled_interchange_mw")

AREA_SIGNALS = Table(
    "area_signals",
    "What an area's hours need of each of its minutes.",
    ("area",),
    (
        *(Column(f"sum_{name}", f"{name}, summed over the ticks that have it.") for name in BINNED_SIGNALS),
        *(Column(f"ticks_{name}", f"How many ticks have {name}.") for name in BINNED_SIGNALS),
        Column("load_rise_mw", "The load's largest rise from one tick to the next."),
        Column("load_fall_mw", "Its largest fall."),
        Column("ace_mw", "ACE, as reported or else computed."),
        Column("ace_difference_mw", "Reported less computed ACE."),
        Column("inadvertent_mw", "Actual less scheduled interchange."),
        Column("actual_interchange_mw", "Actual interchange."),
        Column("frequency_error_hz", "Actual less scheduled frequency."),
        Column("far_frequency_hz", "A frequency that was too far from nominal to be used."),
        Column("far_scheduled_frequency_hz", "A scheduled frequency that was."),
        Column("baal_exceeded_minutes", "The running count of minutes beyond BAAL."),
    ),
    window="area_signal",
    public=False,
)

AREA_MINUTES = Table(
    "area_minutes",
    "Each clock minute's control performance, by NERC BAL-001.",
    ("area",),
    (
        Column(
            "ace_mw",
            "Area control error, as reported or else computed.",
            metric="agcwatch_area_ace_megawatts",
        ),
        Column(
            "frequency_error_hz",
            "Δf: actual less scheduled frequency.",
            metric="agcwatch_area_frequency_error_hertz",
        ),
        Column("cps1_percent", "The minute's CPS1.", metric="agcwatch_area_cps1_minute_percent"),
        Column(
            "cps1_trailing_percent",
            "CPS1 of the last 60 minutes, given half of them.",
            metric="agcwatch_area_cps1_trailing_percent",
        ),
        Column(
            "baal_mw",
            "The ACE limit on the side of the frequency error; empty at scheduled frequency.",
            metric="agcwatch_area_baal_megawatts",
        ),
        Column(
            "baal_exceeded_minutes",
            "For how many minutes running ACE has been beyond that limit. Over 30 is a violation.",
            "count",
            metric="agcwatch_area_baal_exceeded_minutes",
        ),
        Column("load_mw", "The reported load.", metric="agcwatch_area_load_megawatts"),
        Column("note", "Which signals or settings the empty figures lack.", "text"),
    ),
    window="area_minute",
)

AREA_HOURS = Table(
    "area_hours",
    "Each hour's need for regulation and load following, its supply, and control performance.",
    ("area",),
    (
        *_of("the total load", "", SERIES_COLUMNS),
        Column("load_mw", "The mean total load of the bins that have a split."),
        Column(
            "requirement_mw",
            "The load following of load plus scheduled exports.",
            metric="agcwatch_area_requirement_megawatts",
        ),
        Column("cps1_percent", "The hour's CPS1.", metric="agcwatch_area_cps1_hour_percent"),
        Column("cps1_minutes", "How many minutes have a CPS1: the hour's weight.", "count"),
        Column(
            "cps1_month_percent",
            "CPS1 of the month so far.",
            metric="agcwatch_area_cps1_month_percent",
            cumulative=True,
        ),
        Column(
            "cps1_12_months_percent",
            "CPS1 of this month so far and the 11 before. The standard asks for 100.",
            metric="agcwatch_area_cps1_12_months_percent",
            cumulative=True,
        ),
        Column("cps2_percent", "The hour's CPS2.", metric="agcwatch_area_cps2_hour_percent"),
        Column(
            "cps2_month_percent",
            "CPS2 of the month so far.",
            metric="agcwatch_area_cps2_month_percent",
            cumulative=True,
        ),
        Column("cps1_unregulated_percent", "The hour's CPS1 with every supplier's regulation taken out."),
        Column("cps2_unregulated_percent", "The hour's CPS2 with every supplier's regulation taken out."),
        Column("baal_longest_minutes", "The highest running count of minutes beyond BAAL.", "count"),
        Column("frequency_error_hz", "ΔF: the hour's mean frequency error."),
        *_contribution_columns(
            "inadvertent interchange, actual less scheduled.", "agcwatch_area_fcc_month_megawatts_per_hertz"
        ),
        *_of("the portfolio", "portfolio_", (*SERIES_COLUMNS, *FOLLOWING_COLUMNS)),
        Column("findings", "How many findings the hour has.", "count", metric="agcwatch_area_findings"),
        Column(
            "incomplete",
            "Whether it closed without the input of a partition that it waited for.",
            "flag",
            metric="agcwatch_area_incomplete",
        ),
        Column("note", "`incomplete` if so, then why figures are empty, with semicolons between.", "text"),
    ),
    window="area_hour",
)

SHARES = Table(
    "shares",
    "Who causes each hour's need. Resources and `unmetered` sum to the total; a negative share is a credit.",
    ("area", "member"),
    (
        Column("level", "What the member is.", "text", choices=("resource", "group", UNMETERED)),
        Column(
            "regulation_mw",
            "Its part of the standard deviation of the total's regulation.",
            metric="agcwatch_share_regulation_megawatts",
        ),
        Column(
            "load_following_mw",
            "Its trend's change between the total's two extremes.",
            metric="agcwatch_share_load_following_megawatts",
        ),
        Column("load_mw", "Its mean load over the same bins."),
        Column("regulation_share", "Its fraction of the regulation.", metric="agcwatch_regulation_share"),
        Column(
            "load_following_share",
            "Its fraction of the load following.",
            metric="agcwatch_load_following_share",
        ),
        Column("energy_share", "Its fraction of the energy.", metric="agcwatch_energy_share"),
    ),
    window="area_hour",
)

SUPPLY = Table(
    "supply",
    "Who supplies each hour's load following, and what each resource does to control performance.",
    ("area", "member"),
    (
        Column("level", "What the member is.", "text", choices=("resource", "ace", UNMETERED)),
        Column(
            "load_following_mw",
            "Its trend's change between the requirement's two extremes; empty for a load.",
            metric="agcwatch_supply_load_following_megawatts",
        ),
        Column(
            "load_following_share",
            "That as a fraction of the requirement.",
            metric="agcwatch_supply_load_following_share",
        ),
        Column(
            "cps1_without_percent",
            "The hour's CPS1 with its regulation taken out of ACE.",
            metric="agcwatch_supply_cps1_without_percent",
        ),
        Column(
            "cps1_alone_percent",
            "The hour's CPS1 with every other supplier's regulation taken out.",
            metric="agcwatch_supply_cps1_alone_percent",
        ),
        Column("cps2_without_percent", "The hour's CPS2 with its regulation taken out of ACE."),
        Column("cps2_alone_percent", "The hour's CPS2 with every other supplier's regulation taken out."),
        *_contribution_columns(
            "its mean injection less its basepoint, or its SCE where it has none.",
            "agcwatch_supply_fcc_month_megawatts_per_hertz",
        ),
    ),
    window="area_hour",
)

FINDINGS = Table(
    "findings",
    "Data that disagree, and are still used. `check` is generation_mismatch, ace_mismatch or load_spike.",
    ("area", "check"),
    (
        Column("member", "The load that spiked; the one with the largest spike if several did.", "text"),
        Column("difference_mw", "Reported less computed, or the height of the spike."),
        Column("members", "How many loads spiked at that time.", "count"),
    ),
)

MEMBER_TABLES = (MEMBER_BINS, AREA_SIGNALS)
"""The internal tables from which areas' hours are closed."""

HOURLY_TABLES = (AREA_HOURS, SHARES, SUPPLY, FINDINGS)
AREA_TABLES = (AREA_MINUTES, *HOURLY_TABLES)
