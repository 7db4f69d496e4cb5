"""Real recordings: the reference values, and the files as their publishers wrote them."""

from datetime import UTC, datetime

import polars as pl
import pytest
from polars.testing import assert_frame_equal

import agcwatch


def assert_matches_reference(tables, folder):
    for name in ("hours", "intervals"):
        reference = pl.read_csv(
            folder / f"reference-{name}.csv", try_parse_dates=True, infer_schema_length=None
        )
        ours = tables[name].select(reference.columns)
        assert_frame_equal(ours, reference, check_dtypes=False, rel_tol=1e-6, abs_tol=1e-9)


@pytest.mark.parametrize("plant", ["hornsdale", "m5bat"])
def test_a_plants_day_gives_every_reference_value(plant, field_data):
    folder = field_data / plant
    assert_matches_reference(agcwatch.score(folder / "samples.csv", folder / "fleet.csv"), folder)


def test_hornsdale_as_published_gives_every_reference_value(field_data):
    folder = field_data / "hornsdale"
    tables = agcwatch.score(
        folder / "hpr_2021-04-27_4s.csv",
        folder / "fleet.csv",
        resource="HORNSDALE",
        timezone="Australia/Brisbane",
        columns={"setpoint_mw": "target", "mw": "scada_value"},
    )
    assert_matches_reference(tables, folder)


def test_a_battery_of_m5bat_is_scored_from_the_published_parquet(field_data):
    path = field_data / "m5bat" / "m5bat-2023-04-07.parquet"
    columns = {"setpoint_mw": "P_AC_Set_batt1", "mw": "P_AC_batt1"}
    one = agcwatch.score(path, resource="batt1", columns=columns, unit="kW", timezone="UTC")["hours"]
    both = agcwatch.score(
        path, columns={"setpoint_mw": "P_AC_Set_*", "mw": "P_AC_*"}, unit="kW", timezone="UTC"
    )
    assert_frame_equal(both["hours"].filter(resource="batt1"), one)
    assert one["start"].to_list() == [datetime(2023, 4, 7, hour, tzinfo=UTC) for hour in range(24)]
    by_hand = pl.read_parquet(path).select(
        time=pl.col("__index_level_0__").dt.replace_time_zone("UTC"),
        resource=pl.lit("batt1"),
        **{field: pl.col(name) / 1000 for field, name in columns.items()},
    )
    assert_frame_equal(one, agcwatch.score(by_hand)["hours"])
    assert one["regulation_score"].count() > 12
    kilowatts = pl.read_parquet(path)["P_AC_batt1"].gather_every(6, offset=5)  # the last of each tick
    assert one["energy_mwh"].sum() == pytest.approx(kilowatts.sum() / 1000 * 6 / 3600)


def test_the_lifts_are_read_with_no_header_in_watts_and_milliseconds(field_data):
    path = field_data / "campus" / "lifts-as-published.csv"
    ticks = agcwatch.score(path, resource="LIFTS", columns={"mw": "2"}, unit="W", ticks=True)["ticks"]
    first = ("LIFTS", datetime(2014, 6, 2, 7, 55, 54, tzinfo=UTC), pytest.approx(1635.0023193359375e-6))
    assert ticks.select("resource", "start", "actual_mw").row(0) == first
    assert ticks["actual_mw"][-1] == pytest.approx(1037.800048828125e-6)


def test_pjms_control_error_is_read_once_the_order_of_its_dates_is_given(field_data):
    path = field_data / "pjm" / "area_control_error.csv"
    with pytest.raises(agcwatch.InputError, match="--date-order"):
        agcwatch.score(path)
    minutes = agcwatch.score(path, date_order="mdy", step_seconds=15)["area_minutes"]
    assert minutes["start"][0] == datetime(2022, 2, 2, 23, tzinfo=UTC)
    assert minutes["start"][-1] == datetime(2022, 2, 4, 5, 59, tzinfo=UTC)
    assert minutes["ace_mw"][0] == pytest.approx(pl.read_csv(path)["ace_mw"][:4].mean())
    local = {"columns": {"time": "datetime_beginning_ept"}, "timezone": "America/New_York"}
    assert_frame_equal(
        agcwatch.score(path, date_order="mdy", step_seconds=15, **local)["area_minutes"], minutes
    )


NEM = {
    "columns": {"frequency_hz": "*"},
    "timezone": "Australia/Brisbane",
    "areas": {"SA": {"nominal_hz": 50}, "NSW": {"nominal_hz": 50}},
    "step_seconds": 1,
}


def test_two_regions_frequencies_are_read_from_a_column_each(field_data):
    path = field_data / "frequency" / "nem-2018-08-25.csv"
    minutes = agcwatch.score(path, **NEM)["area_minutes"]
    for area in ("SA", "NSW"):
        own = minutes.filter(area=area)
        assert own["start"][0] == datetime(2018, 8, 25, 3, 10, tzinfo=UTC)
        assert own["frequency_error_hz"][2] == pytest.approx(pl.read_csv(path)[area][120:180].mean() - 50)


def test_the_resaved_frequencies_are_refused_for_their_lost_seconds(field_data):
    path = field_data / "frequency" / "nem-2018-08-25-resaved.csv"
    for options in (NEM, {"area": "SA", "columns": {"frequency_hz": "SA"}, "timezone": "UTC"}):
        with pytest.raises(agcwatch.InputError, match="lost their seconds"):
            agcwatch.score(path, **options)
