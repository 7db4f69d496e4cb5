"""Hourly prices: energy per MWh, and each service per MW for an hour."""

from collections.abc import Iterable

import polars as pl

from agcwatch.analysis.money import six_decimals
from agcwatch.columns import Column
from agcwatch.errors import InputError
from agcwatch.formats.file_options import FileOptions
from agcwatch.formats.files.sources import source_name
from agcwatch.formats.reader import ROW, Source, read_table, refuse

MOST_PRICE = 1e9

PRICE_COLUMNS = (
    Column("energy", "Energy in real time."),
    Column("day_ahead_energy", "Energy in the day-ahead market."),
    Column("regulation", "Regulation."),
    Column("load_following", "Load following."),
    Column("spinning_reserve", "Ten-minute spinning reserve."),
    Column("non_spinning_reserve", "Ten-minute non-synchronized reserve."),
    Column("operating_reserve", "Thirty-minute reserve."),
)
_NAMES = [column.name for column in PRICE_COLUMNS]
_SYNONYMS = {
    **{name: (f"{name}_price",) for name in _NAMES},
    "start": ("time", "timestamp", "datetime", "hour_beginning"),
    "energy": ("energy_price", "real_time_energy", "lmp", "lbmp"),
    "day_ahead_energy": ("day_ahead_energy_price", "energy_day_ahead", "day_ahead"),
    "non_spinning_reserve": ("non_spinning_reserve_price", "non_synchronized_reserve"),
    "operating_reserve": ("operating_reserve_price", "thirty_minute_reserve"),
}


def read_prices(source: Source, timezone: str | None, options: FileOptions) -> pl.DataFrame:
    """A row for each hour that is given, in order. An empty cell is no price, and is never taken as 0."""
    columns = (Column("start", "When the hour starts.", "time"), *PRICE_COLUMNS)
    rows = read_table(
        source, columns, required=("start",), timezone=timezone, synonyms=_SYNONYMS, options=options
    )
    start = pl.col("start")
    refuse(
        source,
        rows,
        start != start.dt.truncate("1h"),
        "{start} does not begin an hour of UTC; prices are hourly, so average any shorter ones first",
    )
    for name in _NAMES:
        too_large = pl.col(name).abs() > MOST_PRICE
        refuse(source, rows, too_large, f"{name} is {{{name}}}, which is too large for a price; correct it")
    rows = rows.with_columns(six_decimals(pl.col(_NAMES))).unique(["start", *_NAMES], keep="first")
    rows = rows.sort("start", ROW).with_columns(earlier=pl.col(ROW).shift())
    refuse(
        source,
        rows,
        start == start.shift(),
        "{start} has other prices in row {earlier}; keep one row an hour, for one zone",
    )
    if not any(priced(rows, name) for name in _NAMES):
        raise InputError(
            f"{source_name(source)} holds no prices; give some of the columns {', '.join(_NAMES)}"
        )
    return rows.select("start", *_NAMES)


def require_prices(source: Source, prices: pl.DataFrame, names: Iterable[str]) -> None:
    for name in names:
        if not priced(prices, name):
            raise InputError(
                f"{source_name(source)} has no price for {name}; add it, or give --column {name}=NAME"
            )


def priced(prices: pl.DataFrame, name: str) -> bool:
    """Whether any hour has this price."""
    return prices[name].count() > 0
