"""One recording in every form gives the tables of the clean file."""

import bz2
import csv
import gzip
import io
import json
import lzma
import random
import zipfile
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import pandas as pd
import polars as pl
import pytest
from polars.testing import assert_frame_equal

import agcwatch
from agcwatch.formats.files import frames, time_order
from agcwatch.formats.files import text as text_files
from tests.unit.file_forms import HEADER, ROWS, iso, saved, table, text, workbook

CLEAN = text(table())
A, B = ROWS[0::2], ROWS[1::2]
FRAME = pl.DataFrame(ROWS, schema=HEADER, orient="row")
UTC = {"timezone": "UTC"}
BERLIN = {"timezone": "Europe/Berlin"}


def spelled(pattern, zone="UTC"):
    return lambda time: time.astimezone(ZoneInfo(zone)).strftime(pattern)


def dated(pattern, zone="UTC"):
    return text(table(time=spelled(pattern, zone)))


def excel_days(time):
    return (time.replace(tzinfo=None) - datetime(1899, 12, 30)) / timedelta(days=1)  # noqa: DTZ001


def german(value):
    return f"{value:,}".translate(str.maketrans(",.", ".,"))


def zipped(**members):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return out.getvalue()


def parquet(frame):
    frame.write_parquet(out := io.BytesIO())
    return out.getvalue()


def split_time(day, clock):
    return [["Date", "Time", *HEADER[1:]], *([day(r.time), clock(r.time), *r[1:]] for r in ROWS)]


def wide(*patterns):
    header = ["Timestamp", *(pattern.format(row.resource) for row in ROWS[:2] for pattern in patterns)]
    return [header, *([iso(a.time), *a[2:], *b[2:]] for a, b in zip(A, B, strict=True))]


def triples(setpoint="{}.SETPOINT", mw="{}.MW"):
    """Tag by tag, as a historian exports, and with the flag only where it changes."""
    rows = [["Tag", "Timestamp", "Value"]]
    for own in (A, B):
        rows += [[setpoint.format(r.resource), iso(r.time), r.setpoint_mw] for r in own]
        rows += [[mw.format(r.resource), iso(r.time), r.mw] for r in own]
        rows += [[f"{r.resource}.RESERVE", iso(r.time), int(r.reserve)] for r in (own[0], own[250], own[280])]
    return rows


def kilowatts(header, factor=1000):
    return text(table(header=header, number=lambda value: value * factor))


def json_lines(objects):
    return "".join(json.dumps(one) + "\n" for one in objects)


