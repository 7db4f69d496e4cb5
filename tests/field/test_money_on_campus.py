"""A real building's floors, against shares that were computed independently."""

import polars as pl
import pytest

import agcwatch


@pytest.fixture(scope="module")
def campus(field_data):
    folder = field_data / "campus"
    return [folder / "samples.csv", folder / "area.csv"], folder / "fleet.csv"


def test_each_floor_is_charged_for_its_reference_share(campus, field_data):
    reference = pl.read_csv(field_data / "campus" / "reference-shares.csv", try_parse_dates=True)
    prices = reference.select(pl.col("start").unique(), regulation=10_000, load_following=0)
    charges = agcwatch.settle(agcwatch.score(*campus), prices)["charges"]
    both = reference.drop_nulls("regulation_mw").join(charges, on=["member", "start"])
    assert both.height == 6 * 72
    assert (both["amount"].cast(float) - 3 * 10_000 * both["regulation_mw"]).abs().max() <= 0.02


def test_the_second_floor_causes_36_percent_of_the_regulation_in_the_usual_window(campus):
    windows = agcwatch.study(*campus)["windows"].filter(window_minutes=30, member="FLOOR-2")
    assert windows["regulation_share"].item() == pytest.approx(0.36, abs=0.005)
