"""Reads a report back, as its reader would see it."""

import re
from html import unescape

from agcwatch_services.report.contents import Origin, Request
from agcwatch_services.report.document import report_html


def report_of(store, **request):
    return report_html(Origin(store, "a test"), Request(**request))


def text_of(html):
    return unescape(re.sub(r"<[^>]+>", "", html))


def part(html, heading):
    """From a heading to the next."""
    (found,) = (piece for piece in html.split("<h2>")[1:] if text_of(piece.partition("</h2>")[0]) == heading)
    return found


def rows_of(html, heading):
    """The first table under a heading."""
    table = re.search(r"<table>.*?</table>", part(html, heading), re.S)[0]
    head, *body = (re.findall(r"<t[hd][ >].*?</t[hd]>", row) for row in table.split("<tr>")[1:])
    return [dict(zip(map(text_of, head), map(text_of, row), strict=True)) for row in body]


def figures_of(html, heading):
    pairs = re.findall(r"<dt>(.*?)</dt><dd>(.*?)</dd>", part(html, heading))
    return {text_of(label): text_of(value) for label, value in pairs}
