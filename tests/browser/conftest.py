import pytest
from playwright.sync_api import expect

from tests.browser.chromium import Tab, chromium

expect.set_options(timeout=60_000)


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture
def tab(browser):
    """A laptop's window. The test fails on anything in its log, a dialog, or a request to another host."""
    with browser.new_context(viewport={"width": 1366, "height": 768}, timezone_id="UTC") as context:
        tab = Tab(context.new_page())
        yield tab
        assert tab.complaints() == []
