"""Each resource's state, and the points that charts are drawn from."""

from datetime import timedelta

import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from agcwatch.errors import InputError, RunError
from agcwatch.tables.areas import AREA_MINUTES
from agcwatch.tables.resources import ALERTS, HOURS, SPLIT, TICKS
from agcwatch_services.console.cached import Cached
from agcwatch_services.console.overview import Overviews
from agcwatch_services.panels.area import beyond_baal
from agcwatch_services.panels.panel import TIME, joined, stepped, thinned, timed
from agcwatch_services.panels.resource import output_panel
from agcwatch_services.panels.timing import Timing
from tests.browser.scenes import NOW, Clock, made, store_of


def states(store, clock=None):
    rows = Overviews(store, clock or Clock(0)).get().resources
    return list(rows.select("resource", "state").iter_rows())


def test_those_who_most_need_a_person_come_first():
    ticks = made(
        TICKS,
        resource=["IDLE", "WELL", "WORKS", "QUIET", "BAD"],
        start=[-1, -1, -1, -3, -1],
        regulating=[False, True, True, True, True],
        reserve=False,
    )
    alerts = made(ALERTS, resource=["BAD", "WELL"], start=[-9, -9], end=[None, -2], cause="weak")
    fleet = {"resource": ["WORKS", "UNHEARD"], "inhibit_until": [NOW + timedelta(hours=1), None]}
    assert states(store_of({TICKS: ticks, ALERTS: alerts}, fleet)) == [
        ("BAD", "poor"),
        ("QUIET", "stale"),
        ("WORKS", "planned"),
        ("UNHEARD", "never_seen"),
        ("WELL", "following"),
        ("IDLE", "off_agc"),
    ]


def test_a_long_grace_does_not_make_a_healthy_feed_stale():
    rows = {TICKS: made(TICKS, resource=["A"], start=[-5], regulating=True)}
    assert states(store_of(rows)) == [("A", "stale")]
    assert states(store_of(rows, grace_seconds=300)) == [("A", "following")]


def test_a_recording_is_judged_at_its_own_end():
    ticks = made(TICKS, resource=["ENDS_EARLY", "TO_THE_END"], start=[-60, 0], regulating=True)
    found = states(store_of({TICKS: ticks}, recording=True), Clock(10**8))
    assert found == [("ENDS_EARLY", "stale"), ("TO_THE_END", "following")]


def test_a_unit_back_from_an_outage_does_not_show_its_old_score():
    rows = {
        TICKS: made(TICKS, resource=["BACK", "STEADY"], start=[0, 0]),
        HOURS: made(HOURS, resource=["BACK", "STEADY"], start=[-600, -96], regulation_score=0.9),
    }
    found = Overviews(store_of(rows), Clock()).get().resources
    assert dict(found.select("resource", "regulation_score").iter_rows()) == {"BACK": None, "STEADY": 0.9}


def test_a_store_that_fails_is_asked_once_for_many_screens():
    asked = []

    def read():
        asked.append(1)
        raise InputError("a newer format")

    cached = Cached(read, 3600)
    for _ in range(3):
        with pytest.raises(RunError, match="a newer format"):
            cached.get()
    assert len(asked) == 1


def test_a_missing_row_breaks_the_line():
    rows = made(SPLIT, resource="A", start=[0, 2, 6], actual_mw=[1, 2, 3])
    points = timed(rows, timedelta(minutes=2), {"y": "actual_mw"})
    assert joined(points)["y"].to_list() == [1, 2, None, 3]
    assert stepped(points)["y"].to_list() == [1, 1, 2, 2, None, 3, 3]


def test_bins_stand_in_only_before_the_first_tick():
    ticks = made(TICKS, resource="A", start=[4, 4.1], actual_mw=[7, 8])
    split = made(SPLIT, resource="A", start=[0, 2, 4], actual_mw=[1, 2, 3])
    panel = output_panel(ticks, split, Timing({}))
    assert panel.points["Actual"].to_list() == [1, 2, 7, 8]
    assert "2-minute means" in panel.about


@settings(max_examples=40)
@given(st.lists(st.none() | st.floats(-1e6, 1e6), min_size=2, max_size=200), st.integers(1, 20))
def test_thinning_keeps_the_extremes_and_the_last_point_and_invents_none(values, slices):
    points = pl.DataFrame({TIME: map(float, range(len(values))), "y": pl.Series(values, dtype=pl.Float64)})
    thin = thinned(points, slices)
    assert thin.height <= 3 * slices
    assert thin[TIME].diff().drop_nulls().gt(0).all()
    assert (thin["y"].min(), thin["y"].max()) == (points["y"].min(), points["y"].max())
    assert thin.row(-1) == points.row(-1)
    assert set(thin["y"]) <= set(values)


def test_runs_beyond_baal_end_with_their_last_minute():
    minutes = made(AREA_MINUTES, area="A", start=[0, 1, 2, 3], baal_exceeded_minutes=[1, 2, 0, 1])
    runs = [tuple((time - NOW).seconds // 60 for time in run) for run in beyond_baal(minutes).iter_rows()]
    assert runs == [(0, 2), (3, 4)]
