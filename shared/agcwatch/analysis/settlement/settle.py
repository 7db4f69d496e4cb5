"""Turn scores and prices into payments and charges."""

import logging
from dataclasses import replace
from typing import Any

import polars as pl

from agcwatch.analysis.prices import MOST_PRICE, priced, read_prices
from agcwatch.analysis.settlement.charges import charges
from agcwatch.analysis.settlement.demand_response import demand_response
from agcwatch.analysis.settlement.events import read_events
from agcwatch.analysis.settlement.frequency import frequency_payments
from agcwatch.analysis.settlement.payments import POLICIES, payments
from agcwatch.analysis.settlement.scores import Results, read_scores
from agcwatch.errors import InputError
from agcwatch.formats.file_options import FileOptions
from agcwatch.formats.reader import Source

log = logging.getLogger(__name__)

TABLE_NAMES = ("payments", "charges", "frequency_payments", "demand_response", "unsettled", "totals")


def settle(
    results: Results | None,
    prices: Source,
    *,
    policy: str = "pro-rata",
    k: float | None = None,
    events: Source | None = None,
    timezone: str | None = None,
    **options: Any,
) -> dict[str, pl.DataFrame]:
    """The tables that ``agcwatch settle`` writes, by name, as polars data frames. Amounts are decimals.

    ``results`` is what ``score`` returned, or the folder that ``score`` or ``export`` wrote; ``None`` settles
    only the events. ``prices`` and ``events`` are paths or data frames. ``policy`` is delivered, shortfall,
    pro-rata or nyiso. ``k`` prices the frequency control contribution. Any other keyword says how to read
    the prices, as for ``score``.

    Raises ``InputError`` for input that cannot be used. What could not be priced is in ``unsettled``.
    """
    if policy not in POLICIES:
        raise InputError(f"policy is {policy!r}; use {', '.join(POLICIES)}")
    if k is not None and not 0 <= k <= MOST_PRICE:
        raise InputError(f"k is {k:g}; give a price from 0 to 1e9")
    if results is None and events is None:
        raise InputError("there is nothing to settle; give the results of score or export, or --events")
    reading = FileOptions(**options)
    hourly = read_prices(prices, timezone, reading)
    only_spelling = replace(reading, columns={}, sheet=None, interval_end=None)
    called = None if events is None else read_events(events, timezone, only_spelling)
    names = [
        "hours",
        "area_hours",
        "shares",
        *["intervals"] * (policy == "nyiso"),
        *["supply"] * (k is not None),
    ]
    scores = read_scores(results, names)
    if k is not None and scores["supply"].is_empty():
        raise InputError(
            "k needs an area's frequency; score area signals too, with an area in the fleet file"
        )

    settled = {
        "payments": payments(scores["hours"], scores["intervals"], hourly, policy),
        "charges": charges(scores["area_hours"], scores["shares"], hourly),
    }
    if k is not None:
        settled["frequency_payments"] = frequency_payments(scores["area_hours"], scores["supply"], k)
    if called is not None:
        settled["demand_response"] = demand_response(called, hourly)
    tables = {name: part.rows for name, part in settled.items()}
    unsettled = pl.concat(part.unsettled.sort("area", "name", "start") for part in settled.values())
    _explain_missing_prices(hourly, unsettled)
    return tables | {"unsettled": unsettled, "totals": _totals(tables, unsettled)}


def _explain_missing_prices(prices: pl.DataFrame, unsettled: pl.DataFrame) -> None:
    """A price that no hour has is more likely under another header than unknown."""
    lacking = set(unsettled.filter(pl.col("reason") == "no_price")["table"])
    needs = {
        "regulation": {"payments", "charges"},
        "load_following": {"charges"},
        "energy": {"demand_response"},
    }
    for name, tables in needs.items():
        if tables & lacking and not priced(prices, name):
            log.warning("the prices have no %s; if a column holds it, give --column %s=NAME", name, name)


def _totals(tables: dict[str, pl.DataFrame], unsettled: pl.DataFrame) -> pl.DataFrame:
    """Each party's sum in each table, and how many of its hours or events that leaves out."""
    key = ["table", "area", "name"]
    amounts = pl.concat(
        (
            rows.rename({"resource": "name", "member": "name"}, strict=False)
            .select(pl.col("^(area|name|amount|amount_by_energy|amount_priced_hourly)$"))
            .with_columns(table=pl.lit(name))
            for name, rows in tables.items()
        ),
        how="diagonal",
    )
    sums = amounts.group_by(key).agg(
        pl.when(pl.col(name).count() > 0).then(pl.col(name).sum()) for name in amounts.drop(key).columns
    )
    counts = unsettled.group_by(key).agg(unsettled=pl.len().cast(pl.Int64))
    return (
        sums.join(counts, on=key, how="full", coalesce=True, nulls_equal=True)
        .with_columns(pl.col("unsettled").fill_null(0))
        .sort(pl.col("table").cast(pl.Enum(TABLE_NAMES)), "area", "name")
    )
