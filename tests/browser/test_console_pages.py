"""The console in Chromium, on the simulated fleet."""

import re
from urllib.parse import quote

import polars as pl
import pytest
from playwright.sync_api import expect

from agcwatch.tables.resources import HOURS, TICKS
from tests.browser.scenes import FORMULA, MARKUP, MILL, serving, usual

NAMES = "tbody td.name a"
SPILLS = """() => [document.documentElement, ...document.querySelectorAll('.table, .figures, figcaption')]
    .filter((box) => box.scrollWidth > box.clientWidth + 1).map((box) => box.innerText.slice(0, 60))"""
INK = """(canvas) => {
    const copy = new OffscreenCanvas(canvas.width, canvas.height).getContext('2d');
    copy.drawImage(canvas, 0, 0);
    const {data} = copy.getImageData(0, 0, canvas.width, canvas.height), ink = {dark: 0, red: 0};
    for (let at = 0; at < data.length; at += 4) {
        if (data[at + 3] > 200 && data[at + 1] < 60) ink[data[at] > 150 ? 'red' : 'dark'] += 1;
    }
    return ink;
}"""


@pytest.fixture(scope="module")
def url():
    with serving(usual()) as console:
        yield console.url


def resource(name):
    return f"/#/resource?name={quote(name, safe='')}"


def test_the_fleet_shows_the_worst_first_and_can_be_searched_and_sorted(tab, url):
    page = tab.open(url)
    expect(page.locator("tbody tr").first).to_contain_text(re.compile(f"Poor{re.escape(MARKUP)}.*Reversed"))
    expect(page.locator("tbody tr.poor")).to_have_count(4)
    expect(page.locator(".worst").first).to_contain_text("Quarry operations desk")
    expect(page).to_have_title("(4) Fleet · agcwatch")

    page.get_by_role("searchbox").fill("eastgate")
    expect(page.locator(NAMES)).to_have_text(["EASTGATE_GAS_2", "EASTGATE_GAS_1"])
    page.get_by_role("link", name="Actual MW").click()
    expect(page.locator(NAMES)).to_have_text(["EASTGATE_GAS_1", "EASTGATE_GAS_2"])
    page.reload()
    expect(page.locator(NAMES)).to_have_text(["EASTGATE_GAS_1", "EASTGATE_GAS_2"])


def test_names_stay_text_on_every_page(tab, url):
    page = tab.open(url)
    for place, name in (("fleet", FORMULA), ("alerts", MARKUP), ("area", MILL)):
        page.goto(f"{url}/#/{place}")
        expect(page).to_have_title(re.compile({"area": "VALLEY"}.get(place, place.title())))
        expect(page.locator("main img, main script")).to_have_count(0)
        page.get_by_role("link", name=name, exact=True).first.click()
        expect(page.locator("h1")).to_have_text(name)
        expect(page.locator("main img, main script")).to_have_count(0)
    page.goto(url + resource(MARKUP + "?"))
    expect(page.locator(".empty")).to_contain_text(f"Nothing is known of “{MARKUP}?”")


def test_a_resource_has_its_diagnosis_charts_and_market_scores(tab, url):
    page = tab.open(url, resource("HARBOR_BATTERY_2"))
    expect(page.locator(".notice.poor")).to_contain_text(
        re.compile(r"Offset: .* since 2026-03-02 14:\d\d UTC")
    )
    expect(page.locator("figure:has(canvas) h2")).to_contain_text(
        ["Output", "Running SCE", "Performance indices", "Regulation", "Trend", "Hourly scores", "PJM"]
    )
    score = usual().latest(HOURS, ["HARBOR_BATTERY_2"])["pjm_score"].item()
    expect(page.locator("tr", has=page.get_by_text("pjm_score", exact=True))).to_contain_text(f"{score:.3f}")


def test_an_alert_is_marked_in_red_and_a_sound_unit_has_none(tab, url):
    for name, marked in (("HARBOR_BATTERY_2", True), ("HARBOR_BATTERY_1", False)):
        page = tab.open(url, resource(name))
        expect(page.locator("h1")).to_have_text(name)
        ink = page.locator("canvas").first.evaluate(INK)
        assert ink["dark"] > 500
        assert (ink["red"] > 0) == marked


def test_dragging_zooms_and_the_download_is_of_that_range(tab, url):
    page = tab.open(url, resource(MARKUP))
    box = page.locator(".u-over").first.bounding_box()
    page.mouse.move(box["x"] + box["width"] / 4, box["y"] + 50)
    page.mouse.down()
    page.mouse.move(box["x"] + box["width"] / 2, box["y"] + 50, steps=3)
    page.mouse.up()
    expect(page.locator(".toolbar")).to_contain_text("2026-03-02 13:51 to 2026-03-02 14:06 UTC")
    with page.expect_download() as download:
        page.get_by_role("link", name="ticks").click()
    rows = pl.read_csv(download.value.path())
    assert rows.columns == [column.name for column in TICKS.columns]
    assert set(rows["resource"]) == {MARKUP}
    assert rows.height == pytest.approx(15 * 60 / 5, abs=2)


def test_the_area_shows_a_small_load_causing_most_of_the_regulation(tab, url):
    page = tab.open(url, "/#/area")
    cells = page.locator("section", has_text="Who causes the need").locator("tbody tr").first.locator("td")
    expect(cells.first).to_have_text(MILL)
    regulation, energy = (int(text.rstrip("%")) for text in cells.all_inner_texts()[1:3])
    assert regulation > 80
    assert energy < 10
    expect(page.locator("section h2")).to_contain_text(["Who moves CPS1", "Who supplies load following"])


def test_the_history_filters_by_cause_and_leads_to_the_episode(tab, url):
    page = tab.open(url, "/#/alerts")
    page.get_by_role("link", name="Not responding").click()
    expect(page.locator(NAMES)).to_have_text(["LAKESIDE_GAS_1"] * 3)
    page.locator(NAMES).nth(1).click()  # the fault runs from 12:10 to 12:40
    expect(page.locator(".toolbar")).to_contain_text(re.compile(r"12:0\d to 2026-03-02 (12:5|13:0)\d"))


def test_the_keyboard_alone_reaches_a_resource_and_comes_back(tab, url):
    page = tab.open(url)
    expect(page.locator(NAMES)).to_have_count(24)
    page.keyboard.press("Tab")
    expect(page.get_by_role("button", name="Skip to the content")).to_be_focused()
    page.keyboard.press("/")
    page.keyboard.type("harbor")
    expect(page.locator(NAMES)).to_have_count(2)
    page.keyboard.press("ArrowDown")
    page.keyboard.press("ArrowDown")
    page.keyboard.press("Enter")
    expect(page.locator("h1")).to_have_text("HARBOR_BATTERY_1")
    page.keyboard.press("Tab")
    expect(page.get_by_role("link", name="VALLEY")).to_be_focused()
    page.go_back()
    expect(page.get_by_role("searchbox")).to_have_value("harbor")


@pytest.mark.parametrize("size", [(1280, 720), (2560, 1440)], ids=["laptop", "wall"])
def test_nothing_spills_out_of_its_box(tab, url, size):
    tab.page.set_viewport_size({"width": size[0], "height": size[1]})
    places = {"/": "Fleet", "/#/alerts": "Alerts", "/#/area": "VALLEY", "/docs": "HTTP API"}
    for place, heading in (places | {resource("HARBOR_BATTERY_2"): "HARBOR_BATTERY_2"}).items():
        page = tab.open(url, place)
        expect(page.locator("h1")).to_have_text(heading)
        assert page.evaluate(SPILLS) == [], place
