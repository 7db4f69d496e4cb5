import re
from datetime import UTC, datetime
from decimal import Decimal
from html import escape

import polars as pl

from agcwatch.formats import page

MARKUP = "<img src=x>{0}"


def cells(table):
    return re.findall(r"<td[^>]*>(.*?)</td>", table)


def test_users_words_stay_text_wherever_they_stand():
    parts = [
        MARKUP,
        page.section(MARKUP, MARKUP, page.bullets([MARKUP]), anchor=MARKUP),
        page.figures({MARKUP: MARKUP}),
        page.table([{MARKUP: MARKUP, "link": page.link(MARKUP, MARKUP), "alarm": page.alarm(MARKUP)}]),
    ]
    html = page.page(MARKUP, *parts, subtitle=MARKUP)
    assert "<img" not in html
    assert html.count(escape(MARKUP)) == 15


def test_a_page_may_fetch_and_run_nothing():
    html = page.page("Title", "Words")
    assert "default-src 'none'" in html
    assert not re.search(r"<script|<link|src=|url\(|@import", html)


def test_each_kind_of_value_is_shown_for_reading():
    row = {
        "null": None,
        "nan": float("nan"),
        "nearly zero": -0.001,
        "count": 1200,
        "money": Decimal("-14500.00"),
        "flag": True,
        "minute": datetime(2026, 3, 2, 14, tzinfo=UTC),
        "second": datetime(2026, 3, 2, 14, 0, 6, tzinfo=UTC),
    }
    shown = ["–", "–", "0.00", "1,200", "−14,500.00", "yes", "2026-03-02 14:00", "2026-03-02 14:00:06"]
    assert cells(page.table([row])) == shown


def test_decimals_can_differ_by_column():
    assert cells(page.table(pl.DataFrame({"a": [1 / 3], "b": [1 / 3]}), {"a": 4})) == ["0.3333", "0.33"]


def test_an_empty_table_says_so():
    assert page.table(pl.DataFrame({"a": []})) == "<p>None.</p>"
