"""Numbers, bad quality, overlaps, units, and what the reader says about them."""

import logging
import re

import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import agcwatch
from agcwatch.fleet import Fleet
from agcwatch.formats.files import text as text_files
from agcwatch.formats.files import time_order
from agcwatch.samples import AREAS, SETPOINTS, TELEMETRY, Samples
from tests.unit.file_forms import recorded, saved, seen, text, values_of, workbook

T = 1772460000
"""2026-03-02T14:00:00Z"""


def rows(header, *cells, delimiter=",", every=6, name="A"):
    body = (
        [T + every * n, name, *(cell if isinstance(cell, tuple) else [cell])] for n, cell in enumerate(cells)
    )
    return text([["time", "resource", *header.split(",")], *body], delimiter)


@pytest.fixture
def said(caplog):
    caplog.set_level(logging.INFO, "agcwatch")
    return caplog


def test_a_historians_words_are_samples_of_bad_quality_and_are_counted(tmp_path, said):
    words = ["Bad", "I/O Timeout", "Comm Fail", "[-11059] No Good Data", "#VALUE!", "inf"]
    recording = recorded(tmp_path, rows("mw", 1.5, *words, "", "NA", "NaN", 2.5))
    assert values_of(recording) == [1.5, *[None] * 6, 2.5]
    assert "words in place of mw, read as bad quality: 6 (the first in row 3)" in said.text


def test_a_bad_sample_leaves_no_value_until_the_next_good_one_but_an_empty_cell_holds(tmp_path):
    cells = [(10, 1, "GOOD"), (11, "", ""), (12, 3, "Suspect"), ("", "", ""), ("Bad", 5, ""), (15, "", "bad")]
    ticks = agcwatch.score(saved(tmp_path, rows("setpoint_mw,mw,quality", *cells)), ticks=True)["ticks"]
    assert ticks["actual_mw"].to_list() == [1, 1, None, None, 5, None]
    assert ticks["setpoint_mw"].to_list() == [10, 11, 12, 12, None, 15]
    assert ticks["regulating"].to_list() == [True, True, True, True, False, True]


def test_the_quality_of_a_tags_row_marks_that_tag_alone(tmp_path):
    cells = [
        ["A.MW", T, 1, "Good"],
        ["A.SP", T, 2, "Bad"],
        ["A.MW", T + 6, "", "Bad"],
        ["A.SP", T + 6, 4, "Good"],
    ]
    recording = recorded(tmp_path, text([["tag", "time", "value", "status"], *cells]))
    assert values_of(recording) == [1, None]
    assert values_of(recording, SETPOINTS, "setpoint_mw") == [None, 4]


def test_overlapping_exports_count_once_and_conflicts_are_reported(tmp_path, said):
    recording = recorded(tmp_path, rows("mw", 1, 2, 3), rows("mw", 1, 2, 9, 4))
    assert values_of(recording) == [1, 2, 3, 9, 4]
    assert "given twice, counted once: 2" in said.text
    assert "which counts: 1 (the first: A at 2026-03-02T14:00:12Z)" in said.text
    paths = [tmp_path / "a.csv", tmp_path / "b.csv"]
    assert agcwatch.score(paths, ticks=True)["ticks"]["actual_mw"].to_list() == [1, 2, 9, 4]
    assert agcwatch.score(paths[::-1], ticks=True)["ticks"]["actual_mw"].to_list() == [1, 2, 3, 4]


