"""How long a year takes to plan, and a month of 1,000 resources to settle: whole commands, by the clock."""

import argparse
import json
import subprocess
import sys
import time
from datetime import UTC, datetime, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import polars as pl

from agcwatch.formats.output import write_tables
from agcwatch.tables import TABLES

TARGET_SECONDS = 10
FIRST = datetime(2026, 1, 1, tzinfo=UTC)
LOAD = Path(__file__).parents[2] / "examples" / "load.toml"
RANDOM = np.random.default_rng(1)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--resources", type=int, default=1000)
    parser.add_argument("--days", type=int, default=31)
    size = parser.parse_args()
    with TemporaryDirectory() as name:
        folder = Path(name)
        prices = year_of_prices()
        write_tables({"prices": prices}, folder)
        seconds = [planning(folder, prices), *settling(folder, prices, size.resources, 24 * size.days)]
    if max(seconds) >= TARGET_SECONDS:
        sys.exit("missed the target")


def timed(work, *arguments):
    command = [Path(sys.executable).with_name("agcwatch"), *arguments]
    began = time.monotonic()
    printed = subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout
    seconds = time.monotonic() - began
    print(f"{work}: {seconds:.1f} s, {seconds / TARGET_SECONDS:.2f} of the target of {TARGET_SECONDS} s")
    return seconds, printed


def starts(count, minutes=60):
    step = timedelta(minutes=minutes)
    return pl.datetime_range(FIRST, FIRST + count * step, step, closed="left", eager=True).alias("start")


def year_of_prices():
    daily = 1 - 0.4 * np.cos(np.arange(8760) * 2 * np.pi / 24)
    means = {
        "energy": 55,
        "regulation": 25,
        "load_following": 5,
        "spinning_reserve": 6,
        "operating_reserve": 1,
    }
    drawn = {name: (mean * daily * RANDOM.lognormal(0, 0.4, 8760)).round(2) for name, mean in means.items()}
    return pl.DataFrame({"start": starts(8760), **drawn})


def planning(folder, prices):
    arguments = ("plan", folder / "prices.csv", "--load", LOAD, "--out", folder / "plan", "--format", "json")
    seconds, printed = timed("planning 8,760 hours, with the sweep and charts", *arguments)
    plan = json.loads(printed)
    schedule = pl.DataFrame(plan["schedule"])
    assert schedule.height == 8760
    assert abs(schedule["load_mw"].mean() - 10) < 1e-5
    assert (schedule["load_mw"] + schedule["regulation_mw"]).max() < 13 + 1e-5
    assert abs(float(plan["energy_cost"]) - schedule["load_mw"].dot(prices["energy"])) < 8760 * 0.005
    assert float(plan["net_cost"]) < float(plan["energy_alone_cost"]) < 10 * prices["energy"].sum()
    return seconds


def filled(name, keys, times, **fixed):
    """A table with a number of full length in every cell, as ``score`` writes it."""
    rows = pl.DataFrame(keys).join(times.to_frame(), how="cross")
    numbers = (c.name for c in TABLES[name].values if c.kind == "number" and not c.optional)
    rows = rows.with_columns(**{column: RANDOM.random(rows.height) for column in numbers})
    return TABLES[name].conform(rows.with_columns(**fixed))


def month_of_scores(resources, hours):
    """Every resource both regulates and is a load, so that it has a row in every table."""
    names, times = [f"UNIT_{n:04}" for n in range(resources)], starts(hours)
    members, level = {"area": "NORTH", "member": names}, pl.lit("resource")
    energy = pl.col("energy_share") / pl.col("energy_share").sum().over("start")
    shares = filled("shares", members, times, level=level, energy_share=energy)
    supply = filled("supply", members, times, level=level)

    def summed(rows, column):
        return rows.group_by("start").agg(pl.col(column).sum()).sort("start")[column]

    totals = {
        "regulation_std_mw": summed(shares, "regulation_mw"),
        "load_following_mw": summed(shares, "load_following_mw"),
        "unscheduled_mw": summed(supply, "unscheduled_mw"),
    }
    return {
        "hours": filled("hours", {"resource": names}, times, time_on_agc=1.0, regulation_capacity_mw=10.0),
        "intervals": filled("intervals", {"resource": names}, starts(12 * hours, 5)),
        "area_hours": filled("area_hours", {"area": ["NORTH"]}, times, **totals),
        "shares": shares,
        "supply": supply,
    }


def settling(folder, prices, resources, hours):
    scores = month_of_scores(resources, hours)
    write_tables(scores, folder / "results")
    regulation, following = (prices[name].to_numpy()[:hours] for name in ("regulation", "load_following"))
    performance = {
        "pro-rata": scores["hours"]["regulation_score"].to_numpy().reshape(resources, hours),
        "nyiso": scores["intervals"]["regulation_index"]
        .to_numpy()
        .reshape(resources, hours, 12)
        .mean(axis=2),
    }
    area = scores["area_hours"]
    cost = (
        3 * area["regulation_std_mw"].to_numpy() * regulation
        + area["load_following_mw"].to_numpy() * following
    )
    harm = (area["unscheduled_mw"] * area["frequency_error_hz"]).mean()
    del scores
    for policy, performed in performance.items():
        out = folder / policy
        seconds, _ = timed(
            f"settling {hours} hours of {resources:,} resources from CSV by {policy}, with charges and k",
            *("settle", folder / "results", "--prices", folder / "prices.csv", "--out", out),
            *("--policy", policy, "--k", "1000"),
        )
        paid, charged, frequency, unsettled = (
            pl.read_csv(out / f"{name}.csv")
            for name in ("payments", "charges", "frequency_payments", "unsettled")
        )
        assert unsettled.is_empty()
        assert np.abs(paid["amount"].to_numpy() - (10 * performed * regulation).ravel()).max() < 0.006
        assert np.abs(charged["amount"].to_numpy().reshape(resources, hours).sum(axis=0) - cost).max() < 0.011
        assert abs(frequency["amount"].sum() + 1000 * harm) < 0.006
        yield seconds


if __name__ == "__main__":
    main()
