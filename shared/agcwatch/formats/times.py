"""One time, as a flag or a query gives it."""

from datetime import UTC, datetime, timedelta

import numpy as np
import polars as pl

from agcwatch.errors import InputError
from agcwatch.formats.files import dates, zones
from agcwatch.formats.files.account import shown
from agcwatch.formats.files.time_column import EXAMPLE
from agcwatch.limits import MAX_EPOCH_SECONDS
from agcwatch.samples import MICROSECONDS


def parse_time(text: str, timezone: str | None, place: str = "the time") -> datetime:
    """In UTC. A date alone is its midnight, and a number is epoch seconds or milliseconds."""

    def refusal(problem: str) -> InputError:
        return InputError(f"{place}: {shown(text)} {problem}")

    def order() -> str:
        raise refusal(f"does not begin with its year; write it as in {EXAMPLE}")

    cell = pl.Series([text.strip()])
    if (number := cell.cast(pl.Float64, strict=False)).count():
        form = dates.number_form(number.fill_nan(0).to_numpy())
        readings = dates.read_numbers(number.to_numpy(), "epoch seconds" if form == "Excel days" else form)
    else:
        readings = dates.read_text(cell, order)
    us = int(readings.us[0])
    if not 0 <= us < MAX_EPOCH_SECONDS * MICROSECONDS or readings.zones is not None:
        raise refusal(f"is not a time from 1970 to 2199; write it as in {EXAMPLE}")
    if readings.local[0]:
        if timezone is None:
            raise refusal(f"has no offset from UTC; write it as in {EXAMPLE}, or set timezone")
        before, after = (int(offset[0]) for offset in zones.offsets(np.array([us]), timezone))
        if before != after:
            raise refusal(f"falls in a change of the clocks in {timezone}; give it an offset")
        us -= before
    return datetime.fromtimestamp(0, UTC) + timedelta(microseconds=us)