OBJECTS = [row._asdict() | {"time": iso(row.time)} for row in ROWS]
TITLED = [
    ["Plant export, spring"],
    ["Exported:", "2026-03-14 08:00"],
    [],
    *table()[:100],
    [],
    ["", "", "", "", ""],
    HEADER,
    *table()[100:],
    [],
    ["Total", "", 383000.5, 383001.5, ""],
    ["Values are provisional, and may change"],
]
TWO_ROWS = [
    ["", "SÜD_A", "", "", "UNIT_B", "", ""],
    ["Time", *["Setpoint", "MW", "Reserve"] * 2],
    *wide("", "", "")[1:],
]
TAG_MAP = pl.DataFrame(
    {
        "resource": ["SÜD_A", "UNIT_B"],
        "setpoint_tag": ["\\\\PI\\SÜD_A:1", "\\\\PI\\UNIT_B:1"],
        "mw_tag": ["\\\\PI\\SÜD_A:2", "\\\\PI\\UNIT_B:2"],
    }
)
FORMS = {
    "tabs": text(table(), "\t"),
    "bars": text(table(), "|"),
    "all quoted": text(table(), quoting=csv.QUOTE_ALL),
    "spaces after commas": CLEAN.replace(",", " , "),
    "trailing commas": CLEAN.replace("\n", ",\n"),
    "trailing commas below the header": text([HEADER, *([*row, ""] for row in table()[1:])]),
    "no last line end": CLEAN.rstrip(),
    "CRLF": text(table(), end="\r\n"),
    "CR": text(table(), end="\r"),
    "CRCRLF": text(table(), end="\r\r\n"),
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": text(table(), "\t", "\r\n").encode("utf-16"),
    "UTF-16 with no mark": CLEAN.encode("utf-16-be"),
    "cp1252": CLEAN.encode("cp1252"),
    "cp850": (CLEAN.encode("cp850"), {"encoding": "cp850"}),
    "declared delimiter": "sep=;\n" + text(table(), ";"),
    "decimal commas": text(table(number=lambda value: repr(value).replace(".", ",")), ";"),
    "decimal commas and thousands": text(table(number=german), ";"),
    "quoted decimal commas": text(table(number=german)),
    "thousands": text(table(number="{:,}".format)),
    "thousands by spaces": text(table(number=lambda v: german(v).replace(".", "\u202f")), ";"),
    "thousands by apostrophes": text(table(number=lambda v: f"{v:,}".replace(",", "'")), ";"),
    "negatives in brackets": text(table(number=lambda v: f"({-v})" if v < 0 else v)),
    "true minus signs": text(table(number=lambda v: repr(v).replace("-", "−"))),
    "units in cells": text(table(number=lambda v: f"{v * 1000} kW")),
    "gzip": gzip.compress(CLEAN.encode()),
    "bzip2": bz2.compress(CLEAN.encode()),
    "xz": lzma.compress(CLEAN.encode()),
    "zip": zipped(**{"a.csv": text(table(A)), "b.tsv": text(table(B), "\t"), "__MACOSX/._a.csv": "\0\5"}),
    "zipped workbook": zipped(**{"a.xlsx": workbook(Data=table()), "README.txt": "From the plant"}),
    "Parquet": parquet(FRAME),
    "gzipped Parquet": gzip.compress(parquet(FRAME)),
    "Parquet in local time": (
        parquet(
            FRAME.with_columns(
                pl.col("time").dt.convert_time_zone("Europe/Berlin").dt.replace_time_zone(None)
            )
        ),
        BERLIN,
    ),
    "JSON Lines": json_lines(OBJECTS),
    "JSON array": json.dumps(OBJECTS, indent=2),
    "JSON scans": json_lines(
        {"time": a.time.timestamp(), **{key: [a[n], b[n]] for n, key in enumerate(HEADER) if n}}
        for a, b in zip(A, B, strict=True)
    ),
    "workbook": (workbook(Notes=[["Read me"]], Data=[HEADER, *ROWS]), UTC),
    "workbook with titles": workbook(Data=TITLED),
    "workbook with a sheet each": (workbook(A=table(A), B=table(B)), {"sheet": "*"}),
    "workbook with date and time": (workbook(Data=split_time(datetime.date, datetime.time)), UTC),
    "titles, gaps, totals and notes": text(TITLED),
    "synonyms": text(table(header=["Timestamp", "Unit", "AGC", "Actual", "On Reserve"])),
    "case and spacing": text(table(header=[" TIME ", "Resource", "Set Point (MW)", "MW", "reserve "])),
    "camel case": text(table(header=["DateTime", "ResourceName", "SetpointMW", "ActualMW", "ReserveFlag"])),
    "yes and no": text(table(flag=lambda flag: "Yes" if flag else "no")),
    "flags as floats": text(table(flag=float)),
    "an index column": FRAME.with_row_index("").write_csv(),
    "shuffled": text(table(random.Random(1).sample(ROWS, len(ROWS)))),
    "an offset": text(table(time=lambda t: t.astimezone(ZoneInfo("Asia/Kolkata")).isoformat())),
    "a short offset": dated("%Y-%m-%d %H:%M:%S.000 %z", "America/Denver"),
    "local": (dated("%Y-%m-%d %H:%M:%S", "Europe/Berlin"), BERLIN),
    "a zone in the header": text(
        table(header=["Time (UTC+10)", *HEADER[1:]], time=spelled("%Y/%m/%d %H:%M:%S", "Australia/Brisbane"))
    ),
    "a zone's short name": (dated("%Y-%m-%d %H:%M:%S %Z", "America/Denver"), {"timezone": "America/Denver"}),
    "US": (dated("%m/%d/%Y %I:%M:%S %p"), UTC),
    "US, short": (dated("%-m/%-d/%y %-I:%M:%S\u202f%p"), UTC),
    "European": (dated("%d/%m/%Y %H:%M:%S"), UTC),
    "German": (text(table(time=spelled("%d.%m.%Y %H:%M:%S", "Europe/Berlin"), number=german), ";"), BERLIN),
    "a month's name": (dated("%d-%b-%y %H:%M:%S"), UTC),
    "in words": (dated("%A, %B %d, %Y %I:%M:%S %p"), UTC),
    "e-mail dates": dated("%a, %d %b %Y %H:%M:%S GMT"),
    "compact": dated("%Y%m%dT%H%M%SZ"),
    "digits": (dated("%Y%m%d%H%M%S"), UTC),
    "epoch seconds": text(table(time=datetime.timestamp)),
    "epoch milliseconds": text(table(time=lambda t: int(t.timestamp()) * 10**3)),
    "epoch nanoseconds": text(table(time=lambda t: int(t.timestamp()) * 10**9)),
    "Excel days": (text(table(time=excel_days)), UTC),
    "Excel days to five places": (text(table(time=lambda t: f"{excel_days(t):.5f}")), UTC),
    "Excel days with commas": (
        text(table(time=lambda t: f"{excel_days(t):.8f}".replace(".", ",")), ";"),
        UTC,
    ),
    "date and time apart": (text(split_time(spelled("%m/%d/%Y"), spelled("%I:%M:%S %p"))), UTC),
    "ends of intervals": (text(table(time=lambda t: iso(t + timedelta(seconds=15)))), {"interval_end": 15}),
    "wide": text(wide("{}.SETPOINT", "{}.MW", "{}.RESERVE")),
    "wide with underscores": text(wide("{}_setpoint_mw", "{}_mw", "{}_reserve")),
    "wide with words": text(wide("{} AGC Setpoint (MW)", "{} Output (MW)", "{} On Reserve")),
    "wide by patterns": (
        text(wide("P_Set_{}", "P_{}", "R_{}")),
        {"columns": {"mw": "P_*", "setpoint_mw": "P_Set_*", "reserve": "R_*"}},
    ),
    "wide by the tag map": (text(wide("\\\\PI\\{}:1", "\\\\PI\\{}:2", "{}.RESERVE")), {"fleet": TAG_MAP}),
    "wide with two header rows": text(TWO_ROWS),
    "triples": text(triples()),
    "triples by the tag map": (text(triples("\\\\PI\\{}:1", "\\\\PI\\{}:2")), {"fleet": TAG_MAP}),
    "triples beside a resource": FRAME.cast({"reserve": float})
    .unpivot(index=["time", "resource"], variable_name="signal")
    .write_csv(),
    "no header": (
        text(table(header=None)),
        {"columns": {"resource": "2", "setpoint_mw": "3", "mw": "4", "reserve": "5"}},
    ),
    "named columns": (
        text(table(header=["when", "plant", "asked", "Got It", "reserve"])),
        {"columns": {"resource": "plant", "setpoint_mw": "asked", "mw": "got it"}},
    ),
    "kW in the header": kilowatts(["time", "resource", "Setpoint [kW]", "power_kw", "reserve"]),
    "kW below the header": kilowatts(["time", "resource", "Setpoint", "Output", "reserve"]).replace(
        "\n", "\n,,kW,kW,\n", 1
    ),
    "kW in a column": text(
        [["time", "resource", "setpoint", "output", "reserve", "Unit"]]
        + [[*row, "kW"] for row in table(header=None, number=lambda value: value * 1000)]
    ),
    "W by option": (kilowatts(HEADER, 10**6), {"unit": "w"}),
}


