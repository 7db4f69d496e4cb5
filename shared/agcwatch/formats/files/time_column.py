"""One table's times, from one column or from a date and a time of day."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from zoneinfo import ZoneInfo

import numpy as np
import polars as pl

from agcwatch.errors import InputError
from agcwatch.formats.file_options import FileOptions
from agcwatch.formats.files import dates, zones
from agcwatch.formats.files.account import shown
from agcwatch.formats.files.dates import NO_TIME, ORDERS, Readings
from agcwatch.formats.files.grid import ROW, Grid, as_text
from agcwatch.formats.files.headers import parse_header
from agcwatch.limits import MAX_EPOCH_SECONDS
from agcwatch.methods.arrays import Flags, Ints
from agcwatch.samples import MICROSECONDS

EXAMPLE = "2026-03-02T14:00:06Z"


@dataclass(frozen=True)
class Times:
    us: Ints
    """UTC, or ``NO_TIME``. A time in the hour that autumn repeats is put in the first pass."""
    repeat_us: Ints | None = None
    """For such a time, how much later the second pass is; else 0."""

    def __getitem__(self, which: Flags | Ints) -> "Times":
        return Times(self.us[which], None if self.repeat_us is None else self.repeat_us[which])


class TimeColumn:
    def __init__(
        self, grid: Grid, column: int, timezone: str | None, options: FileOptions, date: int | None = None
    ) -> None:
        self._grid, self._column, self._date = grid, column, date
        self._zone, self._options = timezone, options
        stated = (parse_header(grid.header[n]).utc_offset_seconds for n in (column, date) if n is not None)
        self._offset_seconds = next((offset for offset in stated if offset is not None), None)
        self._number_form: str | None = None
        self._direction = 0

    def cells(self, cells: pl.DataFrame) -> pl.Series:
        """As written, with the date before the time of day."""
        given = cells[str(self._column)]
        if self._date is None:
            return given
        day, time = as_text(cells[str(self._date)]), as_text(given)
        serial = day.cast(pl.Float64, strict=False)
        in_excel = serial.is_between(*dates.EXCEL_DAYS)
        plain = (
            ((serial - dates.EXCEL_DAYS[0]).set(~in_excel.fill_null(False), None))
            .cast(pl.Int32)
            .cast(pl.Date)
        )
        day = plain.cast(pl.String).zip_with(in_excel.fill_null(False), day)
        day = day.str.replace(r"[T ](00?:00(:00(\.0+)?)?|12:00(:00)? AM)$", "")
        joined = day + " " + time.str.replace(r"^(1899-12-3[01]|1904-01-01) ", "")
        return joined.fill_null("? " + day).fill_null("? " + time)

    def read(self, cells: pl.DataFrame) -> Times:
        given, rows, lengths = self.cells(cells), cells[ROW], None
        if given.dtype == pl.Date or given.dtype == pl.Datetime:
            given = given.cast(pl.Datetime("us")) if given.dtype == pl.Date else given
        elif not given.dtype.is_numeric():
            given = given.cast(pl.String) if given.dtype != pl.Duration else as_text(given)
        if len(given) > 1:  # a time is usually shared by the rows that follow it
            firsts = np.append(0, given[1:].ne_missing(given[:-1]).arg_true().to_numpy().astype(np.int64) + 1)
            if len(firsts) < len(given) / 2:
                lengths = np.diff(firsts, append=len(given))
                given, rows = given.gather(firsts), rows.gather(firsts)
        times = self._in_utc(self._readings(given), given, rows)
        self._direction += int(np.sign(np.diff(times.us[times.us != NO_TIME])).sum())
        if lengths is None:
            return times
        return Times(
            times.us.repeat(lengths), None if times.repeat_us is None else times.repeat_us.repeat(lengths)
        )

    def unreadable(self, cell: object, row: int) -> InputError:
        name, text = self._grid.header[self._column], str(cell or "").removeprefix("? ")
        if dates.is_clock(text):
            problem = "a time of day with no date; add the date, or name its column with --column date=NAME"
        elif "order" in self.__dict__ and dates.open_orders(dates.date_parts(pl.Series([text])))[0]:
            problem = f"not a time with the {ORDERS[self.order]}; correct it, or give --date-order"
        else:
            problem = f"not a time; write it as in {EXAMPLE}"
        return self._grid.error(f"{name} is {shown(text)}, which is {problem}", row)

    def settle(self, times: Times, groupings: Sequence[Ints], hourly: bool = False) -> Ints:
        """Put each time of a repeated hour in its pass. Give all such rows at once, in their order.

        ``groupings`` are ways to divide the rows into series. In an ``hourly`` table, the clock goes back
        between two rows of the same time.
        """
        us = times.us.copy()
        if times.repeat_us is None:
            return us
        repeated = np.flatnonzero(times.repeat_us)
        nights = (us[repeated] - us[repeated[:1]] + 15 * dates.DAY_US) // (30 * dates.DAY_US)
        for rows in (repeated[nights == night] for night in np.unique(nights)):
            length, descending = int(times.repeat_us[rows[0]]), self._direction < 0
            second = zones.second_pass(us[rows], length, [series[rows] for series in groupings], descending)
            if hourly and len(rows) == 2 and us[rows[0]] == us[rows[1]]:
                second = np.array([descending, not descending])
            if second is None:
                first = datetime.fromtimestamp(us[rows].min() // MICROSECONDS, ZoneInfo(self._zone or "UTC"))
                raise self._grid.error(
                    f"the hour from {first:%Y-%m-%d %H}:00 comes twice in {self._zone}, "
                    "and the order of the rows does not tell which is which; "
                    "give the times in UTC or with their offsets"
                )
            us[rows[second]] += length
            self._grid.account.say("the repeated hour told apart by row order")
        return us

    @cached_property
    def order(self) -> str:
        """Of dates like 03/02/2026: the only one that fits the whole column."""
        order = self._options.date_order or self._only_order()
        self._grid.account.say(f"dates with the {ORDERS[order]}")
        return order

    def _only_order(self) -> str:
        orders, doubt = list(ORDERS), None
        for batch in self._grid.batches():
            text = as_text(self.cells(batch.cells))
            parts = dates.date_parts(text).with_columns(text=text, row=batch.cells[ROW])
            parts = parts.filter(dates.open_orders(parts)).unique(
                ["a", "b", "c"], keep="first", maintain_order=True
            )
            if parts.height and not (parts["mark"] == "-").all():
                orders = [
                    order for order in orders if order != "ymd"
                ]  # nobody writes 26/03/02 for March 2026
            read = {order: dates.days(parts, order) for order in orders}
            failures = {order: np.isnan(days).sum() for order, days in read.items()}
            orders = [order for order in orders if failures[order] == min(failures.values())]
            if len(orders) == 1 or min(failures.values()):
                return orders[0]  # a date that does not fit is refused when it is read
            differs = np.flatnonzero(np.ptp([read[order] for order in orders], axis=0))
            doubt = doubt or (parts.row(int(differs[0]), named=True) if len(differs) else None)
        if doubt:
            raise self._grid.error(
                f"day and month could be either way round in {shown(doubt['text'])}, and no other row tells; "
                f"give --date-order {' or '.join(orders)}",
                doubt["row"],
            )
        return orders[0]

    def _readings(self, given: pl.Series) -> Readings:
        if isinstance(given.dtype, pl.Datetime):
            us = given.dt.epoch("us").fill_null(NO_TIME).to_numpy()
            return Readings(us, np.full(len(us), given.dtype.time_zone is None))
        if given.dtype.is_numeric():
            return self._numeric(given.cast(pl.Float64))
        readings = dates.read_text(given, lambda: self.order)
        rest = np.flatnonzero(readings.us == NO_TIME)
        text = as_text(given.gather(rest)).str.strip_prefix("'")
        text = text.str.replace_all(r"^(\d+),(\d+(?:[eE]\+?\d+)?)$", "${1}.${2}")
        text = text.zip_with(
            ~text.str.contains(r"^\d{1,3}([,. ]\d{3}){3,}$").fill_null(False), text.str.replace_all(r"\D", "")
        )
        numbers = text.cast(pl.Float64, strict=False)
        if self._number_form or numbers.count() > len(given) - len(
            rest
        ):  # a stray number among dates is no time
            readings.put(rest, self._numeric(numbers))
        return readings

    def _numeric(self, given: pl.Series) -> Readings:
        numbers = given.to_numpy()
        if not self._number_form and (finite := numbers[np.isfinite(numbers)]).size:
            self._number_form = dates.number_form(finite)
            self._grid.account.say(f"times as {self._number_form}")
            if self._number_form == "epoch seconds" and finite.max() < 1e8:
                self._grid.account.warn(
                    "the times are small numbers, so they are read as seconds from 1970-01-01"
                )
        return dates.read_numbers(numbers, self._number_form or "epoch seconds")

    def _in_utc(self, readings: Readings, given: pl.Series, rows: pl.Series) -> Times:
        def refuse(wrong: Flags, problem: str) -> None:
            for at in np.flatnonzero(wrong)[:1]:
                cell = given[int(at)]
                raise self._grid.error(f"{shown(cell)} {problem}", rows[int(at)])

        us, known = readings.us, readings.us != NO_TIME
        outside = (us < 0) | (us >= MAX_EPOCH_SECONDS * MICROSECONDS)
        refuse(known & outside, "is not a time from 1970 to 2199; correct it")
        local = known & readings.local
        if not local.any():
            if not self._number_form and known.any():
                self._grid.account.say("times in UTC or with offsets")
            return Times(us)
        if self._offset_seconds is not None and readings.zones is None:
            hours = f"{self._offset_seconds / 3600:+g}" if self._offset_seconds else ""
            self._grid.account.say(f"times in UTC{hours}, as the header says")
            return Times(us - local * (self._offset_seconds * MICROSECONDS))
        if self._zone is None:
            refuse(local, "has no offset from UTC; give --timezone, as in UTC or America/New_York")
            return Times(us)
        self._grid.account.say(f"times in {self._zone}")
        before, after = (local * o for o in zones.offsets(np.where(local, us, us[local][0]), self._zone))
        if readings.zones is not None:
            names = zones.abbreviations(self._zone, int(us[local][0]))
            named = readings.zones.is_not_null().to_numpy() & local
            stated = readings.zones.replace_strict(names, default=NO_TIME, return_dtype=pl.Int64).to_numpy()
            refuse(
                named & (stated == NO_TIME),
                f"is not a time of {self._zone}; give the --timezone that it is in",
            )
            before, after = np.where(named, stated, before), np.where(named, stated, after)
        refuse(
            before < after,
            f"does not exist in {self._zone}, whose clocks went forward then; "
            "for a clock that keeps standard time, give a fixed --timezone, as Etc/GMT+5 for UTC-5",
        )
        return Times(us - before, before - after if (before > after).any() else None)