@pytest.mark.parametrize(
    ("cells", "delimiter", "decimal", "meant"),
    [
        (["1,234", "5,5"], ";", None, [1.234, 5.5]),
        (["1.234", "5,5"], ";", None, [1234, 5.5]),
        (["1,234", "5.5"], ";", None, [1234, 5.5]),
        (["1.234", "0.125"], ";", None, [1.234, 0.125]),
        (["1.234", "5"], ",", None, [1.234, 5]),
        (["1.234", "5"], ";", ",", [1234, 5]),
        (["1,234", "5"], ",", ",", [1.234, 5]),
        (["1,234", "5"], ",", ".", [1234, 5]),
        (["1,23,456.5", "12.5-", "+1e2", ".5"], ",", None, [123456.5, -12.5, 100, 0.5]),
    ],
)
def test_the_decimal_mark_comes_from_the_whole_table_or_the_option(
    cells, delimiter, decimal, meant, tmp_path
):
    assert values_of(recorded(tmp_path, rows("mw", *cells, delimiter=delimiter), decimal=decimal)) == meant


def test_a_decimal_comma_far_down_decides_for_the_rows_above(tmp_path, monkeypatch):
    monkeypatch.setattr(text_files, "BLOCK_BYTES", 100)
    assert values_of(recorded(tmp_path, rows("mw", *["1.234"] * 40, "5,5", delimiter=";")))[0] == 1234
    with pytest.raises(agcwatch.InputError, match="both decimal points and decimal commas"):
        recorded(tmp_path, rows("mw", *["1.234"] * 40, "5,5"))


def test_a_workbooks_numbers_keep_every_digit(tmp_path):
    book = workbook(Data=[["time", "resource", "mw"], [T, 7, 0.000123456789012345]])
    assert seen(recorded(tmp_path, book)) == [("7", "2026-03-02T14:00:00", 0.000123456789012345)]


def test_names_stay_as_they_are_written(tmp_path):
    names = ["007", "7", "NA", "null", "Total", 'a "b", c', "1e3", "Мощность"]
    cells = [["time", "resource", "mw"], *([T, name, 1] for name in names)]
    assert [name for name, _, _ in seen(recorded(tmp_path, text(cells)))] == names


def test_a_code_page_is_a_guess_and_is_said_to_be(tmp_path, said):
    name = "Загорская гидроаккумулирующая станция"
    assert seen(recorded(tmp_path, rows("mw", 1, 2, name=name).encode("cp1251")))[0][0] == name
    assert "not UTF-8, so read as cp1251; if names look wrong, give --encoding" in said.text


def test_each_column_has_the_unit_of_its_header(tmp_path):
    header = "Output (kW),Setpoint (MW),Ramp rate (kW/s),Frequency (mHz)"
    recording = recorded(tmp_path, rows(header, (1500, 2, 500, 49_990)))
    fields = {"mw": 1.5, "ramp_mw_per_min": 30, "frequency_hz": 49.99}
    for field, meant in fields.items():
        assert recording.whole()[TELEMETRY].values[field] == pytest.approx([meant])
    assert values_of(recording, SETPOINTS, "setpoint_mw") == [2]


def test_rows_with_an_area_and_no_resource_are_area_signals(tmp_path):
    both = f"time,resource,area,mw,frequency_hz,ace_mw\n{T},A,NORTH,5,60.01,\n{T},,NORTH,,59.99,-20\n"
    recording = recorded(tmp_path, both)
    assert seen(recording, AREAS, "ace_mw") == [("NORTH", "2026-03-02T14:00:00", -20)]
    assert values_of(recording, AREAS, "frequency_hz") == [59.99]
    assert seen(recording, field="frequency_hz") == [("A", "2026-03-02T14:00:00", 60.01)]


def test_a_wide_table_may_hold_areas_beside_resources(tmp_path):
    recording = recorded(tmp_path, f"time,A.MW,NORTH.ACE,NORTH.FREQUENCY\n{T},5,-20,59.99\n")
    assert seen(recording) == [("A", "2026-03-02T14:00:00", 5)]
    assert seen(recording, AREAS, "frequency_hz") == [("NORTH", "2026-03-02T14:00:00", 59.99)]


