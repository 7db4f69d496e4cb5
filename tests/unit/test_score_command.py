"""``agcwatch score`` as a user runs it."""

import io
import logging
import math

import pytest
from polars.testing import assert_frame_equal

import agcwatch
from agcwatch.formats.output import read_tables
from agcwatch_services.cli import progress, summary
from agcwatch_services.cli.main import main
from tests.unit.file_forms import saved, text

T = 1772460000


@pytest.fixture
def run(monkeypatch, capsys, tmp_path):
    """Gives the exit status, standard output and standard error."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(logging.getLogger(), "handlers", [])
    gains = {"FOLLOWS": 1, "NEARLY": 0.95, "STUCK": 0}
    waves = [(T + 6 * tick, 10 * math.sin(tick / 20)) for tick in range(600)]
    rows = [
        [time, name, 50 + wave, 50 + gain * wave, 50] for time, wave in waves for name, gain in gains.items()
    ]
    saved(tmp_path, text([["time", "resource", "setpoint_mw", "scada", "basepoint_mw"], *rows]))
    saved(
        tmp_path, text([["resource", "regulation_capacity_mw"], *([name, 10] for name in gains)]), "fleet.csv"
    )

    def run(*more, column="mw=scada"):
        arguments = ["score", "samples.csv", "--fleet", "fleet.csv", "--column", column, *more]
        monkeypatch.setattr("sys.argv", ["agcwatch", *arguments])
        with pytest.raises(SystemExit) as end:
            main()
        return end.value.code, *capsys.readouterr()

    return run


def test_the_summary_has_the_worst_first_with_its_cause(run):
    status, out, err = run()
    lines = [line.split() for line in out.splitlines()[1:4]]
    assert status == 0
    assert [line[:2] for line in lines] == [["STUCK", "0.000"], ["NEARLY", "0.950"], ["FOLLOWS", "1.000"]]
    assert [line[-1] for line in lines] == ["not_responding", "-", "-"]
    assert "1 of 3 had alerts" in out
    assert "mw = scada" in err


def test_a_long_summary_is_cut_and_says_so(run, monkeypatch):
    monkeypatch.setattr(summary, "MOST_LINES", 1)
    out = run()[1]
    assert "STUCK" in out
    assert "FOLLOWS" not in out
    assert "2 more resources" in out


def test_the_command_writes_what_the_function_returns(run, tmp_path):
    assert run("--out", "out", "--ticks", "--step", "2", "--rules", "pjm", "--format", "parquet")[0] == 0
    options = {"columns": {"mw": "scada"}, "ticks": True, "step_seconds": 2, "rules": ["pjm"]}
    tables, written = agcwatch.score("samples.csv", "fleet.csv", **options), read_tables(tmp_path / "out")
    assert written.keys() == {"ticks", "intervals", "split", "hours", "alerts"}
    assert written["hours"]["pjm_score"].count() == 3
    for name, rows in written.items():
        assert_frame_equal(rows, tables[name])


@pytest.mark.parametrize("source", ["fleet", "signals"])
def test_the_area_tables_are_written_when_the_fleet_or_the_samples_have_an_area(source, run, tmp_path):
    if source == "fleet":
        saved(tmp_path, "resource,area\nSTUCK,NORTH\n", "fleet.csv")
    saved(
        tmp_path,
        text([["time", "area", "ace_mw"], *([T + 6 * n, "NORTH", -20] for n in range(20))]),
        "ace.csv",
    )
    status, out, _ = run("--out", "out", *(["ace.csv"] if source == "signals" else []))
    assert status == 0
    assert read_tables(tmp_path / "out").keys() >= {
        "area_minutes",
        "area_hours",
        "shares",
        "supply",
        "findings",
    }
    assert source == "fleet" or out.splitlines()[-1].split() == ["NORTH", "-20.000"]


@pytest.mark.parametrize(
    ("more", "column", "error"),
    [
        (["--out", "out"], "mw=nothing", "no column 'nothing'"),
        (["--out", "out"], "scada", "write it as FIELD=NAME"),
        (["--out", "out", "--step", "7"], "mw=scada", "step_seconds is 7"),
        (["--out", "fleet.csv"], "mw=scada", "is a file"),
        (["--ticks"], "mw=scada", "--ticks needs --out"),
    ],
)
def test_bad_input_exits_2_with_one_line_and_writes_nothing(more, column, error, run, tmp_path):
    status, out, err = run(*more, column=column)
    assert (status, out, len(err.splitlines())) == (2, "", 1)
    assert error in err
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("terminal", [True, False])
def test_a_bar_shows_long_work_on_a_terminal_only(terminal, monkeypatch):
    screen = io.StringIO()
    screen.isatty = lambda: terminal
    monkeypatch.setattr("sys.stderr", screen)
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(progress, "_QUIET_SECONDS", -1)
    with progress.progress_bar("Scoring") as tell:
        tell(0.25)
    assert ("Scoring" in screen.getvalue() and "25%" in screen.getvalue()) == terminal


def test_a_name_that_the_terminal_cannot_show_is_escaped(run, monkeypatch, tmp_path):
    samples = tmp_path / "samples.csv"
    samples.write_bytes(samples.read_bytes().replace(b"STUCK", "M\u00dcHLE".encode()))
    monkeypatch.setattr("sys.stdout", terminal := io.TextIOWrapper(io.BytesIO(), "ascii", write_through=True))
    assert run()[0] == 0
    assert rb"M\xdcHLE" in terminal.buffer.getvalue()
