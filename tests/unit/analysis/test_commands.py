import json
import re
import subprocess
import sys
from decimal import Decimal
from unittest.mock import patch

import polars as pl
import pytest
from typer.testing import CliRunner

from agcwatch import InputError, score, settle
from agcwatch.formats.output import write_tables
from agcwatch_services.cli.main import build
from tests.unit.analysis.inputs import EXAMPLES

PRICES, LOAD, EVENTS = (EXAMPLES / name for name in ("prices.csv", "load.toml", "events.csv"))


def run(*arguments):
    with patch("agcwatch_services.logs.start_logging"):  # which would take the logs from pytest
        result = CliRunner().invoke(build(arguments[0]), list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout


@pytest.fixture(scope="module")
def simulated(tmp_path_factory):
    folder = tmp_path_factory.mktemp("simulated")
    run("simulate", "--out", folder, "--start", "2026-03-02T06:00:00Z", "--step", 30)
    return folder


@pytest.fixture(scope="module")
def scores(simulated):
    return score([simulated / "samples.csv", simulated / "areas.csv"], config=simulated / "settings.toml")


@pytest.mark.parametrize("form", ["csv", "parquet", "json"])
def test_a_folder_of_scores_settles_as_the_tables_do(scores, tmp_path, form):
    write_tables(scores, tmp_path, form)
    expected = settle(scores, PRICES, policy="nyiso", k=1e5)
    run("settle", tmp_path, "--prices", PRICES, "--policy", "nyiso", "--k", 1e5, "--out", tmp_path / "money")
    for name in ("payments", "charges", "frequency_payments"):
        written = pl.read_csv(tmp_path / "money" / f"{name}.csv", infer_schema=False)["amount"].drop_nulls()
        assert written.str.contains(r"^-?\d+\.\d\d$").all()
        assert list(map(Decimal, written)) == expected[name]["amount"].drop_nulls().to_list() != []


def test_a_simulated_areas_charges_sum_to_the_cost_of_its_need(scores):
    hours = settle(scores, PRICES)["charges"].group_by("start").agg(pl.col("^amount.*$").sum()).sort("start")
    prices = pl.read_csv(PRICES)[6:9]
    need = scores["area_hours"]
    cost = 3 * need["regulation_std_mw"] * prices["regulation"]
    cost += need["load_following_mw"].abs() * prices["load_following"]
    assert hours["amount"].equals(hours["amount_by_energy"])
    assert hours["amount"].cast(float).to_list() == pytest.approx(cost.to_list(), abs=0.011)


def test_the_example_events_are_the_papers(tmp_path):
    printed = run("settle", "--prices", PRICES, "--events", EVENTS)
    assert re.search(r"KILN +-14,500\.00", printed)
    assert re.search(r"QUARRY +-34,000\.00", printed)


def test_what_is_unsettled_is_printed_and_an_earlier_runs_tables_go(scores, tmp_path, caplog):
    write_tables(scores, tmp_path)
    run("settle", tmp_path, "--prices", PRICES, "--events", EVENTS, "--out", tmp_path / "money")
    pl.read_csv(PRICES).drop("load_following").write_csv(tmp_path / "few.csv")
    printed = run("settle", tmp_path, "--prices", tmp_path / "few.csv", "--out", tmp_path / "money")
    assert re.search(r"charges +no_price +3 ", printed)
    assert "--column load_following=NAME" in caplog.text
    assert {path.stem for path in (tmp_path / "money").iterdir()} == {
        "payments",
        "charges",
        "unsettled",
        "totals",
    }


def test_a_folder_without_scores_is_refused(tmp_path):
    with pytest.raises(InputError, match="no table of hours is in"):
        run("settle", tmp_path, "--prices", PRICES)


def test_an_input_is_not_written_over(tmp_path):
    (events := tmp_path / "demand_response.csv").write_bytes(EVENTS.read_bytes())
    with pytest.raises(InputError, match="give another --out"):
        run("settle", "--prices", PRICES, "--events", events, "--out", tmp_path)


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("2026-03-02T00:05:00Z,1", "row 2.*does not begin an hour"),
        ("2026-03-02T00:00:00Z,1\n2026-03-02T00:00:00Z,2", "row 3.*has other prices in row 2"),
        ("2026-03-02T00:00:00Z,1e12", "too large for a price"),
        ("2026-03-02T00:00:00Z,", "holds no prices"),
        ("2026-03-02T00:00:00Z,1\n,2", "row 3.*start"),
        ("2026-03-02T00:00:00Z,1\n2026-03-02T01:00:00Z,dear", "row 3.*dear"),
        ("2026-03-02T00:00:00Z,1\n2026-03-02T01:00:00Z,inf", "row 3"),
    ],
)
def test_prices_that_cannot_be_trusted_are_refused(tmp_path, rows, words):
    (tmp_path / "prices.csv").write_text(f"start,energy\n{rows}\n")
    with pytest.raises(InputError, match=words):
        run("plan", tmp_path / "prices.csv", "--load", LOAD)


