"""The system's Chromium, and a tab that notes what a page should never do."""

from contextlib import contextmanager

from playwright.sync_api import sync_playwright

from devtools.install import program


@contextmanager
def chromium():
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program("chromium"))
        try:
            yield browser
        finally:
            browser.close()


class Tab:
    def __init__(self, page):
        self.page = page
        self.expected_in_log = ()
        self._said, self._requests, self._homes = [], [], []
        page.set_default_timeout(60_000)
        page.on("console", lambda message: self._said.append(message.text))
        page.on("pageerror", lambda error: self._said.append(str(error)))
        page.on("dialog", lambda dialog: (self._said.append(f"dialog: {dialog.message}"), dialog.dismiss()))
        page.on("request", lambda request: self._requests.append(request.url))

    def open(self, home, place=""):
        self._homes.append(home)
        self.page.goto(home + place)
        return self.page

    def leave(self):
        """Before the console stops, which a page that is still open would rightly complain of."""
        self.page.goto("about:blank")

    def complaints(self):
        said = [text for text in self._said if not any(words in text for words in self.expected_in_log)]
        return said + [url for url in self._requests if not url.startswith(tuple(self._homes))]
