"""Run ``agcwatch qualify`` in this process."""

import json
from typing import NamedTuple

import polars as pl
from typer.testing import CliRunner

from agcwatch_services.cli.main import build


class Judged(NamedTuple):
    rows: list[dict]
    text: str
    page: str

    @property
    def result(self):
        (result,) = {row["result"] for row in self.rows}
        return result

    def column(self, name):
        return [row[name] for row in self.rows]


def qualify(folder, test, rows, *flags, fleet=None):
    rows.with_columns(pl.col("^(reserve|regulating)$").cast(pl.Int8)).write_csv(folder / "samples.csv")
    if fleet:
        (folder / "fleet.csv").write_text(fleet)
        flags = (*flags, "--fleet", folder / "fleet.csv")
    words = ["qualify", test, folder / "samples.csv", "--out", folder / "out", "--format", "json", *flags]
    run = CliRunner().invoke(build("qualify"), list(map(str, words)), catch_exceptions=False)
    assert run.exit_code == 0, run.output
    table, page = ((folder / "out" / f"qualification.{end}").read_text("utf-8") for end in ("json", "html"))
    return Judged(json.loads(table), run.stdout, page)
