"""The fleet file, and other tables of declared columns."""

from datetime import UTC, datetime

import pandas as pd
import pytest
from polars.testing import assert_frame_equal

from agcwatch import InputError
from agcwatch.columns import Column
from agcwatch.formats.file_options import FileOptions
from agcwatch.formats.fleet_file import read_fleet
from agcwatch.formats.reader import read_table
from agcwatch.settings import Settings
from tests.unit.file_forms import saved, table, workbook

CLEAN = "resource,kind,ramp_mw_per_min,lower_mw,upper_mw\nSüd 1,storage,1.5,-80,1200\n007,,,,\n"
CELLS = [
    ["resource", "kind", "ramp_mw_per_min", "lower_mw", "upper_mw"],
    ["Süd 1", "storage", 1.5, -80, 1200],
    ["007", None, None, None, None],
]
PRICES = (Column("start", "", "time"), Column("energy", ""))


def fleet_of(folder, content, **options):
    return read_fleet(saved(folder, content, "fleet.csv"), Settings(), FileOptions(**options)).rows


def prices_of(folder, content, **options):
    rows = read_table(
        saved(folder, content),
        PRICES,
        required=["start"],
        timezone="America/New_York",
        options=FileOptions(**options),
    )
    return rows.select("start", "energy").rows()


def test_a_clean_fleet_has_its_own_values(tmp_path):
    rows = fleet_of(tmp_path, CLEAN).select(CELLS[0]).rows()
    assert rows == [("Süd 1", "storage", 1.5, -80, 1200), ("007", None, None, None, None)]


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode("utf-16"),
        CLEAN + CLEAN,
        "Unit;Type;Ramp Rate (MW/min);Min (MW);Max (MW)\r\nSüd 1; Storage ;1,5;-80;1.200\r\n007;;;;".encode(
            "cp1252"
        ),
        "Resource,Kind,Ramp (kW/s),Lower (kW),upper_kw\nSüd 1,storage,25,-80000,1200000\n007,,N/A,-,\n",
        f"Fleet of 2026\n\n{CLEAN}\nTotal,,1.5,-80,1200\nFigures as registered\nSource: the operator, 2026\n",
        workbook(Samples=table()[:3], Fleet=CELLS),
        '{"resource": "Süd 1", "kind": "storage", "ramp_mw_per_min": 1.5, '
        '"lower_mw": -80, "upper_mw": 1200}\n'
        '{"resource": "007"}\n',
    ],
    ids=["UTF-16", "pasted twice", "German", "kW", "titles and notes", "workbook", "JSON Lines"],
)
def test_a_fleet_in_another_form_is_the_same_fleet(content, tmp_path):
    assert_frame_equal(fleet_of(tmp_path, content), fleet_of(tmp_path, CLEAN))


def test_a_fleet_may_be_a_data_frame_or_a_bare_list_of_names(tmp_path):
    frame = pd.DataFrame(CELLS[1:], columns=CELLS[0])
    assert_frame_equal(read_fleet(frame, Settings()).rows, fleet_of(tmp_path, CLEAN))
    assert fleet_of(tmp_path, "resource\nUnit 1\n\nUnit 2\n")["resource"].to_list() == ["Unit 1", "Unit 2"]


def test_the_unit_of_the_samples_is_not_the_fleets(tmp_path):
    assert fleet_of(tmp_path, CLEAN, unit="kW", columns={"mw": "x"})["upper_mw"][0] == 1200


def test_a_droop_in_percent_is_a_fraction(tmp_path):
    assert fleet_of(tmp_path, "resource,droop\nA,5%\n")["droop"][0] == 0.05
    assert fleet_of(tmp_path, "resource,Droop (%)\nA,5\n")["droop"][0] == 0.05


def test_a_column_that_means_nothing_is_pointed_out(tmp_path, caplog):
    fleet_of(tmp_path, "resource,owner\nA,City\n")
    assert "columns not used: owner" in caplog.text


@pytest.mark.parametrize(
    ("content", "error"),
    [
        ("plant,kind\nA,load\n", "no column is called resource; its columns are plant, kind"),
        ("resource,kind\nA,load\n,load\n", "row 3: resource is empty"),
        ("resource,kind\nA,battery\n", "row 2: kind is 'battery'; use generator, storage or load"),
        ("resource,upper_mw\nA,5\nA,6\n", "row 3: A is also in row 2, with other values"),
        ("resource,upper_mw\nA,lots\n", "row 2: upper_mw is 'lots'; give a number"),
        ("resource,upper_mw\nA,\uff15\n", "row 2: upper_mw is '\uff15', which is not a number"),
        ("resource,area\nA,EAST\nB,\nC,East\n", "row 4: the area 'East' is 'EAST' in an earlier row"),
        ("resource,upper_mw\nA,inf\n", "row 2: upper_mw is 'inf'; give a number"),
        ("resource,upper_mw\nA,2e6\n", "row 2: upper_mw is 2e.06, over the limit"),
        ("resource,uper_mw\nA,5\n", "'uper_mw' is unknown; if it is upper_mw"),
        ("resource,ramp_mw_per_min\nA,-1\n", "row 2: ramp_mw_per_min is -1, but cannot be negative"),
        ("resource,Ramp (%/min)\nA,1\n", "not in a unit of ramp_mw_per_min"),
        ("resource,lower_mw,upper_mw\nA,9,5\n", "row 2: lower_mw, 9, is above upper_mw, 5"),
        (
            "resource,well_below_percent\nA,20\n",
            "row 2: well_below_percent, 20, is above poor_above_percent, 15",
        ),
        ("resource,mw_tag\nA,P1\nB,p1\n", "row 3: the tag 'p1' is given twice"),
        ("resource,inhibit_until\nA,soon\n", "row 2: inhibit_until is 'soon', which is not a time"),
        ("resource,rules\nA,pjn\n", "unknown rule set 'pjn'"),
        (f"resource\n{'x' * 129}\n", "row 2: resource is over 128 characters"),
    ],
)
def test_a_bad_fleet_is_refused_with_its_row(content, error, tmp_path):
    with pytest.raises(InputError, match=rf"fleet\.csv.*{error}"):
        fleet_of(tmp_path, content)


def test_hourly_prices_run_through_the_repeated_hour(tmp_path):
    lines = [f"2025-11-02,{hour}:00,${price}.50" for price, hour in enumerate((0, 1, 1, 2))]
    rows = prices_of(tmp_path, "\n".join(["Date,Time,Energy ($/MWh)", *lines]))
    assert rows == [(datetime(2025, 11, 2, 4 + n, tzinfo=UTC), n + 0.5) for n in range(4)]


def test_prices_by_the_hours_end_are_moved_to_its_start(tmp_path):
    content = "datetime_ending_utc,LMP\n2026-03-02 15:00,(4.25)\n"
    with pytest.raises(InputError, match="--interval-end"):
        prices_of(tmp_path, content, columns={"energy": "LMP"})
    rows = prices_of(tmp_path, content, columns={"energy": "LMP"}, interval_end=3600)
    assert rows == [(datetime(2026, 3, 2, 14, tzinfo=UTC), -4.25)]


def test_a_price_for_each_kwh_is_not_taken_for_one_for_each_mwh(tmp_path):
    with pytest.raises(InputError, match="give it for each MW or MWh"):
        prices_of(tmp_path, "start,Energy ($/kWh)\n2026-03-02T15:00Z,0.04\n")
