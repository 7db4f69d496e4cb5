"""A scorer reading a backlog, beside its peers. Rates are samples per second of the reader's own CPU time."""

import subprocess
import sys
from statistics import median

from tests.benchmarks.load import HOUR, STEP, Kcat, Load
from tests.benchmarks.measuring import (
    PATIENCE_SECONDS,
    Report,
    cpu_seconds,
    new_rig,
    peak_mib,
    start_afresh,
)

RUNS = 3
QUIX_RECORDS = 300_000


def ticks(minutes):
    """Ending 15 minutes after an hour, so that every table has rows."""
    return range(HOUR + 15 * 60 + 30 - 60 * minutes, HOUR + 15 * 60 + 30, STEP)


def scorer_run(rig, load, times, scorers=1):
    """Samples a CPU-second and peak MiB, from when it first answers until all is committed and published."""
    start_afresh(rig)
    rig.client.client_pause(60_000, all=False)  # so that none reads before its start-up has been measured
    services = [rig.serve() for _ in range(scorers)]
    before = sum(map(cpu_seconds, services))
    rig.client.client_unpause()
    closed = rig.drain(timeout=PATIENCE_SECONDS)
    rig.published(PATIENCE_SECONDS)
    seconds, mib = sum(map(cpu_seconds, services)) - before, max(map(peak_mib, services))
    assert all(service.total("agcwatch_samples_total") > 0 for service in services)
    assert not any(service.total("agcwatch_samples_dropped_total") for service in services)
    load.check(rig, times, closed)
    return 2 * len(load.ids) * len(times) / seconds, mib


def peer(name, *arguments):
    command = [sys.executable, "-m", f"tests.benchmarks.peers.{name}", *map(str, arguments)]
    return list(map(float, subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout.split()))


def records(rig):
    topics = rig.settings.setpoints_topic, rig.settings.telemetry_topic
    return sum(end for topic in topics for end in rig.log_ends(topic).values())


def quix_rate(rig):
    seconds, windows = peer("quix_mean", rig.settings.kafka, rig.settings.telemetry_topic, QUIX_RECORDS)
    assert windows > 0
    return QUIX_RECORDS / seconds


def one_sample_a_message(report):
    load, times = Load(10_000), ticks(30)
    with new_rig(load) as rig:
        with Kcat(rig.settings, load) as kcat:
            kcat.send(load.chunks(times))
        count = records(rig)
        assert count == 2 * len(load.ids) * len(times)
        runs = [
            (scorer_run(rig, load, times)[0], count / peer("poll_loop", rig.config, count)[0], quix_rate(rig))
            for _ in range(RUNS)
        ]
        pair = median(scorer_run(rig, load, times, scorers=2)[0] for _ in range(RUNS))
    ours, loop, quix = map(median, zip(*runs, strict=True))
    report.line("one sample a message, 10,000 resources", f"{ours:,.0f} a second")
    report.line(
        f"  beside a poll loop, at {loop:,.0f}", f"{ours / loop:.2f} ×", "0.6 or more", ours >= 0.6 * loop
    )
    report.line(
        f"  beside Quix Streams, at {quix:,.0f}", f"{ours / quix:.1f} ×", "5 or more", ours >= 5 * quix
    )
    report.line(
        "  two scorers' CPU time beside one's", f"{ours / pair:.2f} ×", "within 15%", ours <= 1.15 * pair
    )


def scans_run(resources, minutes, with_peer=False):
    load, times = Load(resources), ticks(minutes)
    with new_rig(load, publish="scans") as rig:
        rig.send(load.chunks(times), load.names)
        samples, runs = 2 * resources * len(times), []
        for _ in range(RUNS):
            loop = samples / peer("poll_loop", rig.config, records(rig), "decode")[0] if with_peer else 0
            runs.append((*scorer_run(rig, load, times), loop))
    return map(median, zip(*runs, strict=True))


def scans(report):
    narrow, _, _ = scans_run(6_000, 60)
    wide, wide_mib, loop = scans_run(60_000, 60, with_peer=True)
    short, short_mib, _ = scans_run(3_000, 120)  # the engine's own windows take over an hour to fill
    long, long_mib, _ = scans_run(3_000, 1200)
    report.line("scans of 1,000 in and out, 60,000 resources", f"{wide:,.0f} a second")
    report.line(
        f"  beside a decoding loop, at {loop:,.0f}", f"{wide / loop:.2f} ×", "0.3 or more", wide >= 0.3 * loop
    )
    report.line("  peak memory", f"{wide_mib:,.0f} MiB")
    for what, base, rate in (("resources", narrow, wide), ("hours", short, long)):
        report.line(
            f"  ten times the {what}", f"{10 * base / rate:.1f} × the time", "12 at most", 1.2 * rate >= base
        )
    memory = f"{long_mib / short_mib:.2f} × ({long_mib:,.0f} MiB)"
    report.line("  memory at ten times the hours", memory, "flat: 1.25 at most", long_mib <= 1.25 * short_mib)


def main():
    report = Report()
    for part in (one_sample_a_message, scans):
        if part.__name__ in sys.argv or len(sys.argv) == 1:
            part(report)
    return report.missed


if __name__ == "__main__":
    sys.exit(bool(main()))
