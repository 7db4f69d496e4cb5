"""How often the diagnosis is right, on simulated resources whose faults begin mid-run.

With FIELD_DATA set, the same populations also follow PJM's signals.
"""

import argparse
import os
import sys
from functools import partial
from pathlib import Path

import polars as pl

from tests.trial.marks import Marks
from tests.trial.plants import plants
from tests.trial.run import outcomes
from tests.trial.signals import pjm
from tests.trial.units import units

_WITH_UNRATED_LOADS = partial(plants, may_be_unrated=("storage", "load"))
_TRIALS = (("units", units, 6), ("plants", plants, 6), ("plants", plants, 2), ("plants", plants, 10))
_LIMITS = (("plants", plants, 30), ("plants, unrated loads", _WITH_UNRATED_LOADS, 6))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--resources", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=2026)
    options = parser.parse_args()
    signals = {"made": None}
    if folder := os.environ.get("FIELD_DATA"):
        signals["PJM"] = pjm(Path(folder))

    def run(name, make, step_seconds, signal):
        found = outcomes(make(options.resources, options.seed, signals[signal]), step_seconds)
        marks = Marks.of(found)
        print(
            f"{name:22}{signal:8}{step_seconds:3} s{marks.faults:8}{marks.caught:9.1%}{marks.named:8.1%}"
            f"{marks.named_at_first:10.0%}{marks.median_minutes:9.1f}{marks.false_alerts:14}",
            flush=True,
        )
        return found

    print(f"{options.resources} resources a row. Targets: 98% alerted, 90% named, no false alert.")
    print("population            signal   step  faults  alerted   named  at first  minutes  false alerts")
    found = [run(*trial, signal) for signal in signals for trial in _TRIALS]
    print("Known limits, without a target:")
    for signal in signals:
        for trial in _LIMITS:
            run(*trial, signal)

    print("By fault, over the rows with a target:")
    for (fault,), rows in pl.concat(found).filter("due").sort("fault").group_by("fault", maintain_order=True):
        wrong = rows.filter(~pl.col("named"))["cause"].mode().sort()
        print(
            f"{fault:16}{rows['named'].mean():7.1%} named; most often mistaken as: {', '.join(wrong) or '-'}"
        )
    if not all(Marks.of(rows).passed for rows in found):
        sys.exit("A target was missed.")


if __name__ == "__main__":
    main()
