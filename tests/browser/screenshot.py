"""Redraws the README's screenshot: ``make screenshot``."""

from pathlib import Path

from tests.browser.chromium import chromium
from tests.browser.scenes import serving, simulated

PICTURE = Path(__file__).parents[2] / "docs" / "console.png"


def main():
    with serving(simulated(step_seconds=2)) as console, chromium() as browser:
        page = browser.new_page(viewport={"width": 1440, "height": 700}, timezone_id="UTC")
        page.goto(console.url)
        page.wait_for_selector(".worst .sparkline")
        page.screenshot(path=PICTURE)
    print(PICTURE)


if __name__ == "__main__":
    main()
