"""Dates and times of day, in any usual spelling, as readings of a clock."""

import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import polars as pl

from agcwatch.limits import EPOCH_MILLISECONDS_FROM
from agcwatch.methods.arrays import Flags, Floats, Ints
from agcwatch.samples import MICROSECONDS

NO_TIME = np.iinfo(np.int64).min
ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
DAY_US = 86_400 * MICROSECONDS
EXCEL_DAYS = (25_569, 109_575)
"""1970 and 2200, as Excel counts days."""

_MONTHS: tuple[str, ...] = ("january", "february", "march", "april", "may", "june")
_MONTHS += ("july", "august", "september", "october", "november", "december")
_MONTH_NUMBERS = {name[:length]: n + 1.0 for n, name in enumerate(_MONTHS) for length in (3, 4, 9)}
_CLOCK = r"\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)?(?: ?[ap]\.?m\.?)?"
_REWRITES = {
    r"^(?:'|(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )": "",
    r"^(\d{4})(\d\d)(\d\d)[t _-]?(\d\d):?(\d\d):?(\d\d)": "${1}-${2}-${3} ${4}:${5}:${6}",
    r"^(\d{4})(\d\d)(\d\d)[t _-](\d\d?):?(\d\d)": "${1}-${2}-${3} ${4}:${5}",
    r"^(\d\d?)([a-z]{3})(\d{2,4})": "${1}-${2}-${3}",
    rf"^({_CLOCK}),? (\S*\d\S*[-/.]\d+)$": "${2} ${1}",
}
_PARTS = (
    r"^(?P<a>\d{1,4}|[a-z]{3,9})(?:st|nd|rd|th)?(?P<mark>[-/., ]+)(?P<b>\d\d?|[a-z]{3,9})(?:st|nd|rd|th)?"
    r"[-/., ]+(?P<c>\d{4}|\d\d?)\.?"
    r"(?:(?:t|,? at |[ ,_:]+)(?P<hour>\d\d?)"
    r"(?:[:.h](?P<minute>\d\d?)(?:[:.](?P<second>\d\d?)(?:[.,](?P<part>\d{1,9}))?)?)?"
    r"(?: ?(?P<half>[ap])\.? ?m\.?)?"
    r" ?(?P<zone>[a-z]{1,5})? ?(?:(?P<sign>[-+−])(?P<hours>\d\d?)(?::?(?P<minutes>\d\d))?)?"
    r"(?: ?\[[\w/+-]+\]| \([a-z ]+\)| [a-z]{3,5})?)?$"
)
_ISO = re.compile(r"\d{4}-\d\d-\d\d([T ])\d\d:\d\d:\d\d(\.\d+)?(Z|[-+]\d\d:\d\d)?")


@dataclass
class Readings:
    """What clocks showed."""

    us: Ints
    """Microseconds since that clock showed 1970, or ``NO_TIME``."""
    local: Flags
    """False where ``us`` is UTC."""
    zones: pl.Series | None = None
    """Abbreviations such as "est", where any were written."""

    def put(self, where: Ints, other: "Readings") -> None:
        self.us[where], self.local[where] = other.us, other.local
        if other.zones is not None:
            self.zones = pl.repeat(None, len(self.us), dtype=pl.String, eager=True).scatter(
                where, other.zones
            )


def is_clock(text: str) -> bool:
    """Whether this is a time of day alone. A workbook gives it a day in 1899."""
    return bool(re.fullmatch(rf"(1899-12-3[01] |1904-01-01 )?{_CLOCK} ?[a-z]*([-+][\d:]+)?", text.lower()))


def are_dates(texts: list[str]) -> bool:
    """Whether most of these are dates, with or without a time."""
    return date_parts(pl.Series(texts, dtype=pl.String))["a"].count() > len(texts) / 2


def date_parts(text: pl.Series) -> pl.DataFrame:
    text = text.str.to_lowercase().str.replace_all(r"\s\s+|[^\S ]", " ").str.strip_chars()
    for pattern, plain in _REWRITES.items():
        text = text.str.replace(pattern, plain)
    return text.str.extract_groups(_PARTS).struct.unnest()


def open_orders(parts: pl.DataFrame) -> Flags:
    """The dates whose own form does not give their order."""
    numeric = pl.col("a").str.contains(r"^\d\d?$") & pl.col("b").str.contains(r"^\d")
    return parts.select(numeric.fill_null(False)).to_series().to_numpy()


def days(parts: pl.DataFrame, order: str) -> Floats:
    """Since 1970, and NaN for no such date. ``order`` is for the dates that do not show their own."""
    a, b, c = (_numbers(parts[name]) for name in "abc")
    named_a, named_b = (_numbers(parts[name].replace_strict(_MONTH_NUMBERS, default=None)) for name in "ab")
    digits_a, digits_c = (_numbers(parts[name].str.len_bytes()) for name in "ac")
    year_first = ((digits_a == 4) | ((order == "ymd") & (digits_c < 4))) & ~np.isnan(a)
    month_first = ~year_first & (~np.isnan(named_a) | ((order == "mdy") & np.isnan(named_b)))
    year = np.where(year_first, a, c)
    year = np.where(
        np.where(year_first, digits_a, digits_c) == 2, year + np.where(year < 70, 2000, 1900), year
    )
    month = np.where(month_first, np.fmax(a, named_a), np.fmax(b, named_b))
    day = np.where(year_first, c, np.where(month_first, b, a))
    sound = (month >= 1) & (month <= 12) & (day >= 1) & (year >= 1000)
    sound &= ~(open_orders(parts) & (order == "ymd") & (digits_c == 4))
    months = np.where(sound, (year - 1970) * 12 + month - 1, 0).astype(np.int64)
    first, following = ((months + n).astype("M8[M]").astype("M8[D]").astype(np.int64) for n in (0, 1))
    return np.where(sound & (first + day <= following), first + day - 1, np.nan)


