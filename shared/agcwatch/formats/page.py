"""A self-contained HTML page that works offline and prints well.

Every plain string is escaped. Only ``Markup``, which these functions and the charts return, is taken as HTML.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from decimal import Decimal
from importlib.resources import files

import polars as pl
from markupsafe import Markup

import agcwatch

_NO_VALUE = "–"
_PAGE = Markup("""<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>{title}</title>
<style>{style}</style>
<header><h1>{title}</h1><p>{subtitle}</p></header>
<main>{body}</main>
<footer>agcwatch {version}</footer>
</html>
""")


def page(title: str, *parts: str, subtitle: str = "") -> str:
    """The whole document. It runs no script and fetches nothing."""
    style = Markup(files(__package__).joinpath("page.css").read_text(encoding="utf-8"))
    body = _blocks(parts)
    return str(
        _PAGE.format(title=title, subtitle=subtitle, style=style, body=body, version=agcwatch.__version__)
    )


def section(heading: str, *parts: str, anchor: str | None = None) -> Markup:
    """A heading and its parts; a plain string is a paragraph. ``link`` leads to its ``anchor``."""
    place = Markup(' id="{}"').format(anchor) if anchor else ""
    return Markup("<section{}><h2>{}</h2>{}</section>").format(place, heading, _blocks(parts))


def link(text: str, anchor: str) -> Markup:
    return Markup('<a href="#{}">{}</a>').format(anchor, text)


def alarm(text: str) -> Markup:
    """Words that need a person: coloured, bold and marked."""
    return Markup('<strong class="alarm">▲ {}</strong>').format(text)


def bullets(items: Iterable[str]) -> Markup:
    return Markup("<ul>{}</ul>").format(_each("<li>{}</li>", items))


def figures(values: Mapping[str, object], decimals: int = 2) -> Markup:
    """A row of headline figures, each under its label."""
    pair = Markup("<div><dt>{}</dt><dd>{}</dd></div>")
    pairs = (pair.format(label, _shown(value, decimals)) for label, value in values.items())
    return Markup("<dl>{}</dl>").format(Markup().join(pairs))


def table(
    rows: pl.DataFrame | Sequence[Mapping[str, object]], decimals: int | Mapping[str, int] = 2
) -> Markup:
    """A table headed by the rows' keys. A cell may be a ``link`` or an ``alarm``; a null shows as a dash."""
    records = rows.to_dicts() if isinstance(rows, pl.DataFrame) else rows
    if not records:
        return Markup("<p>None.</p>")
    columns = []
    for name in records[0]:
        values = [record[name] for record in records]
        side = ' class="number"' if any(isinstance(value, int | float | Decimal) for value in values) else ""
        places = decimals if isinstance(decimals, int) else decimals.get(name, 2)
        cell = Markup(f"<td{side}>{{}}</td>")
        head = Markup(f"<th{side}>{{}}</th>").format(name)
        columns.append([head, *(cell.format(_shown(value, places)) for value in values)])
    head, *body = (Markup().join(cells) for cells in zip(*columns, strict=True))
    whole = Markup('<div class="table"><table><thead><tr>{}</tr></thead><tbody>{}</tbody></table></div>')
    return whole.format(head, _each("<tr>{}</tr>", body))


def _shown(value: object, decimals: int) -> str:
    if value is None or (isinstance(value, float) and not math.isfinite(value)):
        return _NO_VALUE
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | float | Decimal):
        return f"{value:z,.{0 if isinstance(value, int) else decimals}f}".replace("-", "−")
    if isinstance(value, datetime):
        return f"{value:%Y-%m-%d %H:%M:%S}".removesuffix(":00")
    return value if isinstance(value, str) else str(value)


def _each(template: str, items: Iterable[str]) -> Markup:
    return Markup().join(map(Markup(template).format, items))


def _blocks(parts: Iterable[str]) -> Markup:
    paragraph = Markup("<p>{}</p>")
    return Markup("\n").join(p if isinstance(p, Markup) else paragraph.format(p) for p in parts if p)
