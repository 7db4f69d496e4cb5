"""A flexible load's best schedule, what it earns, and what more capacity would be worth."""

import logging
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import polars as pl

from agcwatch.analysis.money import AMOUNT, amount, cents, six_decimals
from agcwatch.analysis.planning.load import MOST_MW, RESPONSE_MINUTES, Load, Offer, read_load
from agcwatch.analysis.planning.scheduler import best_schedules
from agcwatch.analysis.prices import priced, read_prices, require_prices
from agcwatch.errors import InputError
from agcwatch.formats.file_options import FileOptions
from agcwatch.formats.reader import Source

log = logging.getLogger(__name__)


def plan(
    prices: Source,
    load: str | Path | Mapping[str, Any],
    *,
    sweep_mw: Sequence[float] | None = None,
    timezone: str | None = None,
    **options: Any,
) -> dict[str, pl.DataFrame]:
    """The tables that ``agcwatch plan`` writes, by name, as polars data frames. Amounts are decimals.

    ``prices`` is a path or a data frame, and ``load`` a TOML file or a mapping of its keys. ``sweep_mw``
    gives other values of ``upper_mw`` to try. Other keywords say how to read the prices, as for ``score``.

    Raises ``InputError`` for input that cannot be used, as for a load that no schedule can serve.
    """
    process = read_load(load)
    hourly = read_prices(prices, timezone, FileOptions(**options))
    offers = process.services
    if offers is None:
        offers = {name: Offer() for name in RESPONSE_MINUTES if priced(hourly, name)}
    require_prices(prices, hourly, ["energy", *offers])
    planned = hourly.drop_nulls("energy")
    unplanned = _unplanned(hourly, planned)
    _warn_of_gaps(planned, unplanned, offers)

    uppers = {process.upper_mw, *_capacities(process, sweep_mw)}
    schedules, alone = (
        {
            mw: _with_money(best, planned, sold)
            for mw, best in best_schedules(process, sold, planned, uppers).items()
        }
        for sold in (offers, {})
    )
    summaries = {upper: _summary(process, upper, schedules[upper], alone[upper]) for upper in uppers}
    summary, sweep = summaries[process.upper_mw], pl.concat(summaries.values()).sort("upper_mw")
    return {
        "summary": summary,
        "services": _services(schedules[process.upper_mw], offers),
        "schedule": schedules[process.upper_mw],
        "sweep": sweep.drop("hours", "energy_mwh", "steady_cost").with_columns(
            capacity_worth=summary["net_cost"][0] - pl.col("net_cost")
        ),
        "unplanned": unplanned,
    }


def _capacities(load: Load, asked_mw: Sequence[float] | None) -> Sequence[float]:
    """By default from no headroom to twice the load's own, or to half its average if it has none."""
    if asked_mw is None:
        headroom = load.upper_mw - load.average_mw or load.average_mw / 4
        swept = (round(load.average_mw + factor * headroom, 6) for factor in (0.5, 1, 1.5, 2))
        return [load.average_mw, *(upper for upper in swept if abs(upper - load.upper_mw) > 1e-6)]
    for upper in asked_mw:
        if not load.average_mw <= upper <= MOST_MW:
            raise InputError(
                f"cannot sweep to {upper:g} MW; give values from average_mw ({load.average_mw:g}) to 1e6"
            )
    return [float(upper) for upper in asked_mw]


def _unplanned(hourly: pl.DataFrame, planned: pl.DataFrame) -> pl.DataFrame:
    """The stretches between the first and the last row that have no price for energy."""
    hour = pl.duration(hours=1)
    return (
        pl.DataFrame(
            {
                "start": pl.concat(
                    [hourly["start"].head(1), planned.select(pl.col("start") + hour).to_series()]
                ),
                "end": pl.concat(
                    [planned["start"], hourly.tail(1).select(pl.col("start") + hour).to_series()]
                ),
            }
        )
        .filter(pl.col("start") < pl.col("end"))
        .with_columns(hours=(pl.col("end") - pl.col("start")).dt.total_hours())
    )


def _warn_of_gaps(planned: pl.DataFrame, unplanned: pl.DataFrame, offers: Mapping[str, Offer]) -> None:
    if unplanned.height:
        first = f"{unplanned['start'][0]:%Y-%m-%d %H:%M} UTC"
        log.warning(
            "hours left out for want of an energy price: %d, the first at %s", unplanned["hours"].sum(), first
        )
    for name in offers:
        if missing := planned[name].null_count():
            log.warning("hours in which %s has no price, and is not sold: %d", name, missing)


def _with_money(schedule: pl.DataFrame, prices: pl.DataFrame, offers: Mapping[str, Offer]) -> pl.DataFrame:
    def total(parts: list[pl.Expr]) -> pl.Expr:
        return amount(sum(parts, pl.lit(0, pl.Int128)))

    sold = {name: pl.col(f"{name}_mw") for name in offers}
    return (
        schedule.with_columns(six_decimals(pl.exclude("start")))
        .hstack(prices.select(pl.col("energy", *offers).name.suffix("_price")))
        .with_columns(
            energy_cost=amount(cents(pl.col("load_mw"), pl.col("energy_price"))),
            revenue=total([_revenue(name) for name in offers]),
            service_cost=total(
                [cents(sold[name], pl.lit(offer.cost_per_mw_hour)) for name, offer in offers.items()]
            ),
        )
        .with_columns(net_cost=pl.col("energy_cost") + pl.col("service_cost") - pl.col("revenue"))
    )


def _revenue(service: str) -> pl.Expr:
    return cents(pl.col(f"{service}_mw"), pl.col(f"{service}_price")).fill_null(0)


def _summary(load: Load, upper_mw: float, schedule: pl.DataFrame, alone: pl.DataFrame) -> pl.DataFrame:
    saving = pl.col("energy_alone_cost") - pl.col("net_cost")
    return schedule.select(
        pl.lit(upper_mw, pl.Float64).alias("upper_mw"),
        pl.len().cast(pl.Int64).alias("hours"),
        six_decimals(pl.len() * load.average_mw).alias("energy_mwh"),
        amount(cents(pl.lit(load.average_mw), pl.col("energy_price")).sum()).alias("steady_cost"),
        pl.lit(alone["energy_cost"]).sum().alias("energy_alone_cost"),
        pl.col("energy_cost", "revenue", "service_cost", "net_cost").sum(),
    ).with_columns(saving=saving, saving_per_mwh=six_decimals(saving.cast(pl.Float64) / pl.col("energy_mwh")))


def _services(schedule: pl.DataFrame, offers: Mapping[str, Offer]) -> pl.DataFrame:
    def figures(name: str, offer: Offer) -> pl.DataFrame:
        sold = pl.col(f"{name}_mw")
        return schedule.select(
            service=pl.lit(name),
            hours=(sold > 0).sum().cast(pl.Int64),
            mw_hours=six_decimals(sold.sum()),
            revenue=amount(_revenue(name).sum()),
            cost=amount(cents(sold, pl.lit(offer.cost_per_mw_hour)).sum()),
        )

    schema = {
        "service": pl.String(),
        "hours": pl.Int64(),
        "mw_hours": pl.Float64(),
        "revenue": AMOUNT,
        "cost": AMOUNT,
    }
    return pl.concat([pl.DataFrame(schema=schema), *(figures(name, offer) for name, offer in offers.items())])