def read_text(text: pl.Series, order: Callable[[], str]) -> Readings:
    """``order`` is asked only if a date needs it."""
    readings = Readings(np.full(len(text), NO_TIME), np.ones(len(text), bool))
    if iso := next(filter(None, map(_ISO.fullmatch, text.head(5).drop_nulls())), None):
        between, fraction, offset = iso.groups()
        zone = "Z" if offset == "Z" else "%:z" if offset else ""
        form = f"%Y-%m-%d{between}%H:%M:%S{'%.f' if fraction else ''}{zone}"
        times = text.str.to_datetime(form, time_unit="us", strict=False, cache=False).to_physical()
        times = times.set(times < 0, None)  # the fast parser takes 02-03-26 for the year 2
        readings.us[:], readings.local[:] = times.fill_null(NO_TIME).to_numpy(), not offset
    rest = np.flatnonzero((readings.us == NO_TIME) & text.is_not_null().to_numpy())
    if len(rest):
        readings.put(rest, _read_parts(date_parts(text.gather(rest)), order))
    return readings


def _read_parts(parts: pl.DataFrame, order: Callable[[], str]) -> Readings:
    day = days(parts, order() if open_orders(parts).any() else "dmy")
    hour, minute, second, hours, minutes = (
        _numbers(parts[name].fill_null("0")) for name in ("hour", "minute", "second", "hours", "minutes")
    )
    half, sign, zone = parts["half"], parts["sign"], parts["zone"]
    twelve = half.is_not_null().to_numpy()
    sound = ~np.isnan(day) & (minute < 60) & (second <= 60) & (hours <= 14) & (minutes < 60)
    sound &= np.where(twelve, hour <= 12, (hour < 24) | ((hour == 24) & (minute + second == 0)))
    sound &= twelve | (parts["hour"].is_null() | parts["minute"].is_not_null()).to_numpy()
    hour = np.where(twelve, hour % 12 + 12 * half.eq_missing("p").to_numpy(), hour)
    offset = np.where(sign.eq_missing("+").to_numpy(), 1, -1) * (3600 * hours + 60 * minutes)
    seconds = np.where(sound, day * 86_400 + hour * 3600 + minute * 60 + second - offset, 0).astype(np.int64)
    part = parts["part"].fill_null("").str.pad_end(6, "0").str.slice(0, 6).cast(pl.Int64).to_numpy()
    local = sign.is_null() & ~zone.is_in(["z", "utc", "gmt", "ut"]).fill_null(False)
    zones = zone.set(~local, None)
    us = np.where(sound, seconds * MICROSECONDS + part, NO_TIME)
    return Readings(us, local.to_numpy(), zones if zones.count() else None)


def number_form(numbers: Floats) -> str:
    """How a column of numbers counts time, going by its middle value."""
    middle = np.median(numbers)
    if numbers.min() >= EXCEL_DAYS[0] and middle < EXCEL_DAYS[1]:
        return "Excel days"
    if any(
        1970 <= middle / 10**digits < 2200 and _digits_are_dates(numbers, digits) for digits in (4, 8, 10)
    ):
        return "digits of a date"
    limits = {
        "epoch seconds": EPOCH_MILLISECONDS_FROM,
        "epoch milliseconds": 1e14,
        "epoch microseconds": 1e17,
    }
    return next((form for form, limit in limits.items() if middle < limit), "epoch nanoseconds")


def read_numbers(numbers: Floats, form: str) -> Readings:
    given = np.isfinite(numbers) & (np.abs(numbers) < 9e18)
    numbers = np.where(given, numbers, 0)
    if form == "digits of a date":
        text = pl.Series(numbers).cast(pl.Int64).cast(pl.String).str.pad_end(14, "0")
        return read_text(text, lambda: "ymd")
    if form == "Excel days":
        seconds = (numbers - EXCEL_DAYS[0]) * 86_400
        # A day is kept to so many places only, and 05.9996 must not fall into the tick before 06.
        coarse = np.allclose(numbers * 1e6, np.rint(numbers * 1e6), rtol=0, atol=1e-4)
        near = coarse | (np.abs(seconds - np.rint(seconds)) < 0.005)
        us = np.where(near, np.rint(seconds) * 1e6, np.rint(seconds * 1e3) * 1e3)
    elif form in ("epoch seconds", "epoch milliseconds"):
        us = numbers * np.where(numbers < EPOCH_MILLISECONDS_FROM, 1e6, 1e3)
    else:
        us = numbers / (1 if form == "epoch microseconds" else 1e3)
    us = np.rint(np.clip(us, -1e18, 1e18)).astype(np.int64)
    return Readings(np.where(given, us, NO_TIME), np.full(len(us), form == "Excel days"))


def _digits_are_dates(numbers: Floats, digits: int) -> bool:
    month, day = numbers // 10 ** (digits - 2) % 100, numbers // 10 ** (digits - 4) % 100
    return bool(np.mean((month >= 1) & (month <= 12) & (day >= 1) & (day <= 31)) > 0.9)


def _numbers(text: pl.Series) -> Floats:
    return text.cast(pl.Float64, strict=False).to_numpy()
