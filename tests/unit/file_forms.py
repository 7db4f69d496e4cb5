"""One small recording, and ways to save it and to look at what was read."""

import csv
import io
import math
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

import xlsxwriter

from agcwatch.fleet import Fleet
from agcwatch.formats.file_options import FileOptions
from agcwatch.formats.recording import Recording
from agcwatch.samples import TELEMETRY
from agcwatch.settings import Settings

START = datetime(2026, 3, 13, 11, 40, tzinfo=UTC)
"""The 13th, so that a date shows its order; and the recording runs through noon."""
HEADER = ["time", "resource", "setpoint_mw", "mw", "reserve"]


class Row(NamedTuple):
    time: datetime
    resource: str
    setpoint_mw: float
    mw: float
    reserve: bool


def _row(resource, level, tick):
    setpoint = level + round(80 * math.sin(tick / 9)) / 8
    actual = level + round(60 * math.sin((tick - 1) / 9)) / 8
    return Row(START + timedelta(seconds=15 * tick), resource, setpoint, actual, 250 <= tick < 280)


ROWS = [_row(name, level, tick) for tick in range(320) for name, level in (("SÜD_A", 1200), ("UNIT_B", -3))]


def iso(time):
    return time.strftime("%Y-%m-%dT%H:%M:%SZ")


def table(rows=ROWS, header=HEADER, time=iso, number=repr, flag=int):
    body = [[time(r.time), r.resource, number(r.setpoint_mw), number(r.mw), flag(r.reserve)] for r in rows]
    return [header, *body] if header else body


def text(cells, delimiter=",", end="\n", **dialect):
    out = io.StringIO()
    csv.writer(out, delimiter=delimiter, lineterminator=end, **dialect).writerows(cells)
    return out.getvalue()


def workbook(**sheets):
    out = io.BytesIO()
    options = {"in_memory": True, "remove_timezone": True, "default_date_format": "m/d/yy h:mm"}
    with xlsxwriter.Workbook(out, options) as book:
        for name, cells in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(cells):
                sheet.write_row(number, 0, row)
    return out.getvalue()


def saved(folder, content, name="samples.csv"):
    (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return folder / name


def recorded(folder, *contents, timezone=None, fleet=None, **options):
    paths = [saved(folder, content, f"{'abcdef'[n]}.csv") for n, content in enumerate(contents)]
    return Recording(paths, Settings(timezone=timezone), fleet or Fleet(), FileOptions(**options))


def seen(recording, feed=TELEMETRY, field="mw"):
    """(name, time, value) of each sample, with None for NaN."""
    samples, names = recording.whole()[feed], recording.names(feed)
    times = (
        datetime.fromtimestamp(us / 1e6, UTC).isoformat().removesuffix("+00:00") for us in samples.time_us
    )
    values = (None if math.isnan(value) else value for value in samples.field(field).tolist())
    return list(zip((names[n] for n in samples.ids), times, values, strict=True))


def times_of(recording):
    return [time for _, time, _ in seen(recording)]


def values_of(recording, *which):
    return [value for _, _, value in seen(recording, *which)]
