"""The report's figures, from rows made by hand."""

from datetime import timedelta

import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from agcwatch.errors import InputError
from agcwatch.tables.areas import AREA_HOURS, AREA_MINUTES, SHARES, SUPPLY
from agcwatch.tables.resources import ALERTS, CAUSES, HOURS, INTERVALS, SPLIT, TICKS
from agcwatch_services.report.area_totals import causes, suppliers
from agcwatch_services.report.close_ups import Excerpts, close_up
from agcwatch_services.report.document import MOST_RESOURCE_PAGES
from agcwatch_services.report.period import Period
from tests.browser.scenes import MARKUP, MILL, NOW, made, store_of, usual, with_gaps
from tests.unit.reports import figures_of, part, report_of, rows_of, text_of

FLEET = "The fleet, worst first"
HOUR = 24
"""Minutes from ``NOW`` to the next whole hour."""


def at(minutes):
    return NOW + timedelta(minutes=minutes)


def intervals(name, count=24, **values):
    starts = [HOUR + 5 * n for n in range(count)]
    return made(INTERVALS, resource=name, start=starts, **{"coverage": 1, "sce_rms_mw": 1, **values})


@pytest.fixture(scope="module")
def two_hours():
    rows = {
        INTERVALS: pl.concat(
            [
                intervals("GOOD", regulation_index=1),
                intervals("FAIR", regulation_index=[1, 0.5, None] * 8, sce_rms_mw=[1, 7] * 12),
                intervals("BAD", 12, coverage=0.5),
            ]
        ),
        HOURS: made(
            HOURS,
            resource=["GOOD", "GOOD", "FAIR", "FAIR"],
            start=[HOUR, HOUR + 60] * 2,
            regulation_score=[0.9, None, 0.5, 0.8],
            note=[None, "deadband", None, None],
        ),
        ALERTS: made(
            ALERTS,
            resource="BAD",
            start=[HOUR - 600, HOUR + 30, HOUR + 100],
            end=[HOUR + 10, HOUR + 55, None],
            cause=["offset", "lagging", "offset"],
            evidence=["2 MW high", "84 s late", "3 MW high"],
        ),
    }
    return store_of(rows, {"resource": ["SILENT", "BAD", "FAIR"], "group": [None, "Plant", "Plant"]})


def test_the_fleet_is_ranked_by_time_in_alert_and_then_by_score(two_hours):
    rows = rows_of(report_of(two_hours), FLEET)
    assert [(row["Resource"], row["Main cause"], row["In alert"], row["Coverage, %"]) for row in rows] == [
        ("BAD", "▲ Offset", "55 min", "25.0"),  # 10 + 20 minutes of offset lie in the period, and 25 of lag
        ("FAIR", "", "", "100.0"),
        ("GOOD", "", "", "100.0"),
        ("SILENT", "No samples", "", "0.0"),
    ]


def test_means_leave_out_the_windows_with_no_value(two_hours):
    html = report_of(two_hours)
    assert figures_of(html, "FAIR") == {
        "Regulation score, 2 hours": "0.65",
        "Lowest hour": "0.50",
        "Regulation index": "0.75",
        "SCE RMS": "5.00 MW",
        "Coverage": "100.0%",
    }
    assert figures_of(html, "GOOD")["Regulation score, 1 hour"] == "0.90"
    assert [row["Why no score"] for row in rows_of(html, "GOOD, by the hour")] == ["", "Deadband"]


def test_each_alert_comes_with_its_evidence(two_hours):
    rows = rows_of(report_of(two_hours), "BAD")
    assert [(row["Ended"], row["Evidence"]) for row in rows] == [
        ("2026-03-02 15:10", "2 MW high"),
        ("2026-03-02 15:55", "84 s late"),
        ("still open", "3 MW high"),
    ]


def test_the_finding_does_not_lay_all_alerts_on_the_main_cause(two_hours):
    finding = "Offset: 3 MW high. In alert for 55 min of 2 h, in 3 episodes; 30 min of that with this cause."
    assert finding in text_of(report_of(two_hours))


def test_a_little_missing_data_never_rounds_to_full_coverage():
    store = store_of({INTERVALS: intervals("A", 100, coverage=[0.98] + [1] * 99)})
    assert figures_of(report_of(store), "A")["Coverage"] == "99.9%"


def test_a_range_takes_the_windows_that_start_in_it_and_says_what_it_lacks(two_hours):
    html = report_of(two_hours, period=Period(at(HOUR + 60), at(HOUR + 600)))
    assert figures_of(html, "FAIR")["Regulation score, 1 hour"] == "0.80"
    assert "no results after 2026-03-02 17:00" in html
    with pytest.raises(InputError, match="widen it"):
        report_of(two_hours, period=Period(at(600), at(700)))


def test_a_resource_in_alert_with_no_rows_in_the_range_is_still_ranked():
    rows = {
        INTERVALS: intervals("A"),
        ALERTS: made(ALERTS, resource=["GONE"], start=[-600], cause="no_data", evidence="none"),
    }
    assert rows_of(report_of(store_of(rows)), FLEET)[0]["Resource"] == "GONE"


def test_only_a_group_gives_its_resources(two_hours):
    assert [row["Resource"] for row in rows_of(report_of(two_hours, only=["Plant"]), FLEET)] == [
        "BAD",
        "FAIR",
    ]
    with pytest.raises(InputError, match=r"--only Plnat: .* did you mean Plant\?"):
        report_of(two_hours, only=["Plnat"])


