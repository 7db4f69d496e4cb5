"""Times: zones, changes of the clocks, the order of day and month, and lost seconds."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from agcwatch import InputError
from agcwatch.formats.files import text as text_files
from agcwatch.formats.times import parse_time
from tests.unit.file_forms import recorded, seen, text, times_of

NEW_YORK = "America/New_York"
AUTUMN = datetime(2025, 11, 2, 4, 30, tzinfo=UTC)
"""00:30 in New York, where 01:00 then comes at 05:00 and at 06:00 UTC."""


def column(*times):
    return text([["time", "resource", "mw"], *([time, "A", n] for n, time in enumerate(times))])


def night(start=AUTUMN, zone=NEW_YORK, names="AB"):
    """Rows whose value is their true minute."""
    times = [
        (minute, (start + timedelta(minutes=minute)).astimezone(ZoneInfo(zone)))
        for minute in range(0, 180, 5)
    ]
    return [[f"{time:%Y-%m-%d %H:%M:%S}", name, minute] for minute, time in times for name in names]


def assert_true_minutes(folder, rows, start=AUTUMN, zone=NEW_YORK, header=("time", "resource", "mw")):
    read = seen(recorded(folder, text([header, *rows]), timezone=zone))
    assert len(read) == len(rows)
    for _, time, minute in read:
        assert datetime.fromisoformat(time + "Z") == start + timedelta(minutes=minute)


@pytest.mark.parametrize(
    "arrange",
    [list, lambda rows: rows[::-1], lambda rows: sorted(rows, key=lambda row: row[1])],
    ids=["by time", "newest first", "by resource"],
)
@pytest.mark.parametrize("block", [200, 10**6])
def test_row_order_tells_the_repeated_hour_apart(arrange, block, tmp_path, monkeypatch):
    monkeypatch.setattr(text_files, "BLOCK_BYTES", block)
    assert_true_minutes(tmp_path, arrange(night()))


def test_a_resource_seen_once_in_the_repeated_hour_goes_by_the_rows_around_it(tmp_path):
    assert_true_minutes(tmp_path, [row for row in night() if row[1] == "A" or row[2] == 100])


def test_each_tag_goes_through_the_repeated_hour_on_its_own(tmp_path):
    rows = sorted(night(names=["A.MW", "A.SETPOINT"]), key=lambda row: row[1])
    read = seen(recorded(tmp_path, text([["time", "tag", "value"], *rows]), timezone=NEW_YORK))
    assert [value for _, _, value in read] == list(range(0, 180, 5))


def test_a_change_of_half_an_hour_is_told_apart_too(tmp_path):
    start, zone = datetime(2026, 4, 4, 14, tzinfo=UTC), "Australia/Lord_Howe"
    assert_true_minutes(tmp_path, night(start, zone), start, zone)


def test_times_run_on_through_the_hour_that_spring_skips(tmp_path):
    start = datetime(2026, 3, 8, 6, tzinfo=UTC)
    assert_true_minutes(tmp_path, night(start), start)


ONCE = [row for row in night() if not 90 <= row[2] < 150]


@pytest.mark.parametrize(
    "rows",
    [sorted(night()), ONCE, sorted(ONCE, key=lambda row: row[1]), [*ONCE[:14], ONCE[16], *ONCE[14:16]]],
    ids=["sorted by local time", "one pass", "one pass for each resource", "one row out of place"],
)
def test_a_repeated_hour_that_rows_do_not_settle_is_named(rows, tmp_path):
    with pytest.raises(InputError, match="hour from 2025-11-02 01:00 comes twice in America/New_York"):
        recorded(tmp_path, text([["time", "resource", "mw"], *rows]), timezone=NEW_YORK)


def test_a_zones_short_name_settles_the_repeated_hour(tmp_path):
    rows = column("2025-11-02 01:30:00 EST", "2025-11-02 01:30:00 EDT")
    assert seen(recorded(tmp_path, rows, timezone=NEW_YORK)) == [
        ("A", "2025-11-02T05:30:00", 1),
        ("A", "2025-11-02T06:30:00", 0),
    ]


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("3/13/2026 12:00:01 AM", "2026-03-13T00:00:01"),
        ("3/13/2026 12:00:01 p.m.", "2026-03-13T12:00:01"),
        ("3/13/2026 1 PM", "2026-03-13T13:00:00"),
        ("2026-03-13 24:00:00", "2026-03-14T00:00:00"),
        ("2026-03-13T14:00:06,25Z", "2026-03-13T14:00:06.250000"),
        ("2026-03-13 14:00:06.1234567", "2026-03-13T14:00:06.123456"),
        ("2026-03-13 14:00:06-05", "2026-03-13T19:00:06"),
        ("2026-03-13 14:00:06 GMT+0530", "2026-03-13T08:30:06"),
        ("2026-03-13T14:00:06+01:00[Europe/Berlin]", "2026-03-13T13:00:06"),
        ("13MAR2026:14:00:06", "2026-03-13T14:00:06"),
        ("14:00:06 13/03/2026", "2026-03-13T14:00:06"),
        ("03/03/2026 14.00.06", "2026-03-03T14:00:06"),
        ("13th September 2026 14:00", "2026-09-13T14:00:00"),
    ],
)
def test_a_time_is_read_as_it_is_meant(written, meant, tmp_path):
    assert times_of(recorded(tmp_path, column(written), timezone="UTC")) == [meant]


def test_rows_with_and_without_offsets_each_keep_their_meaning(tmp_path):
    rows = column("2026-01-13T14:00:00Z", "2026-01-13T14:00:00", "2026-01-13T14:00:00-01:00")
    assert [time[11:13] for time in times_of(recorded(tmp_path, rows, timezone=NEW_YORK))] == [
        "14",
        "15",
        "19",
    ]


def test_one_date_at_the_end_of_a_long_file_decides_the_order_for_all(tmp_path, monkeypatch):
    monkeypatch.setattr(text_files, "BLOCK_BYTES", 100)
    early = [f"02/03/2026 00:00:{second:02}" for second in range(40)]
    for last, first in (("13/03/2026 00:00:00", "2026-03-02"), ("02/13/2026 00:00:00", "2026-02-03")):
        assert times_of(recorded(tmp_path, column(*early, last), timezone="UTC"))[0].startswith(first)


@pytest.mark.parametrize("date", ["02/03/2026", "02.03.2026", "2-3-26"])
def test_day_and_month_are_never_guessed(date, tmp_path):
    rows = column(f"{date} 14:00:00")
    with pytest.raises(
        InputError, match=r"row 2: day and month could be either way.*--date-order dmy or mdy"
    ):
        recorded(tmp_path, rows, timezone="UTC")
    assert times_of(recorded(tmp_path, rows, timezone="UTC", date_order="dmy")) == ["2026-03-02T14:00:00"]
    assert times_of(recorded(tmp_path, rows, timezone="UTC", date_order="mdy")) == ["2026-02-03T14:00:00"]


@pytest.mark.parametrize(
    ("times", "options", "error"),
    [
        (["2026-03-02 14:00:00"], {"timezone": None}, "row 2: .* has no offset from UTC; give --timezone"),
        (["2026-03-08 02:30:00"], {}, "row 2: .* does not exist in America/New_York.*Etc/GMT"),
        (["2026-03-02 14:00:00 CET"], {}, "row 2: .* is not a time of America/New_York"),
        (["13/02/2026 14:00", "02/14/2026 14:00"], {}, "row 3: .* not a time with the day first"),
        (["13/02/2026 14:00"], {"date_order": "mdy"}, "row 2: .* not a time with the month first"),
        (["2026-02-28T00:00:00Z", "2026-02-30T00:00:00Z"], {}, "row 3: time is '2026-02-30.*not a time"),
        (["2026-02-28 13:00 PM"], {}, "row 2: .*not a time"),
        (["2026-02-28T00:00:00Z", "", "2026-02-28T00:00:06Z"], {}, "row 3: time is empty"),
        (["2026-02-28T00:00:00Z", "########", "2026-02-28T00:00:06Z"], {}, "row 3: time is '####"),
        (["2026-02-28T00:00:00Z", "17", "2026-02-28T00:00:06Z"], {}, "row 3: time is '17'"),
        (["########"] * 3, {}, "row 2: time is '####"),
        (["14:00:00", "14:00:06"], {}, "row 2: .* a time of day with no date"),
        (["00:06.0", "00:12.0"], {}, "row 2: .*not a time"),
        (["1900-01-01T00:00:00Z"], {}, "row 2: .* not a time from 1970 to 2199"),
        (["-5"], {}, "row 2: .* not a time from 1970 to 2199"),
        ([f"2026-03-02 14:0{n // 10}" for n in range(30)], {}, "lost their seconds.*10 rows of A"),
        (["2026-03-02"] * 30, {}, "lost their seconds"),
        (["1.77246E+09"] * 30, {}, "lost their seconds"),
    ],
)
def test_a_time_that_could_be_misread_is_refused_with_its_row(times, options, error, tmp_path):
    with pytest.raises(InputError, match=error):
        recorded(tmp_path, column(*times), **{"timezone": NEW_YORK} | options)


def test_an_export_by_the_minute_that_is_pasted_twice_has_not_lost_its_seconds(tmp_path):
    rows = column(*(f"2026-03-02T14:{minute:02}Z" for minute in range(30)))
    assert len(seen(recorded(tmp_path, rows + rows))) == 30


def test_a_header_that_speaks_of_interval_ends_needs_the_option(tmp_path):
    rows = "Interval Ending,resource,mw\n2026-03-02T14:00:04Z,A,1\n"
    with pytest.raises(InputError, match="--interval-end"):
        recorded(tmp_path, rows)
    assert times_of(recorded(tmp_path, rows, interval_end=4)) == ["2026-03-02T14:00:00"]
    assert times_of(recorded(tmp_path, rows, interval_end=0)) == ["2026-03-02T14:00:04"]


@settings(max_examples=40)
@given(
    st.datetimes(datetime(1975, 1, 1), datetime(2199, 1, 1), timezones=st.just(UTC)),  # noqa: DTZ001
    st.sampled_from(["%Y-%m-%dT%H:%M:%S.%f%z", "%Y/%m/%d %I:%M:%S.%f %p %z", "%d %B %Y %H:%M:%S.%f %z"]),
    st.sampled_from([NEW_YORK, "Asia/Kathmandu", "Pacific/Auckland"]),
)
def test_a_written_time_reads_back_as_itself(time, pattern, zone):
    assert parse_time(time.astimezone(ZoneInfo(zone)).strftime(pattern), None) == time


def test_a_flags_time_may_be_a_date_or_an_epoch():
    assert parse_time("2026-03-02", NEW_YORK) == datetime(2026, 3, 2, 5, tzinfo=UTC)
    assert parse_time("1772460006000", None) == datetime(2026, 3, 2, 14, 0, 6, tzinfo=UTC)


@pytest.mark.parametrize(
    "written", ["", "soon", "nan", "1e400", "03/02/2026", "2025-11-02 01:30", "9999-01-01"]
)
def test_a_flags_doubtful_time_is_refused_by_the_flags_name(written):
    with pytest.raises(InputError, match=r"^--start: "):
        parse_time(written, NEW_YORK, "--start")