def test_it_says_the_columns_zone_unit_span_period_and_unused_rows(tmp_path, said):
    lines = ["Stamp;AGC [kW];Output [kW];Volts", *(f"13.03.2026 10:00:0{s};1,5;2;400" for s in (0, 4, 8))]
    recorded(tmp_path, "\n".join([*lines, "Total;4,5;6;"]), timezone="Europe/Berlin", resource="A")
    for phrase in (
        "time = Stamp, setpoint_mw = AGC [kW], mw = Output [kW]",
        "columns not used: Volts",
        "power in kW",
        "decimal commas",
        "dates with the day first",
        "times in Europe/Berlin",
        "rows of totals, not used: 1 (row 5)",
        "6 samples of 1 resource, from 2026-03-13T09:00:00Z to 2026-03-13T09:00:08Z, every 4 s",
    ):
        assert phrase in said.text


def fleet(**ratings):
    return Fleet.of(pl.DataFrame({"resource": "A", **ratings}))


@pytest.mark.parametrize(
    ("content", "listed", "warning"),
    [
        (rows("mw", 80_000, 90_000), fleet(upper_mw=100), "far above the fleet's limits for A; .* --unit"),
        (rows("mw", 0.08, 0.09), fleet(lower_mw=50, upper_mw=100), "far below the fleet's limits for A"),
        (rows("mw", -8, -9), fleet(kind="load"), "negative for A, so its sign may be reversed"),
        (rows("mw", -80, -90), fleet(lower_mw=0, upper_mw=100), "its sign may be reversed"),
        (rows("mw", 180, 190), fleet(lower_mw=0, upper_mw=100), "mostly outside the fleet's limits"),
        (rows("setpoint_mw,mw", (8, 8100), (9, 8900)), None, "differ a thousandfold or more for A"),
        (rows("mw", 1, 2, name="B"), fleet(), "not in the fleet file, .*: B"),
        (rows("setpoint_mw", 1, 2), None, "setpoints but no telemetry for A"),
        (rows("mw", 1, 2, 3, every=60), None, "60 s apart but hold for only 30 s.*telemetry_hold_seconds"),
        (rows("setpoint_mw", 1, 2, 3, every=900), None, "900 s apart.*setpoint_hold_seconds"),
        (rows("mw", -80, -70), fleet(kind="storage", lower_mw=-100, upper_mw=100), None),
        (rows("mw", 0, -0.5), fleet(lower_mw=50, upper_mw=100), None),
        (rows("mw", 1, 2, 3, every=30), None, None),
    ],
)
def test_samples_that_do_not_fit_the_fleet_or_the_hold_are_pointed_out(
    content, listed, warning, tmp_path, said
):
    recorded(tmp_path, content, fleet=listed)
    warnings = "\n".join(record.message for record in said.records if record.levelname == "WARNING")
    assert re.search(warning or "^$", warnings), warnings


@settings(max_examples=60)
@given(
    st.lists(st.lists(st.integers(0, 30), max_size=25), min_size=1, max_size=6),
    st.integers(1, 9),
    st.booleans(),
)
def test_batches_come_out_in_time_order_with_ties_as_they_went_in(batches, page, on_disk):
    with pytest.MonkeyPatch.context() as patch:
        for name, value in {
            "_PAGE_ROWS": page,
            "CHUNK_ROWS": 7,
            "MEMORY_BYTES": 0 if on_disk else 10**6,
        }.items():
            patch.setattr(time_order, name, value)
        order, expected = time_order.TimeOrder(), []
        for times in batches:
            ids = np.arange(len(expected), len(expected) + len(times))
            order.add(Samples(ids, np.array(times, np.int64), {"mw": ids / 2}))
            expected += zip(times, ids, ids / 2, strict=True)
        chunks = list(order.chunks())
    read = [row for chunk in chunks for row in zip(chunk.time_us, chunk.ids, chunk.values["mw"], strict=True)]
    assert read == sorted(expected)
    assert all(one.time_us[-1] < chunks[n + 1].time_us[0] for n, one in enumerate(chunks[:-1]))
