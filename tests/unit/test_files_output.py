"""Tables are written whole or not at all, are safe in a spreadsheet, and read back as they were."""

import csv
import json
from pathlib import Path

import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from polars.testing import assert_frame_equal

import agcwatch
from agcwatch.errors import InputError, RunError
from agcwatch.formats import spool
from agcwatch.formats.output import FORMATS, csv_text, json_text, read_tables, write_file, write_tables
from agcwatch.tables import TABLES
from tests.unit.file_forms import HEADER, ROWS, START


@pytest.fixture(scope="module")
def tables():
    rows = pl.DataFrame(ROWS, schema=HEADER, orient="row")
    return agcwatch.score(rows.with_columns(pl.col("resource").replace("UNIT_B", "=1+1")), ticks=True)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.parametrize("form", FORMATS)
def test_tables_read_back_as_they_were(form, tables, tmp_path):
    written = tables | {"findings": TABLES["findings"].empty()}
    write_tables(written, tmp_path, form)
    read = read_tables(tmp_path)
    assert read.keys() == written.keys()
    for name, rows in written.items():
        assert_frame_equal(read[name], rows, check_exact=True)


def test_a_name_cannot_run_as_a_formula_and_a_negative_number_stays_a_number():
    rows = pl.DataFrame({"resource": ["=A1", "+A", "-A", "@A", "\t=A", "A-1"], "mw": -1.5, "start": START})
    cells = list(csv.reader(csv_text(rows).splitlines()))[1:]
    assert [row[0] for row in cells] == ["'=A1", "'+A", "'-A", "'@A", "'\t=A", "A-1"]
    assert cells[0][1:] == ["-1.5", "2026-03-13T11:40:00Z"]
    assert json.loads(json_text(rows))[0] == {"resource": "=A1", "mw": -1.5, "start": "2026-03-13T11:40:00Z"}


@settings(max_examples=40)
@given(st.lists(st.text("'=+-@\t\r\n\", aé", min_size=1, max_size=4), min_size=1, max_size=8))
def test_any_name_comes_back_from_csv(tmp_path_factory, names):
    folder = tmp_path_factory.getbasetemp() / "names"
    write_tables(
        {"alerts": TABLES["alerts"].conform(pl.DataFrame({"resource": names, "start": START}))}, folder
    )
    assert read_tables(folder)["alerts"]["resource"].to_list() == names


def test_a_new_run_leaves_no_table_of_an_earlier_one_but_keeps_other_files(tables, tmp_path):
    write_tables(tables, tmp_path, "parquet")
    write_tables({"pay": tables["hours"]}, tmp_path)
    (tmp_path / "shares.csv").write_text("holder,amount\n")
    write_tables({"hours": tables["hours"]}, tmp_path)
    assert contents(tmp_path).keys() == {"hours.csv", "pay.csv", "shares.csv"}
    write_tables({"charges": tables["hours"]}, tmp_path, replaces=["pay"])
    assert contents(tmp_path).keys() == {"hours.csv", "charges.csv", "shares.csv"}


def test_a_failure_while_writing_leaves_the_folder_as_it_was(tables, tmp_path):
    def full_disk():
        yield tables["split"]
        raise OSError(28, "No space left on device")

    write_tables(tables, tmp_path)
    before = contents(tmp_path)
    for folder in (tmp_path, tmp_path / "new" / "deep"):
        with pytest.raises(RunError, match="No space left on device; nothing was changed"):
            write_tables({"hours": tables["hours"][:1], "split": full_disk()}, folder)
        assert contents(tmp_path) == before


def test_a_table_held_open_by_a_spreadsheet_leaves_the_folder_as_it_was(tables, tmp_path, monkeypatch):
    write_tables(tables, tmp_path)
    before, replace = contents(tmp_path), Path.replace

    def locked(path, target):
        if path == tmp_path / "split.csv":
            raise PermissionError(13, "The file is in use")
        return replace(path, target)

    monkeypatch.setattr(Path, "replace", locked)
    with pytest.raises(RunError, match="The file is in use"):
        write_tables({name: rows[:1] for name, rows in tables.items()}, tmp_path)
    assert contents(tmp_path) == before


def test_a_file_is_not_taken_for_a_folder_nor_a_folder_for_a_file(tables, tmp_path):
    write_file(tmp_path / "new" / "page.html", "é")
    assert contents(tmp_path / "new") == {"page.html": "é".encode()}
    with pytest.raises(InputError, match="is a file; give --out a folder"):
        write_tables(tables, tmp_path / "new" / "page.html" / "x")
    with pytest.raises(InputError, match="is a folder"):
        write_file(tmp_path / "new", "")


def test_an_edited_table_is_refused_with_its_row(tables, tmp_path):
    edited = tables["hours"].with_columns(energy_mwh=pl.lit("1,5"))
    write_tables({"hours": edited}, tmp_path)
    with pytest.raises(InputError, match=r"hours\.csv, row 2: energy_mwh is '1,5'"):
        read_tables(tmp_path)


@pytest.mark.parametrize("form", FORMATS)
def test_a_table_kept_on_disk_is_written_as_one_held_in_memory(form, tables, tmp_path, monkeypatch):
    for name, value in {"MEMORY_BYTES": 9000, "PIECE_ROWS": 100, "_PAGE_ROWS": 37}.items():
        monkeypatch.setattr(spool, name, value)
    ticks = tables["ticks"].with_columns(pl.col("resource") + (pl.int_range(pl.len()) % 7).cast(pl.String))
    kept = spool.Spool(TABLES["ticks"])
    for rows in ticks.sort("start").iter_slices(90):
        kept.add(rows)
    assert sum(piece.height > 0 for piece in kept) > 5
    write_tables({"ticks": kept}, tmp_path, form)
    assert_frame_equal(read_tables(tmp_path)["ticks"], ticks.sort("resource", "start"))
