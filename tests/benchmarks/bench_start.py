"""How soon the command answers, by the clock."""

import subprocess
import sys
import time
from statistics import median

from tests.benchmarks.measuring import Report
from tests.integration.rig import AGCWATCH


def seconds_until(text, *arguments):
    began = time.monotonic()
    with subprocess.Popen([*AGCWATCH, *arguments], stdout=subprocess.PIPE, text=True) as process:
        assert any(text in line for line in process.stdout)
        seconds = time.monotonic() - began
        process.kill()
    return seconds


def main():
    report = Report()
    for what, most, text, arguments in (
        ("agcwatch --help", 0.3, "study", ["--help"]),
        ("the demo's first screen", 5, "Ctrl-C", ["demo", "--port", "0"]),
    ):
        seconds = median(seconds_until(text, *arguments) for _ in range(5))
        report.line(what, f"{seconds:.2f} s", f"under {most}", seconds < most)
    return report.missed


if __name__ == "__main__":
    sys.exit(bool(main()))
