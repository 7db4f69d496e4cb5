"""`agcwatch score` beside a pandas script of the same methods, and beside itself on ten times the work.

Whole commands, from a CSV file to CSV tables. `--share 0.1` tries it on a tenth of the work.
"""

import argparse
import compileall
import os
import statistics
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np
import polars as pl
from polars.testing import assert_frame_equal

import agcwatch
import agcwatch_services

START = 1_772_409_600
PEER = Path(__file__).parent / "peers" / "pandas_score.py"
MOST_GROWTH = 12
MOST_MEMORY_GROWTH = 1.25
# A child's peak memory starts at its parent's, so commands are started by a process that holds nothing.
LAUNCHER = """
import os, subprocess, sys
_, status, used = os.wait4(subprocess.Popen(sys.argv[1:], stdout=subprocess.DEVNULL).pid, 0)
print(used.ru_utime + used.ru_stime, used.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10))
sys.exit(status != 0)
"""


class Work(NamedTuple):
    resources: int
    hours: int
    step: int

    def __str__(self):
        return f"{self.resources:,} × {self.hours:,} h at {self.step} s"


class Cost(NamedTuple):
    seconds: float
    cpu_seconds: float
    mib: float

    def __str__(self):
        return f"{self.seconds:.2f} s ({self.cpu_seconds:.2f} CPU-s, {self.mib:,.0f} MiB)"


def write_recording(folder, work):
    """Units that follow a signal of three waves 6 s late, with noise. One in twenty is weak."""
    random, width = np.random.default_rng(1), work.resources
    names = pl.Series([f"UNIT_{number:05}" for number in range(width)])
    level, capacity = random.uniform(60, 300, width), random.uniform(5, 20, width).round(1)
    gain = np.where(np.arange(width) % 20 == 19, 0.5, 1)
    periods = np.array([[420], [1500], [9000]]) * random.uniform(0.8, 1.2, (3, width))
    ratings = {
        "ramp_mw_per_min": capacity / 2,
        "lower_mw": 30,
        "upper_mw": 330,
        "regulation_capacity_mw": capacity,
    }
    pl.DataFrame({"resource": names, **ratings}).write_csv(folder / "fleet.csv")

    def signal(seconds):
        return capacity * sum(0.4 * np.sin(2 * np.pi * seconds[:, None] / period) for period in periods)

    ticks = np.arange(0, 3600 * work.hours, work.step)
    with (folder / "samples.csv").open("wb") as file:
        for number, seconds in enumerate(np.array_split(ticks, -(-len(ticks) * width // 1_000_000))):
            noise = capacity * random.normal(0, 0.01, (len(seconds), width))
            times = pl.from_epoch(pl.Series(START + seconds)).dt.strftime("%Y-%m-%dT%H:%M:%SZ")
            rows = {
                "time": times.gather(np.arange(len(seconds)).repeat(width)),
                "resource": names.gather(np.tile(np.arange(width), len(seconds))),
                "setpoint_mw": (level + signal(seconds)).ravel(),
                "mw": (level + gain * signal(seconds - 6) + noise).ravel(),
            }
            pl.DataFrame(rows).write_csv(file, include_header=not number, float_precision=3)


def run(command, repeats):
    costs = []
    environment = {name: value for name, value in os.environ.items() if not name.startswith("AGCWATCH_")}
    for _ in range(repeats):
        began = time.perf_counter()
        launch = [sys.executable, "-S", "-c", LAUNCHER, sys.executable, *map(str, command)]
        done = subprocess.run(launch, capture_output=True, text=True, env=environment)
        assert done.returncode == 0, done.stderr
        costs.append((time.perf_counter() - began, *map(float, done.stdout.split())))
    return Cost(*map(statistics.median, zip(*costs, strict=True)))


def measure(work, repeats, with_peer=False):
    """The command's cost and, with the peer, its cost too, once every value of its tables is found equal."""
    with TemporaryDirectory() as name:
        folder = Path(name)
        write_recording(folder, work)
        samples, fleet, ours, theirs = (
            folder / part for part in ("samples.csv", "fleet.csv", "ours", "theirs")
        )
        flags = ["--fleet", fleet, "--step", work.step, "--out", ours]
        cost = run(["-m", "agcwatch_services", "score", samples, *flags], repeats)
        hours = pl.read_csv(ours / "hours.csv")
        assert hours["regulation_score"].count() == work.resources * work.hours
        assert pl.read_csv(ours / "alerts.csv")["resource"].n_unique() == work.resources // 20
        print(f"{work}: agcwatch {cost}", flush=True)
        if not with_peer:
            return cost, None
        peer = run([PEER, samples, fleet, work.step, theirs], repeats)
        print(f"{work}: pandas   {peer}", flush=True)
        for table in ("intervals.csv", "split.csv", "hours.csv"):
            expected, made = (pl.read_csv(side / table, infer_schema_length=None) for side in (theirs, ours))
            assert_frame_equal(made.select(expected.columns), expected, rel_tol=1e-6, abs_tol=1e-7)
        return cost, peer


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--share", type=float, default=1)
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()
    repeats, width = arguments.repeats, 10 * max(1, round(100 * arguments.share))
    for package in (agcwatch, agcwatch_services):  # as installing has done for pandas
        compileall.compile_dir(package.__path__[0], quiet=1)

    day, day_peer = measure(Work(width, 24, 6), repeats, with_peer=True)
    month, month_peer = measure(Work(1, max(2, round(720 * arguments.share)), 2), repeats, with_peer=True)
    narrow, _ = measure(Work(width // 10, 24, 6), repeats)
    short, _ = measure(Work(width // 5, 48, 6), repeats)
    long, _ = measure(Work(width // 5, 480, 6), repeats)
    at_least = {
        "a fleet's day, times as fast as pandas": (day_peer.seconds / day.seconds, 10),
        "a resource's month, times as fast as pandas": (month_peer.seconds / month.seconds, 3),
    }
    at_most = {
        "ten times the resources, times the time": (day.seconds / narrow.seconds, MOST_GROWTH),
        "ten times the hours, times the time": (long.seconds / short.seconds, MOST_GROWTH),
        "ten times the hours, times the memory": (long.mib / short.mib, MOST_MEMORY_GROWTH),
    }
    missed = False
    for what, (ratio, target) in (at_least | at_most).items():
        met = ratio >= target if what in at_least else ratio <= target
        missed |= not met
        bound = f"{target} or {'more' if what in at_least else 'less'}"
        print(f"{what}: {ratio:.2f} (target: {bound}){'' if met else '  MISSED'}")
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
