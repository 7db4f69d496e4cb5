"""One balancing area: its control performance, and who causes and supplies its regulation."""

from grafana_foundation_sdk.builders.dashboard import Dashboard

from devtools.dashboards.panels import MW, board, chart, choice, chosen, figure, listing

_THIS = chosen("area")
_MOST_ROWS = 20


def _now(name: str) -> str:
    return f"max(agcwatch_area_{name}{{{_THIS}}})"


def _members(metric: str, levels: str) -> str:
    return f'max by (member) ({metric}{{{_THIS}, level=~"{levels}"}})'


def _ranking(columns: dict[str, tuple[str, str]], levels: str) -> dict[str, tuple[str, str]]:
    """Each column's metric as a query, for the members that are highest in the first column."""
    first = _members(next(iter(columns.values()))[1], levels)
    return {
        heading: (unit, f"{_members(metric, levels)} and on (member) topk({_MOST_ROWS}, {first})")
        for heading, (unit, metric) in columns.items()
    }


def area() -> Dashboard:
    """For the balancing desk."""
    shares = {
        "Regulation": ("percentunit", "agcwatch_regulation_share"),
        "Load following": ("percentunit", "agcwatch_load_following_share"),
        "Energy": ("percentunit", "agcwatch_energy_share"),
    }
    about_shares = "Shares of the last closed hour, the largest first. A negative share is a credit."
    panels = (
        figure(
            "Minutes beyond BAAL",
            "For how many minutes running ACE has been beyond its limit. Over 30 is a violation.",
            "none",
            _now("baal_exceeded_minutes"),
            bad_from=10,
        ),
        *(
            figure(f"CPS1, {period}", about, "percent", _now(f"cps1_{name}_percent"), bad_below=100)
            for period, name, about in (
                ("last 60 minutes", "trailing", "It moves each minute."),
                ("this month", "month", "Up to the last closed hour."),
                ("12 months", "12_months", "As far as they were monitored. The standard asks for 100%."),
            )
        ),
        chart(
            "ACE",
            "Minute means.",
            MW,
            {"ACE": _now("ace_megawatts")},
        ),
        # The limit grows without bound near scheduled frequency, and on ACE's axis would flatten its line.
        chart(
            "ACE as a share of its limit",
            "Over 100% is beyond BAAL. Under 0, ACE helps frequency.",
            "percentunit",
            {"ACE / BAAL": f"{_now('ace_megawatts')} / {_now('baal_megawatts')}"},
            limit=1,
        ),
        chart(
            "Frequency error",
            "Actual less scheduled frequency, as minute means.",
            "suffix: mHz",
            {"Frequency error": f"1000 * {_now('frequency_error_hertz')}"},
        ),
        chart(
            "Control performance",
            "Drawn from when it was known: an hour closes 14 minutes after it ends.",
            "percent",
            {
                "CPS1, last 60 minutes": _now("cps1_trailing_percent"),
                "CPS1, last closed hour": _now("cps1_hour_percent"),
                "CPS2, last closed hour": _now("cps2_hour_percent"),
            },
        ),
        listing(
            "Loads that cause the need",
            about_shares,
            ["member"],
            _ranking(shares, "resource|unmetered"),
        ),
        listing("Groups that cause the need", about_shares, ["member"], _ranking(shares, "group")),
        listing(
            "Effect on CPS1",
            "The last closed hour, the most harmful first: one did harm if CPS1 is higher without it.",
            ["member"],
            _ranking(
                {
                    "CPS1 without it": ("percent", "agcwatch_supply_cps1_without_percent"),
                    "CPS1 with it alone": ("percent", "agcwatch_supply_cps1_alone_percent"),
                },
                "resource",
            ),
        ),
        listing(
            "Who supplies load following",
            "Parts of the last closed hour's requirement. ACE's part came from the interconnection.",
            ["member"],
            _ranking(
                {
                    "Share": ("percentunit", "agcwatch_supply_load_following_share"),
                    "Change": (MW, "agcwatch_supply_load_following_megawatts"),
                },
                ".+",
            ),
        ),
        chart(
            "The need",
            "Of the total load, in the last closed hour. Regulation is a standard deviation.",
            MW,
            {
                "Regulation": _now("regulation_std_megawatts"),
                "Load following": _now("load_following_megawatts"),
            },
        ),
        chart(
            "The portfolio's scores",
            "All suppliers as one, in the last closed hour. 1 is perfect.",
            "none",
            {
                "Regulation": _now("portfolio_regulation_score"),
                "Load following": _now("portfolio_load_following_score"),
            },
        ),
        figure(
            "Age of the minute figures",
            "Time since the newest minute of the area service that is furthest behind.",
            "s",
            'time() - min(agcwatch_window_end_timestamp_seconds{window="area_minute"})',
            bad_from=180,
            width=8,
        ),
        figure(
            "Data findings",
            "Data that disagreed in the last closed hour. The console lists them.",
            "none",
            _now("findings"),
            bad_from=1,
            width=8,
        ),
        figure(
            "Hour incomplete",
            "1 if the last hour closed without some members, so that its shares are not fit to settle on.",
            "none",
            _now("incomplete"),
            bad_from=1,
            width=8,
        ),
    )
    drawn = board("area", "An area's control performance, and who causes and supplies its regulation.")
    drawn.with_variable(choice("area", '{__name__=~"agcwatch_area_.+"}'))
    for panel in panels:
        drawn.with_panel(panel)
    return drawn