def score(source, **options):
    return agcwatch.score(source, ticks=True, step_seconds=15, **options)


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    return score(saved(tmp_path_factory.mktemp("clean"), CLEAN))


def assert_same(tables, clean):
    assert tables.keys() == clean.keys()
    for name, rows in tables.items():
        assert_frame_equal(rows, clean[name], check_exact=True)


def test_the_clean_file_gives_its_own_values_as_ticks(clean):
    ticks = clean["ticks"].select("start", "resource", "setpoint_mw", "actual_mw", "reserve")
    assert ticks.rows() == [*A, *B]
    assert clean["hours"]["regulation_score"].count() == 2


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_tables_of_the_clean_file(form, clean, tmp_path):
    content, options = FORMS[form] if isinstance(FORMS[form], tuple) else (FORMS[form], {})
    assert_same(score(saved(tmp_path, content, "export.dat"), **options), clean)


@pytest.mark.parametrize(
    "form",
    ["shuffled", "titles, gaps, totals and notes", "German", "all quoted", "triples", "wide", "Parquet"],
)
def test_a_file_read_in_many_batches_and_kept_on_disk_gives_the_same_tables(
    form, clean, tmp_path, monkeypatch
):
    monkeypatch.setattr(text_files, "BLOCK_BYTES", 5000)
    monkeypatch.setattr(frames, "BATCH_CELLS", 700)
    for module, name, value in (
        (time_order, "MEMORY_BYTES", 9000),
        (time_order, "CHUNK_ROWS", 150),
        (time_order, "_PAGE_ROWS", 31),
    ):
        monkeypatch.setattr(module, name, value)
    content, options = FORMS[form] if isinstance(FORMS[form], tuple) else (FORMS[form], {})
    assert_same(score(saved(tmp_path, content), **options), clean)


def test_a_single_unit_needs_no_resource_column(clean, tmp_path):
    lone = text([[row[0], *row[2:]] for row in table(B)])
    expected = {name: rows.filter(resource="UNIT_B") for name, rows in clean.items()}
    assert_same(score(saved(tmp_path, lone), resource="UNIT_B"), expected)
    assert_same(score(saved(tmp_path, lone, "UNIT_B.csv")), expected)
    assert_same(score(saved(tmp_path, lone), fleet=pl.DataFrame({"resource": ["UNIT_B"]})), expected)
    assert_same(score(saved(tmp_path, CLEAN), resource="UNIT_B"), expected)


def test_setpoints_and_telemetry_may_be_in_files_of_their_own_in_any_order(clean):
    parts = [FRAME.drop("mw")[300:], FRAME.select("time", "resource", "mw"), FRAME.drop("mw")[:400]]
    assert_same(score(parts), clean)


def test_data_frames_give_the_tables_of_the_clean_file(clean):
    frame = pd.DataFrame(ROWS)
    local = frame.assign(time=frame["time"].dt.tz_convert("Europe/Berlin").dt.tz_localize(None))
    assert_same(score(FRAME.lazy()), clean)
    assert_same(score(FRAME.cast({"resource": pl.Categorical})), clean)
    assert_same(score(frame.astype({"resource": "category", "mw": "Float64", "reserve": "boolean"})), clean)
    assert_same(score(local.set_index("time"), **BERLIN), clean)
    assert_same(score(frame.pivot(index="time", columns="resource").swaplevel(axis=1)), clean)


def test_standard_input_gives_the_tables_of_the_clean_file(clean, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(gzip.compress(CLEAN.encode()))))
    assert_same(score("-"), clean)
