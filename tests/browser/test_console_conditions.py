"""The console in Chromium when things change, stop or are very many."""

from contextlib import contextmanager

import polars as pl
import pytest
from playwright.sync_api import expect

from agcwatch.errors import RunError
from agcwatch.settings import Secret
from agcwatch.tables.areas import AREA_MINUTES
from agcwatch.tables.resources import ALERTS, HOURS, TICKS
from devtools import free_port
from tests.browser.scenes import Clock, made, serving, store_of, with_gaps

NAMES = "tbody td.name a"


def ticks(*names):
    return made(TICKS, resource=names, start=[0] * len(names), actual_mw=5, regulating=True)


@contextmanager
def showing(tab, store, place="", clock=None, **settings):
    with serving(store, clock, **settings) as console:
        yield tab.open(console.url, place)
        tab.leave()


def test_a_new_alert_appears_by_itself_and_the_keyboard_stays_with_its_resource(tab):
    store = store_of({TICKS: ticks("A", "B", "C")})
    with showing(tab, store) as page:
        page.get_by_role("link", name="B", exact=True).focus()
        store.add({"alerts": made(ALERTS, resource=["C"], start=[0], cause="lagging", evidence="84 s late")})
        expect(page.locator(NAMES)).to_have_text(["C", "A", "B"])
        expect(page.locator(".worst")).to_contain_text("84 s late")
        expect(page.get_by_role("link", name="B", exact=True)).to_be_focused()


def test_data_that_stops_is_shown_as_stale(tab):
    clock = Clock()
    with showing(tab, store_of({TICKS: ticks("A")}), clock=clock) as page:
        expect(page.get_by_role("status")).to_contain_text("Live")
        clock.seconds += 600
        expect(page.get_by_role("status")).to_contain_text("Stale")
        expect(page.locator("#notices")).to_contain_text("No new data for 10 min")
        expect(page.locator("tbody tr")).to_contain_text("Stale")


def test_a_lost_console_is_said_and_found_again(tab):
    tab.expected_in_log = ("net::ERR_",)
    store, port = store_of({TICKS: ticks("A")}), free_port()
    with serving(store, port=port) as console:
        page = tab.open(console.url)
        expect(page.locator(NAMES)).to_have_text(["A"])
    expect(page.get_by_role("alert")).to_contain_text("No connection: the console does not answer")
    expect(page.get_by_role("alert")).to_contain_text("since 2026-03-02 14:36:15 UTC")
    expect(page).to_have_title("No connection · Fleet · agcwatch")
    with serving(store, port=port):
        expect(page.get_by_role("status")).to_contain_text("Live")
        expect(page.get_by_role("alert", include_hidden=True)).to_be_empty()


def test_a_store_that_is_away_is_named(tab):
    def away():
        raise RunError("Redis at store:6379 cannot be used")

    tab.expected_in_log = ("503",)
    store = store_of({})
    store.settings = away
    with showing(tab, store) as page:
        expect(page.get_by_role("alert")).to_contain_text("No connection: Redis at store:6379 cannot be used")


def test_stored_gaps_are_listed_with_the_command_that_rescores_them(tab):
    store = with_gaps(store_of({TICKS: ticks("A")}), (-20, -15, "late_after_idle"), (None, None, "lost"))
    with showing(tab, store, "/#/resource?name=A") as page:
        page.get_by_text("2 gaps in the input").click()
        gaps = page.locator("#notices table")
        expect(gaps).to_contain_text(
            "agcwatch rescore --start 2026-03-02T14:16:00Z --end 2026-03-02T14:21:00Z"
        )
        expect(gaps).to_contain_text("unknown")
        expect(gaps).not_to_contain_text("1970")


def test_an_area_beyond_baal_and_a_unit_below_its_markets_bar_are_announced(tab):
    rows = {
        TICKS: ticks("A"),
        HOURS: made(HOURS, resource=["A"], start=[-96], pjm_standing_margin=-0.05),
        AREA_MINUTES: made(AREA_MINUTES, area=["NORTH"], start=[-1], ace_mw=-120, baal_exceeded_minutes=12),
    }
    with showing(tab, store_of(rows), "/#/resource?name=A") as page:
        expect(page.locator("main .notice.poor")).to_contain_text("Below PJM's bar by 0.050")
        expect(page.locator("#notices")).to_contain_text("NORTH is beyond BAAL, for 12 minutes running")
        page.get_by_role("link", name="NORTH").click()
        expect(page.locator(".figures .poor")).to_contain_text("12")


def test_times_are_in_the_configured_zone_which_is_named(tab):
    with showing(tab, store_of({TICKS: ticks("A")}), timezone="America/New_York") as page:
        expect(page.locator("#bar time")).to_have_text("2026-03-02 09:36:15")
        page.get_by_role("button", name="EST · America/New_York").click()
        expect(page.locator("#bar time")).to_have_text("2026-03-02 14:36:15")
        expect(page.get_by_role("button", name="UTC")).to_be_visible()


def test_the_token_is_asked_for_once(tab):
    tab.expected_in_log = ("401",)
    with showing(
        tab, store_of({TICKS: ticks("A")}), "/#/resource?name=A", console_token=Secret("sésame")
    ) as page:
        for token in ("wrong", "sésame"):
            page.get_by_label("token").fill(token)
            page.keyboard.press("Enter")
            expect(page.locator("body")).to_contain_text("not the token" if token == "wrong" else "Following")
        page.reload()
        expect(page.locator("h1")).to_have_text("A")


@pytest.mark.parametrize("recording", [False, True])
def test_an_empty_store_says_so_on_every_page(tab, recording):
    with showing(tab, store_of({}, recording=recording)) as page:
        expect(page.locator(".empty")).to_contain_text("no resources", ignore_case=True)
        for link, said in (("Alerts", "No alerts"), ("Area", "No areas")):
            page.get_by_role("link", name=link).click()
            expect(page.locator(".empty")).to_contain_text(said)


def test_10_000_resources_cost_the_browser_one_page_of_rows(tab):
    names = [f"UNIT_{number:05}" for number in range(10_000)]
    with showing(tab, store_of({TICKS: ticks(*names).with_columns(actual_mw=pl.int_range(10_000))})) as page:
        expect(page.locator(".pager")).to_contain_text("1 to 100 of 10,000")
        expect(page.locator(NAMES)).to_have_count(100)
        page.get_by_role("link", name="Actual MW").click()
        expect(page.locator(NAMES).first).to_have_text("UNIT_09999")
        page.get_by_role("link", name="Next").click()
        expect(page.locator(NAMES).first).to_have_text("UNIT_09899")
        page.get_by_role("searchbox").fill("04711")
        expect(page.locator(NAMES)).to_have_text(["UNIT_04711"])
