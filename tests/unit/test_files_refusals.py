"""What cannot be read, or could be read two ways, is refused with its place and a remedy."""

import contextlib
import gzip
import io
import zipfile

import polars as pl
import pytest
import xlsxwriter
from hypothesis import given, settings
from hypothesis import strategies as st

import agcwatch
from agcwatch import InputError
from agcwatch.fleet import Fleet
from agcwatch.formats.files import sources
from agcwatch.formats.files import workbook as workbooks
from tests.unit.file_forms import recorded, table, text, workbook

T = 1772460000
HEAD = "time,resource,setpoint_mw,mw\n"
GOOD = f"{HEAD}{T},A,1,2\n"
TWO = Fleet.of(pl.DataFrame({"resource": ["A", "B"]}))


def zipped(content, name="a.csv"):
    with zipfile.ZipFile(out := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(name, content)
    return out.getvalue()


def far_corner():
    with xlsxwriter.Workbook(out := io.BytesIO(), {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        sheet.write("A1", "time")
        sheet.write("XFD1048576", 1)
    return out.getvalue()


CASES = [
    ("", {}, "it is empty"),
    ("\n \n", {}, "it is empty"),
    (HEAD, {}, "there are no samples"),
    (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", {}, "is not a table"),
    (b"\xd0\xcf\x11\xe0\xa1\xb1", {}, "old or a password-protected Excel file; save it as xlsx"),
    ("<!DOCTYPE html><html>Sign in</html>", {}, "is a web page"),
    (gzip.compress(text(table()).encode())[:-200], {}, "damaged or cut short"),
    (zipped(text(table()))[:-40], {}, "damaged or cut short"),
    (b"PAR1" + bytes(50), {}, "cannot be read"),
    (zipped(zipped(zipped(zipped(GOOD)))), {}, "archives within archives"),
    (zipped("x", "xl/workbook.xml"), {}, "cannot be read"),
    (far_corner(), {}, "over 20,000,000 cells"),
    (workbook(Mon=table()[:3], Tue=table()[:3]), {}, "sheets Mon, Tue could each be the table; give --sheet"),
    (workbook(Mon=table()[:3]), {"sheet": "Sun"}, "no sheet 'Sun'; give --sheet one of Mon"),
    ('{"time": 1, "resource": "A", "mw": 1}\n' * 3 + '{"time": 1, "res', {}, "row 4: it is not valid JSON"),
    ('{"time": 1, "resource": ["A", "B"], "mw": [1]}', {}, "row 1: its lists differ in length"),
    (f"{GOOD}{T},B,1,5,2,5\n", {}, "row 3: it has 6 cells, .* but the header has 4"),
    (f'{GOOD}{T},"B,1,2\n{T},C,1,2\n{T},D",1,2\n', {}, "row 3: a quotation mark"),
    (f'{GOOD}{T},"B,1,2\n', {}, "row 3: a quotation mark"),
    (f"{GOOD}{T},,1,2\n", {}, "row 3: it has a value but no resource"),
    (f"{GOOD}{T},{'x' * 129},1,2\n", {}, "row 3: the name .* is over 128 characters"),
    (f"{GOOD}{T},B,1,2e6\n", {}, "row 3: mw is .*over the limit of 1,000,000 MW; give --unit"),
    (f"{GOOD}{T},B,1,1.2.3\n", {}, "row 3: mw is '1.2.3', which is not a number"),
    (f"{GOOD}{T},B,1,5 Hz\n", {}, "row 3: mw is '5 Hz', which is not a number"),
    (f"{GOOD}{T},B,1,<5\n", {}, "row 3: mw is '<5', which is not a number"),
    (
        f"time;resource;mw\n{T};A;1,234\n",
        {},
        "row 2: '1,234' could have a decimal mark or a thousands.*--decimal",
    ),
    (f"time;resource;mw\n{T};A;1.234\n", {}, "row 2: '1.234' could have a decimal mark"),
    (
        f"time;resource;mw\n{T};A;1,5\n{T};B;2,5\n{T};C;2.5\n",
        {},
        "row 4: mw is '2.5', .* with a decimal comma",
    ),
    (f"time,resource,setpoint_mw,reserve\n{T},A,1,maybe\n", {}, "row 2: reserve is 'maybe'; a flag is"),
    (f"time,resource,setpoint_mw,reserve\n{T},A,1,25\n", {}, "row 2: reserve is 25; a flag is"),
    (
        f"time,resource,mw,ramp_mw_per_min\n{T},A,1,-2\n",
        {},
        "row 2: ramp_mw_per_min is -2, which is negative",
    ),
    (f"time,resource,mw,lower_mw,upper_mw\n{T},A,1,9,5\n", {}, "A's lower_mw, 9, is above its upper_mw, 5"),
    (f"time,resource,mw,frequency_hz\n{T},A,1,49990\n", {}, "frequency is 49990, which is not near 50 or 60"),
    (f"time,resource,mw,quality\n{T},A,1,192\n", {}, "quality has 192 but never 'good'"),
    (
        f"time,resource,setpoint_mw,scada\n{T},A,1,2\n",
        {},
        "columns are time, resource, setpoint_mw, scada.*--column mw=",
    ),
    (
        f"time,resource,asked,mw\n{T},A,1,2\n",
        {},
        "columns are time, resource, asked, mw.*--column setpoint_mw=",
    ),
    (f"when,resource,mw\n{T},A,1\n", {}, "columns are when, resource, mw. Give --column time=NAME"),
    (f"{T},5\n{T + 6},6\n", {}, "no header, so its columns are the numbers 1 to 2. Give --column mw="),
    (f"tag,time,value\nX17,{T},5\n", {}, "among its tags are X17. Give mw_tag in the fleet file"),
    (f"time,resource,output,actual\n{T},A,1,2\n", {}, "output .* and actual .* could each be mw"),
    (f"time,resource,mw,mw\n{T},A,1,2\n", {}, r"mw \(column 3\) and mw \(column 4\) could each be mw"),
    (f"time,A.MW,A.OUTPUT\n{T},1,2\n", {}, "'A.MW' and 'A.OUTPUT' could each be A's mw"),
    (
        f"time,resource,setpoint,Output (kW)\n{T},A,1,2\n",
        {},
        "speaks of kW, but setpoint states no unit; give --unit",
    ),
    (f"All values in kW\ntime,resource,output\n{T},A,2\n", {}, "speaks of kW, but output states no unit"),
    (
        f"time,resource,Energy (MWh)\n{T},A,2\n",
        {"columns": {"mw": "Energy"}},
        "is in mwh, which is not a unit of mw",
    ),
    (f"time,ace_mw\n{T},2\n", {}, "names no area; give --area"),
    (f"time,mw\n{T},2\n", {"fleet": TWO}, "--column resource=NAME, or --resource NAME"),
    (
        "time,site,mw\n" + "".join(f"{T + n // 3},S{n % 3},{n}\n" for n in range(30)),
        {},
        "may hold several resources",
    ),
    (GOOD, {"columns": {"mw": "scada"}}, "no column 'scada', which --column names; its columns are time"),
    (GOOD, {"columns": {"setpoint": "mw"}}, "no field 'setpoint'; did you mean setpoint_mw"),
    (GOOD, {"columns": {"mw": "setpoint_mw", "setpoint_mw": "3"}}, "is given for both mw and setpoint_mw"),
    (GOOD, {"resource": "B"}, "--resource B: the files have only A"),
    (GOOD, {"unit": "hp"}, "--unit is 'hp'; use 'W' or 'kW' or 'MW'"),
    (GOOD, {"encoding": "klingon"}, "--encoding 'klingon' is unknown"),
    (GOOD.replace("A", "Ä").encode("cp1252"), {"encoding": "utf-8"}, "is not utf-8 text"),
    (GOOD, {"interval_end": -4}, "--interval-end is -4"),
]


@pytest.mark.parametrize(("content", "options", "error"), CASES, ids=[case[2][:40] for case in CASES])
def test_it_is_refused_in_one_line(content, options, error, tmp_path):
    with pytest.raises(InputError, match=error) as refusal:
        recorded(tmp_path, content, **options)
    assert "\n" not in str(refusal.value)


def test_a_column_renamed_in_one_of_several_exports_is_refused_until_it_is_mapped(tmp_path):
    renamed = f"time,resource,setpoint_mw,scada\n{T + 6},A,1,2\n"
    with pytest.raises(InputError, match=r"b\.csv: no column is known to hold output"):
        recorded(tmp_path, GOOD, renamed)
    assert recorded(tmp_path, GOOD, renamed, columns={"mw": "scada"}).size == 4


def test_a_load_with_other_measurements_is_read_once_it_is_said_to_have_no_setpoint(tmp_path):
    assert recorded(tmp_path, f"time,resource,mw,volts\n{T},A,1,400\n", columns={"setpoint_mw": ""}).size == 1


def test_several_files_that_name_no_resource_are_not_taken_for_one_or_for_many(tmp_path):
    with pytest.raises(InputError, match="name no resource; give --resource"):
        recorded(tmp_path, f"time,mw\n{T},1\n", f"time,mw\n{T + 6},1\n")


@pytest.mark.parametrize("pack", [gzip.compress, zipped])
def test_an_archive_that_unpacks_past_the_limit_is_refused(pack, tmp_path, monkeypatch):
    content = text(table()).encode()
    assert recorded(tmp_path, pack(content)).size
    monkeypatch.setattr(sources, "MAX_UNPACKED_BYTES", len(content) - 1)
    with pytest.raises(InputError, match="the limits for an archive"):
        recorded(tmp_path, pack(content))


@pytest.mark.parametrize("pack", [gzip.compress, zipped])
def test_an_archive_packed_beyond_belief_is_refused(pack, tmp_path):
    with pytest.raises(InputError, match="500 times its size"):
        recorded(tmp_path, pack(b"0" * (40 << 20)))


def test_a_workbook_that_unpacks_past_the_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(workbooks, "MAX_WORKBOOK_BYTES", 50_000)
    with pytest.raises(InputError, match="the limit for a workbook; save the table as CSV"):
        recorded(tmp_path, workbook(Data=table()))


def test_what_is_no_file_is_named(tmp_path):
    for source, error in (
        (tmp_path / "no.csv", r"no\.csv: No such file"),
        (tmp_path, "is a folder"),
        (7, "not a table"),
    ):
        with pytest.raises(InputError, match=error):
            agcwatch.score(source)


PIECES = [
    *'\n\n\n,,,;"\t\r -.',
    "time",
    "resource",
    "mw",
    "A.MW",
    "tag",
    "value",
    "unit",
    "date",
    "area",
    "ace_mw",
]
PIECES += [
    "kW",
    "A",
    "1",
    "1,5",
    str(T),
    "2026-03-02",
    "14:00:06",
    "3/4/26",
    "Bad",
    "Total",
    "{",
    "\xe9",
    "\0",
]


@settings(max_examples=150)
@given(
    st.sampled_from(["", HEAD, GOOD, "tag,time,value\n", "date;time;A.MW;B.MW\n"]),
    st.lists(st.sampled_from(PIECES), max_size=25),
)
def test_any_text_is_read_or_refused_and_never_crashes(tmp_path_factory, start, pieces):
    with contextlib.suppress(InputError):
        recording = recorded(tmp_path_factory.getbasetemp(), start + "".join(pieces), timezone="UTC")
        assert 0 < sum(map(len, recording.whole().values())) <= recording.size
