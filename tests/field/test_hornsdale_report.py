"""The report of a real day."""

import polars as pl

from agcwatch_services.cli.main import build
from tests.unit.reports import figures_of, rows_of


def test_hornsdales_report_has_its_reference_scores(field_data, tmp_path):
    data, out = field_data / "hornsdale", tmp_path / "report.html"
    arguments = ["report", data / "samples.csv", "--fleet", data / "fleet.csv", "--out", out]
    build("report")(list(map(str, arguments)), standalone_mode=False)
    html = out.read_text(encoding="utf-8")
    scores = pl.read_csv(data / "reference-hours.csv")["regulation_score"]
    index = pl.read_csv(data / "reference-intervals.csv")["regulation_index"].mean()
    hours = rows_of(html, "HORNSDALE, by the hour")
    assert [hour["Regulation score"] for hour in hours] == [f"{score:.2f}" for score in scores]
    assert figures_of(html, "HORNSDALE")["Regulation index"] == f"{index:.2f}"
