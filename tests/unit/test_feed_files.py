"""``agcwatch simulate --out``, and what the command refuses before it sends anything."""

import time

import polars as pl
import pytest

import agcwatch
from agcwatch.errors import InputError
from agcwatch_services.cli.main import build

NOON = "2026-03-02T12:00:00Z"


def simulate(*arguments):
    build("simulate")(["simulate", *map(str, arguments)], standalone_mode=False)


def test_scoring_the_files_finds_the_faults_that_they_list(tmp_path):
    simulate("--out", tmp_path, "--start", NOON)
    files = [tmp_path / "samples.csv", tmp_path / "areas.csv"]
    tables = agcwatch.score(files, config=tmp_path / "settings.toml")
    faults = pl.read_csv(tmp_path / "faults.csv").select("resource", "cause")
    assert sorted(tables["alerts"].select("resource", "cause").rows()) == sorted(faults.rows())
    assert tables["area_hours"]["cps1_percent"].count() == 3


def test_the_same_arguments_write_the_same_bytes(tmp_path):
    written = []
    for _ in range(2):
        simulate("--out", tmp_path, "--start", NOON, "--duration-minutes", 10, "--step", 2)
        written.append({path.name: path.read_bytes() for path in tmp_path.iterdir()})
    assert written[0] == written[1]
    assert written[0]["areas.csv"].count(b"\n") == 1 + 300


def test_files_end_at_the_present_and_history_alone_sets_their_length(tmp_path):
    before = time.time()
    simulate("--out", tmp_path, "--history-hours", 0.5)
    seconds = pl.read_csv(tmp_path / "areas.csv", try_parse_dates=True)["time"].dt.epoch("s")
    assert len(seconds) == 300
    assert before - 66 <= seconds.max() <= time.time()


def test_setup_only_writes_no_samples(tmp_path):
    simulate("--out", tmp_path, "--setup-only", "--resources", 30)
    assert {path.name for path in tmp_path.iterdir()} == {"settings.toml", "fleet.csv"}
    assert pl.read_csv(tmp_path / "fleet.csv").height == 30


def test_a_real_fleet_file_is_not_written_over(tmp_path):
    (tmp_path / "fleet.csv").write_text("resource\nOURS\n")
    with pytest.raises(InputError, match=r"fleet\.csv exists and is not the simulator's"):
        simulate("--out", tmp_path)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["resource\nOURS\n"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--resources 0", "cannot simulate 0 resources"),
        ("--seed -1", "the seed is -1"),
        ("--step 7", "step_seconds is 7"),
        ("--speed 0", "--speed is 0"),
        ("--speed nan", "--speed is nan"),
        ("--history-hours -1", "--history-hours is -1"),
        ("--history-hours 1e9", "does not fit between 1970 and 2200"),
        ("--duration-minutes inf", "--duration-minutes is inf"),
        ("--duration-minutes 0", "shorter than a step"),
        ("--start noon", "--start"),
    ],
)
def test_a_bad_argument_is_named_and_nothing_is_written(tmp_path, arguments, message):
    with pytest.raises(InputError, match=message):
        simulate("--out", tmp_path, *arguments.split())
    assert not list(tmp_path.iterdir())
