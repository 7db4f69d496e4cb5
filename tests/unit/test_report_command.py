"""``agcwatch report`` on files."""

from datetime import UTC, datetime, timedelta

import numpy as np
import polars as pl
import pytest

from agcwatch.errors import InputError
from agcwatch_services.cli.main import build
from agcwatch_services.report import from_files
from tests.unit.reports import figures_of, part, rows_of

FLEET = "The fleet, worst first"


def run(*arguments):
    build("report")(["report", *map(str, arguments)], standalone_mode=False)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """Three hours from 10:02: a perfect follower, and one that gives half from 11:00 on."""
    monkeypatch.chdir(tmp_path)
    seconds = np.arange(0, 3 * 3600, 6)
    times = [datetime(2026, 3, 2, 10, 2, tzinfo=UTC) + timedelta(seconds=int(s)) for s in seconds]
    asked = 10 * np.sin(2 * np.pi * seconds / 600)
    pl.concat(
        pl.DataFrame({"time": times, "resource": name, "setpoint_mw": 50 + asked, "mw": 50 + gain * asked})
        for name, gain in (("PERFECT", 1), ("HALF", np.where(seconds < 58 * 60, 1, 0.5)))
    ).write_csv("samples.csv", datetime_format="%Y-%m-%dT%H:%M:%SZ")
    (tmp_path / "fleet.csv").write_text("resource,regulation_capacity_mw\nPERFECT,10\nHALF,10\n")
    return tmp_path


def test_it_ranks_the_files_resources_and_names_the_cause(folder):
    run("samples.csv", "--fleet", "fleet.csv", "--title", "March")
    html = (folder / "report.html").read_text()
    assert "<h1>March</h1><p>2026-03-02 10:02 to 2026-03-02 13:02 UTC, 3 h, from samples.csv." in html
    assert [(row["Resource"], row["Main cause"]) for row in rows_of(html, FLEET)] == [
        ("HALF", "▲ Weak"),
        ("PERFECT", ""),
    ]
    assert rows_of(html, "HALF, by the hour")[2]["Regulation score"] == "0.50"


def test_a_recording_that_starts_within_an_interval_costs_nothing(capsysbinary):
    run("samples.csv", "--fleet", "fleet.csv", "--out", "-")
    figures = figures_of(capsysbinary.readouterr().out.decode(), "PERFECT")
    assert (figures["Regulation index"], figures["Coverage"]) == ("1.00", "100.0%")


def test_a_recording_too_long_to_hold_keeps_its_close_up(folder, monkeypatch):
    run("samples.csv", "--only", "HALF", "--out", "whole.html")
    monkeypatch.setattr(from_files, "MOST_WHOLE_TICKS", 0)
    run("samples.csv", "--only", "HALF", "--out", "long.html")
    whole, long = (
        part((folder / name).read_text(), "HALF").split("<figure>") for name in ("whole.html", "long.html")
    )
    assert "2-minute means" in long[1]
    assert "2-minute means" not in whole[1]
    assert "Close-up of the longest alert" in long[2]
    assert long[2] == whole[2]


def test_a_range_is_read_in_the_given_zone(folder):
    run("samples.csv", "--start", "2026-03-02T13:00:00", "--timezone", "Europe/Berlin", "--out", ".")
    assert "2026-03-02 12:00 to 2026-03-02 13:02 UTC" in (folder / "report.html").read_text()


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        ("", "give files of samples, or a store with --redis"),
        ("samples.csv --redis unix:///none", "not both"),
        ("--fleet fleet.csv", "already scored"),
        ("samples.csv --out samples.csv", "is one of the inputs"),
        ("samples.csv --out samples.csv/report.html", "is a file"),
        ("samples.csv --only HALVE", "did you mean HALF"),
        ("samples.csv --start noon", "--start"),
        ("samples.csv --start 1772460000 --end 1772450000", "--end is not after --start"),
        ("samples.csv --start 2030-01-01T00:00:00Z", "widen it"),
    ],
)
def test_a_mistake_is_named_and_nothing_is_written(folder, arguments, said):
    before = {path: path.read_bytes() for path in folder.iterdir()}
    with pytest.raises(InputError, match=said):
        run(*arguments.split())
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


@pytest.mark.soak
def test_100_resources_over_a_month_take_under_10_mb(folder):
    month = ["--resources", "100", "--step", "30", "--history-hours", "744", "--out", "month"]
    build("simulate")(["simulate", *month], standalone_mode=False)
    run("month/samples.csv", "month/areas.csv", "--config", "month/settings.toml")
    html = (folder / "report.html").read_text()
    assert html.count('<section id="resource-') == 100
    assert len(rows_of(html, "SMELTER, by the day")) >= 31
    assert len(html.encode()) < 10_000_000
