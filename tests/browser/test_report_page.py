"""The report in Chromium, offline and on paper."""

import re

import pytest
from playwright.sync_api import expect

from tests.browser.scenes import FORMULA, MARKUP, MILL, usual
from tests.unit.reports import report_of

A4_TEXT_PIXELS = 688
SPILLS = """() => [...document.querySelectorAll('table, figure, dl, h2')]
    .filter((box) => box.getBoundingClientRect().right > document.body.getBoundingClientRect().right + 1)
    .map((box) => box.innerText.slice(0, 60))"""


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    path = tmp_path_factory.mktemp("report") / "report.html"
    path.write_text(report_of(usual(), title=MILL), encoding="utf-8")
    return path.as_uri()


def test_it_opens_offline_with_names_as_text_and_links_that_lead_somewhere(tab, address):
    tab.page.context.set_offline(True)
    page = tab.open(address)
    expect(page).to_have_title(MILL)
    expect(page.locator("img, script")).to_have_count(0)
    for name in (MARKUP, FORMULA, "Area VALLEY"):
        page.get_by_role("link", name=name, exact=True).click()
        expect(page.locator(":target > h2")).to_have_text(name)
        expect(page.locator(":target > h2")).to_be_in_viewport()
    assert page.evaluate(SPILLS) == []


def test_it_prints_within_the_paper_with_a_fresh_sheet_for_each_scored_resource(tab, address):
    page = tab.open(address)
    page.emulate_media(media="print")
    page.set_viewport_size({"width": A4_TEXT_PIXELS, "height": 1000})
    assert page.evaluate(SPILLS) == []
    expect(page.locator("#resource-1")).to_have_css("break-before", "page")
    sheets = len(re.findall(rb"/Type\s*/Page\b", page.pdf(format="A4")))
    assert 17 < sheets < 2 * 24 + 10
