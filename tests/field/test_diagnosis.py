"""The diagnosis on real signals and real plant."""

import polars as pl
import pytest

import agcwatch
from tests.trial.marks import Marks
from tests.trial.plants import plants
from tests.trial.run import outcomes
from tests.trial.signals import pjm
from tests.trial.units import units


@pytest.mark.parametrize("population", [units, plants])
def test_faults_are_caught_and_named_under_pjms_signals(population, field_data):
    marks = Marks.of(outcomes(population(600, 12, pjm(field_data))))
    assert marks.faults > 200
    assert marks.passed, marks


@pytest.mark.parametrize(("fleet", "step_seconds"), [("fleet.csv", 6), ("fleet.csv", 2), (None, 6)])
def test_m5bats_day_raises_no_alert(fleet, step_seconds, field_data):
    folder = field_data / "m5bat"
    tables = agcwatch.score(folder / "samples.csv", fleet and folder / fleet, step_seconds=step_seconds)
    assert len(tables["hours"]) >= 23
    assert tables["alerts"].is_empty()


def test_hornsdale_is_alerted_only_while_it_is_far_from_its_reconstructed_target(field_data):
    tables = agcwatch.score(
        field_data / "hornsdale/samples.csv", field_data / "hornsdale/fleet.csv", ticks=True
    )
    squared = tables["ticks"].select("start", squared=pl.col("sce_mw") ** 2)
    assert len(tables["alerts"]) > 0
    for opened in tables["alerts"]["start"]:
        window = squared.filter(pl.col("start").is_between(opened - pl.duration(minutes=10), opened, "left"))
        assert window["squared"].mean() ** 0.5 > 0.14 * 50  # 15% of C, less what a repeated reading adds
