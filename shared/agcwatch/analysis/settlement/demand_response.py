"""NYISO's demand-response programs of 2009, line by line. Kirby, Starke & Adhikari (2009), section 6."""

import polars as pl

from agcwatch.analysis.money import MILLION, amount, cents, six_decimals, whole
from agcwatch.analysis.settlement.events import MONTH_DAYS
from agcwatch.analysis.settlement.unsettled import Settled, first_reason, listed

EDRP_LEAST_PRICE = 500.0
SCR_LEAST_HOURS = 4
SCR_BLOCK_KW = 100

_start, _end, _program = pl.col("start"), pl.col("end"), pl.col("program")
_real_time, _day_ahead, _hours = pl.col("energy"), pl.col("day_ahead_energy"), pl.col("hours")
_reduction, _committed = pl.col("reduction_mw"), pl.col("committed_mw")
_delivered = pl.min_horizontal(_reduction, _committed)
_KEY = ["resource", "program", "start", "end"]

# Each line is MW at a price, hour by hour; the load pays where the sign is −1. Tables 10 and 11.
_LINES: dict[str, dict[str, tuple[int, pl.Expr, pl.Expr]]] = {
    "dadrp": {
        "day_ahead_purchase": (-1, pl.col("load_mw"), _day_ahead),
        "day_ahead_credit": (1, _committed, _day_ahead),
        "performance_payment": (1, _delivered, _day_ahead),
        "nonperformance_penalty": (
            -1,
            _committed - _delivered,
            pl.max_horizontal(_day_ahead, _real_time, 0.0),
        ),
        "bid_guarantee": (1, _delivered, pl.col("bid_price").fill_null(0.0)),
        "balance_credit": (1, _delivered, _real_time),
        "balance_debit": (-1, _delivered, _real_time),
    },
    "edrp": {"energy_payment": (1, _reduction, _real_time.clip(EDRP_LEAST_PRICE))},
    "scr": {
        "energy_payment": (1, _reduction, _real_time),
        "minimum_hours_payment": (1, pl.col("unworked_mw"), _real_time),
    },
}


def demand_response(rows: pl.DataFrame, prices: pl.DataFrame) -> Settled:
    """The lines of each event and SCR enrolment. An event is settled whole or not at all."""
    calls = rows.filter(pl.col("kind") == "event").with_columns(unworked_mw=0.0)
    seconds = _seconds(_start, _end)
    scheduled = (_committed * seconds).sum()
    events = calls.group_by("event", maintain_order=True).agg(
        pl.col("resource", "program", "start").first(),
        _end.last(),
        mean_mw=(_reduction * seconds).sum() / seconds.sum(),
        initiation_cost=pl.col("initiation_cost").sum(),
        kept=pl.when(scheduled > 0).then((_delivered * seconds).sum() / scheduled).otherwise(0.0),
    )
    hourly = _by_hour(pl.concat([calls, _unworked(events)], how="diagonal"), prices)
    no_price = _real_time.is_null() | ((_program == "dadrp") & _day_ahead.is_null())
    reasons = hourly.group_by("event").agg(
        first_reason(no_reduction=_reduction.is_null().any(), no_price=no_price.any())
    )
    events = events.join(reasons, on="event")
    lines = _guaranteed(
        events.filter(pl.col("reason").is_null()).join(_lines(hourly), on=["event", "program"])
    )
    statement = pl.concat([lines, _capacity(rows)], how="diagonal_relaxed").sort(*_KEY, "place")
    return Settled(
        statement.select(*_KEY, "line", amount(pl.col("cents")).alias("amount"), "quantity", "unit", "price"),
        listed("demand_response", events),
    )


def _seconds(start: pl.Expr, end: pl.Expr) -> pl.Expr:
    return (end - start).dt.total_microseconds() / MILLION


def _unworked(events: pl.DataFrame) -> pl.DataFrame:
    """What a short SCR event lacks of its 4 hours, at its mean reduction. The next event cuts it short."""
    until = pl.min_horizontal(_start + pl.duration(hours=SCR_LEAST_HOURS), _start.shift(-1).over("resource"))
    return (
        events.filter(_program == "scr")
        .select("event", "program", start=_end, end=until, reduction_mw=0.0, unworked_mw="mean_mw")
        .filter(_start < _end)
    )


def _by_hour(rows: pl.DataFrame, prices: pl.DataFrame) -> pl.DataFrame:
    """A row for each clock hour that a row touches, with its prices and the ``hours`` spent in it."""
    hour = pl.col("hour")
    return (
        rows.with_columns(hour=pl.datetime_ranges(_start.dt.truncate("1h"), _end, "1h", closed="left"))
        .explode("hour")
        .with_columns(
            hours=_seconds(
                pl.max_horizontal(_start, hour), pl.min_horizontal(_end, hour + pl.duration(hours=1))
            )
            / 3600
        )
        .join(prices.rename({"start": "hour"}), on="hour", how="left")
    )


def _lines(hourly: pl.DataFrame) -> pl.DataFrame:
    """Each line's MWh, mean price and cents."""
    return pl.concat(
        hourly.filter(_program == program)
        .group_by("event", "program")
        .agg(
            quantity=six_decimals((mw * _hours).sum()),
            price=six_decimals(((mw * _hours * price).sum() / (mw * _hours).sum()).fill_nan(None)),
            cents=cents(mw * _hours, price).sum() * sign,
        )
        .with_columns(line=pl.lit(line), unit=pl.lit("MWh"), place=place)
        for program, lines in _LINES.items()
        for place, (line, (sign, mw, price)) in enumerate(lines.items())
    )


def _guaranteed(lines: pl.DataFrame) -> pl.DataFrame:
    """The lines with DADRP's guarantee cut to what the performance payment leaves of the bid."""
    line, worth = pl.col("line"), pl.col("cents")
    paid = pl.when(line == "performance_payment").then(worth).sum().over("event")
    bid = worth + cents(pl.col("kept"), pl.col("initiation_cost"))
    other = line != "bid_guarantee"
    return lines.with_columns(
        pl.when(other).then(pl.col("quantity", "unit", "price")),
        cents=pl.when(other).then(worth).when(bid > paid).then(bid - paid).otherwise(0),
    )


def _capacity(rows: pl.DataFrame) -> pl.DataFrame:
    """SCR's payment for capacity, which counts in whole blocks of 100 kW."""
    kw = whole(_committed) // (1000 * SCR_BLOCK_KW) * SCR_BLOCK_KW
    quantity = kw.cast(pl.Float64) * (_seconds(_start, _end) / 86_400 / MONTH_DAYS).round()
    return rows.drop_nulls("capacity_price").select(
        *_KEY,
        line=pl.lit("capacity_payment"),
        quantity=quantity,
        unit=pl.lit("kW-month"),
        price="capacity_price",
        cents=cents(quantity, pl.col("capacity_price")),
    )