def test_a_markets_own_price_file_is_read_with_flags(tmp_path):
    (tmp_path / "load.toml").write_text("average_mw = 10\nlower_mw = 9\nupper_mw = 11\n")
    (tmp_path / "zone.csv").write_text("Hour Ending,LBMP ($/MWh),Reg Cap\n2026-03-02 01:00,$70.00,59.46\n")
    flags = ("--column", "start=Hour Ending", "--column", "regulation=Reg Cap", "--interval-end", 3600)
    printed = run(
        *("plan", tmp_path / "zone.csv", "--load", tmp_path / "load.toml", "--format", "json"),
        *(*flags, "--timezone", "America/New_York"),
    )
    plan = json.loads(printed)
    assert (plan["saving_per_mwh"], plan["net_cost"]) == (5.946, 640.54)
    assert plan["schedule"][0]["start"] == "2026-03-02T05:00:00Z"


def test_plan_prints_what_it_writes_and_draws(tmp_path):
    printed = run("plan", PRICES, "--load", LOAD, "--out", tmp_path, "--sweep-mw", "11,15")
    summary, page = pl.read_csv(tmp_path / "summary.csv"), (tmp_path / "plan.html").read_text("utf-8")
    assert summary["steady_cost"].item() == pytest.approx(10 * pl.read_csv(PRICES)["energy"].sum())
    assert pl.read_csv(tmp_path / "sweep.csv")["upper_mw"].to_list() == [11, 13, 15]
    assert all(f"{summary['saving'].item():,.2f}" in text for text in (printed, page))
    assert "Spinning reserve" in page
    assert "No values" not in page


def test_study_writes_its_tables_and_draws_them(simulated, tmp_path):
    files = (simulated / "samples.csv", simulated / "areas.csv")
    printed = run("study", *files, "--config", simulated / "settings.toml", "--out", tmp_path)
    page = (tmp_path / "study.html").read_text("utf-8")
    assert {path.stem for path in tmp_path.iterdir()} == {"bins", "correlations", "windows", "study"}
    for name, column in (("bins", "load_std_mw"), ("windows", "regulation_mw")):
        assert all(
            f"{pl.read_csv(tmp_path / f'{name}.csv')[column][0]:.2f}" in text for text in (printed, page)
        )
    assert (page.count("<figure>"), page.count("No values")) == (4, 0)


def test_the_monitor_does_not_load_the_analysis():
    code = """if True:
        import pkgutil, sys, agcwatch_services as services
        for module in pkgutil.walk_packages(services.__path__, "agcwatch_services."):
            if not module.name.endswith("__main__"):
                __import__(module.name)
        print(*sys.modules)"""
    loaded = subprocess.run([sys.executable, "-c", code], check=True, capture_output=True, text=True).stdout
    assert "agcwatch_services.cli.commands.settle" in loaded
    assert "agcwatch.analysis" not in loaded
