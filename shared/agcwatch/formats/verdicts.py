"""The outcomes of a qualification test as text, as a table and as a page."""

import polars as pl

from agcwatch.columns import TIME
from agcwatch.formats import page
from agcwatch.formats.charts import Line, Span, line_chart
from agcwatch.methods.qualification.verdict import Chart, Criterion, Outcomes, Qualification, Verdict

_CAUTION = "A shadow result: only the market's own test qualifies a resource."
_SCHEMA = pl.Schema(
    {
        "resource": pl.String(),
        "test": pl.String(),
        "result": pl.String(),
        "start": TIME,
        "end": TIME,
        "criterion": pl.String(),
        "figure": pl.Float64(),
        "limit": pl.Float64(),
        "margin": pl.Float64(),
        "unit": pl.String(),
        "met": pl.Boolean(),
        "note": pl.String(),
    }
)


def verdicts_table(test: Qualification, outcomes: Outcomes) -> pl.DataFrame:
    """A row for each resource and criterion; one with only a note for a resource that has no verdict."""
    rows: list[dict[str, object]] = []
    for name, outcome in outcomes.items():
        key = {"resource": name, "test": test.name}
        if not isinstance(outcome, Verdict):
            rows.append({**key, "note": str(outcome)})
            continue
        whole = {**key, "result": _result(outcome), "start": outcome.start, "end": outcome.end}
        rows += (
            whole
            | {"criterion": c.name, "figure": c.figure, "limit": c.limit, "margin": c.margin}
            | {"unit": c.unit or None, "met": c.passed}
            for c in outcome.criteria
        )
    return pl.DataFrame(rows, schema=_SCHEMA)


def verdicts_text(test: Qualification, outcomes: Outcomes) -> str:
    lines = [test.title]
    for name, verdict in _worst_first(outcomes).items():
        lines += ["", f"{_result(verdict).upper()}  {_printable(name)}  {_period(verdict)}"]
        width = max(len(criterion.name) for criterion in verdict.criteria)
        for criterion in verdict.criteria:
            figure, limit, margin = _cells(criterion)
            lines.append(f"  {criterion.name:{width}}  {figure:>11}  needs {limit:19}  margin {margin}")
        if verdict.details:
            lines.append("  " + ", ".join(map(" ".join, _details(verdict).items())))
    for reason, names in _unjudged(outcomes).items():
        lines += ["", f"NO VERDICT  {', '.join(map(_printable, names))}", f"  {reason}"]
    return "\n".join([*lines, "", _CAUTION])


def verdicts_page(test: Qualification, outcomes: Outcomes) -> str:
    verdicts = _worst_first(outcomes)
    parts = [_section(name, verdict, f"r{n}") for n, (name, verdict) in enumerate(verdicts.items())]
    if len(verdicts) > 1:
        index = [
            {"Resource": page.link(name, f"r{n}"), "Result": _marked(_result(verdict), verdict.passed)}
            for n, (name, verdict) in enumerate(verdicts.items())
        ]
        parts.insert(0, page.table(index))
    if unjudged := _unjudged(outcomes):
        reasons = (f"{', '.join(names)}: {reason}" for reason, names in unjudged.items())
        parts.append(page.section("No verdict", page.bullets(reasons)))
    return page.page(test.title, *parts, subtitle=_CAUTION)


def _section(name: str, verdict: Verdict, anchor: str) -> str:
    criteria = [
        {
            "Criterion": criterion.name,
            **dict(zip(("Figure", "Needs", "Margin"), _cells(criterion), strict=True)),
            "Met": _marked("yes" if criterion.passed else "no", criterion.passed),
        }
        for criterion in verdict.criteria
    ]
    return page.section(
        name,
        page.figures({"result": _marked(_result(verdict), verdict.passed), **_details(verdict)}),
        _period(verdict),
        page.table(criteria),
        *map(_chart, verdict.charts),
        anchor=anchor,
    )


def _chart(chart: Chart) -> str:
    rows = chart.rows
    lines = [Line(name, rows["start"], rows[name], chart.every_seconds) for name in rows.columns[1:]]
    spans = [Span(start, end, label, alarm=False) for label, (start, end) in chart.spans.items()]
    return line_chart(chart.title, lines, chart.unit, spans=spans, levels=chart.levels, height=260)


def _worst_first(outcomes: Outcomes) -> dict[str, Verdict]:
    verdicts = [(name, outcome) for name, outcome in outcomes.items() if isinstance(outcome, Verdict)]
    return dict(sorted(verdicts, key=lambda pair: pair[1].passed))


def _unjudged(outcomes: Outcomes) -> dict[str, list[str]]:
    names: dict[str, list[str]] = {}
    for name, outcome in outcomes.items():
        if not isinstance(outcome, Verdict):
            names.setdefault(str(outcome), []).append(name)
    return names


def _cells(criterion: Criterion) -> tuple[str, str, str]:
    """The figure, the limit and the margin. A narrow miss keeps its minus sign."""
    unit, places = (f" {criterion.unit}", 2) if criterion.unit else ("", 3)
    limit = f"{'at most' if criterion.at_most else 'at least'} {criterion.limit:g}{unit}"
    if criterion.figure is None or criterion.margin is None:
        return "not reached", limit, "none"
    margin = f"{'+' if criterion.passed else '-'}{abs(criterion.margin):.{places}f}{unit}"
    return f"{criterion.figure:z.{places}f}{unit}", limit, margin


def _details(verdict: Verdict) -> dict[str, str]:
    return {
        name.removesuffix("_mw").replace("_", " "): f"{value:z.3f}{' MW' * name.endswith('_mw')}"
        for name, value in verdict.details.items()
    }


def _result(verdict: Verdict) -> str:
    return "pass" if verdict.passed else "fail"


def _marked(text: str, passed: bool) -> str:
    return text if passed else page.alarm(text)


def _period(verdict: Verdict) -> str:
    end = (
        f"{verdict.end:%H:%M:%S}"
        if verdict.end.date() == verdict.start.date()
        else f"{verdict.end:%Y-%m-%d %H:%M:%S}"
    )
    return f"{verdict.start:%Y-%m-%d %H:%M:%S} to {end} UTC"


def _printable(name: str) -> str:
    return name if name.isprintable() else repr(name)
