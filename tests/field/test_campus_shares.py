"""A building's floors and lifts (COMBED, IIIT Delhi), against shares that were computed independently."""

import polars as pl
import pytest
from polars.testing import assert_frame_equal

import agcwatch

KEY = ["area", "member", "start"]


@pytest.fixture(scope="module")
def tables(field_data):
    folder = field_data / "campus"
    return agcwatch.score([folder / "samples.csv", folder / "area.csv"], folder / "fleet.csv")


def test_the_shares_match_the_reference(tables, field_data):
    reference = pl.read_csv(field_data / "campus" / "reference-shares.csv", try_parse_dates=True).sort(KEY)
    ours = tables["shares"].filter(level="resource").select(reference.columns)
    assert reference.height == 6 * 72
    assert_frame_equal(ours, reference, rel_tol=1e-6, abs_tol=1e-12)


def test_the_second_floor_causes_more_regulation_than_its_share_of_energy(tables):
    floor, hours = tables["shares"].filter(member="FLOOR-2"), tables["area_hours"]
    assert round(floor["load_mw"].sum() / hours["load_mw"].sum(), 2) == 0.23
    assert round(floor["regulation_mw"].sum() / hours["regulation_std_mw"].sum(), 2) == 0.36