def test_a_resource_has_the_same_coverage_when_it_is_reported_alone(two_hours):
    assert figures_of(report_of(two_hours, only=["BAD"]), "BAD")["Coverage"] == "25.0%"
    assert rows_of(report_of(two_hours, only=["SILENT"]), FLEET)[0]["Main cause"] == "No samples"


def test_a_report_for_one_plant_names_no_other():
    text = text_of(report_of(usual(), only=["Harbor"]))
    fleet = usual().fleet()
    others = fleet.filter(pl.col("group") != "Harbor")
    assert [word for word in (*others["resource"], *others["group"]) if word in text] == []
    assert "Area VALLEY" in text
    assert "pjm_score" in text


def test_gaps_in_the_period_are_stated(two_hours):
    store = with_gaps(two_hours, (-90, -80, "lost"), (30, 40, "late_after_idle"))
    assert [row["Reason"] for row in rows_of(report_of(store), "Gaps")] == ["Late after idle"]


def test_the_settings_that_made_the_results_are_listed():
    values = {
        row["Setting"]: row["Value"] for row in rows_of(report_of(usual(), only=[MARKUP]), "Settings used")
    }
    assert (values["step_seconds"], values["areas.VALLEY.bias_mw_per_tenth_hz"]) == ("5", "-20")


def test_area_signals_alone_make_a_report():
    minutes = made(
        AREA_MINUTES, area="N", start=range(40), cps1_percent=[120, 60] * 20, baal_exceeded_minutes=range(40)
    )
    assert figures_of(report_of(store_of({AREA_MINUTES: minutes})), "Area N") == {
        "CPS1": "▲ 90.0%",
        "Longest beyond BAAL": "▲ 39 min",
    }


def test_an_hour_weighs_as_much_as_its_need():
    both = {"area": "N", "start": [0, 60]}
    hours = made(
        AREA_HOURS,
        **both,
        regulation_std_mw=[10, 30],
        load_following_mw=[20, -20],
        load_mw=100,
        requirement_mw=[10, -30],
        cps1_percent=150,
        cps1_minutes=[60, 30],
    )
    member = {**both, "member": "A", "level": "resource"}
    shares = made(SHARES, **member, regulation_mw=[10, 0], load_following_mw=[5, -15], load_mw=[10, 30])
    supply = made(SUPPLY, **member, load_following_mw=[10, -10], cps1_without_percent=[140, 170])
    assert causes(shares, hours).row(0)[2:] == (0.25, 0.5, 0.2)
    assert suppliers(supply, hours).row(0)[2:] == (0.5, 0)


def test_the_shares_of_a_period_sum_to_one():
    shares = causes(usual().read(SHARES), usual().read(AREA_HOURS)).filter(pl.col("level") != "group")
    assert shares.select(pl.col("^.*_share$").sum()).row(0) == pytest.approx((1, 1, 1))
    assert shares.sort("regulation_share")["member"][-1] == MILL


@settings(max_examples=20)
@given(st.lists(st.integers(1, 299), unique=True, max_size=7), st.lists(st.integers(1, 299), max_size=4))
def test_excerpts_give_the_close_up_that_all_the_ticks_would(edges, cuts):
    period, edges = Period(at(0), at(300)), sorted(edges)
    ticks = made(TICKS, resource="A", start=range(300), actual_mw=range(300))
    alerts = made(ALERTS, resource=["A"] * len(edges[::2]), start=edges[::2], end=[*edges, None][1::2])
    excerpts = Excerpts(period)
    for now, then in zip([0, *sorted(cuts)], [*sorted(cuts), 300], strict=True):
        known = alerts.filter(pl.col("start") <= at(then))
        known = known.with_columns(pl.when(pl.col("end") <= at(then)).then("end"))
        excerpts.add({"ticks": ticks[now:then], "alerts": known})
    assert excerpts.ticks.height <= 90
    (title, shown), (full_title, full) = (close_up(rows, alerts, period) for rows in (excerpts.ticks, ticks))
    assert (title, shown.to_dicts()) == (full_title, full.to_dicts())


def test_a_large_fleet_is_ranked_whole_with_pages_for_the_worst():
    names = [f"U{number:03}" for number in range(MOST_RESOURCE_PAGES + 1)]
    rows = made(
        INTERVALS,
        resource=names,
        start=[HOUR] * len(names),
        coverage=1,
        regulation_index=np.linspace(1, 0, 101),
    )
    html = report_of(store_of({INTERVALS: rows}))
    assert len(rows_of(html, FLEET)) == 101
    assert ("<h2>U001</h2>" in html, "<h2>U000</h2>" in html) == (True, False)
    assert "--only NAME" in part(html, FLEET)


def test_a_month_of_noise_gaps_alerts_and_every_market_takes_under_a_hundredth_of_10_mb():
    random, month = np.random.default_rng(1), 31 * 1440

    def noise(table, every):
        starts = np.arange(HOUR, month, every)
        starts = starts[(random.random(len(starts)) > 0.2) & (starts // 240 % 3 > 0)]
        values = {c.name: random.random(len(starts)) for c in table.values if c.kind == "number"}
        return made(table, resource="A", start=starts.tolist(), **values)

    starts = range(HOUR, month, 245)  # as many as are still shaded apart
    rows = {
        table: noise(table, every) for table, every in ((INTERVALS, 5), (SPLIT, 2), (HOURS, 60), (TICKS, 1))
    }
    ends = [start + 15 for start in starts]
    rows[ALERTS] = made(ALERTS, resource="A", start=starts, end=ends, cause=CAUSES[0], evidence="x" * 100)
    html = report_of(store_of(rows))
    pages = html[html.index('id="resource-1"') : html.index('id="terms"')]
    assert pages.count("<figure>") >= 11
    assert len(pages.encode()) < 97_000
