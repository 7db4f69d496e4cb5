"""Whether one core can simulate a large fleet and get it into Kafka in real time.

`--share 0.1` tries it on a tenth of each fleet.
"""

import argparse
import json
import sys
import time
from contextlib import closing

from kafka import TopicPartition

from agcwatch.samples import TELEMETRY
from agcwatch.settings import Settings
from agcwatch_services.feed.chunks import size
from agcwatch_services.feed.newest import newest_times_us
from agcwatch_services.feed.sender import Sender
from agcwatch_services.feed.simulator import Simulator
from agcwatch_services.kafka import topics
from agcwatch_services.kafka.clients import admin_client, new_producer
from devtools import Kafka

START, STEP_SECONDS, STEPS, PARTITIONS = 1_741_003_200, 6, 3, 6
FLEETS = {"sample": 100_000, "scan": 1_000_000}
DEMO_CPU_SECONDS = 0.5
PLAIN_MESSAGES = 50_000


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--share", type=float, default=1)
    share = parser.parse_args().share

    began = time.process_time()
    demo = Simulator(START).run(START + 3 * 3600)
    spent = time.process_time() - began
    assert len(set(demo[TELEMETRY].time_us.tolist())) == 3 * 3600 // STEP_SECONDS
    print(f"three hours of the default fleet: {spent:.2f} CPU-s (target: under {DEMO_CPU_SECONDS})")
    met = [spent < DEMO_CPU_SECONDS]

    with Kafka() as broker:
        plain = plain_rate(new_topics(broker, "plain"))
        print(f"json.dumps and KafkaProducer.send, one sample a message: {plain:,.0f} samples a CPU-second")
        for shape, resources in FLEETS.items():
            resources = round(resources * share)
            samples, spent = feed(new_topics(broker, shape), shape, resources)
            core = spent / (STEPS * STEP_SECONDS)
            print(
                f"{resources:,} resources as {shape}: {samples / spent:,.0f} samples a CPU-second, "
                f"{samples / spent / plain:.1f} × that; real time takes {core:.0%} of a core "
                f"(target: under {share:.0%})"
            )
            met.append(core < share)
    return 0 if all(met) else 1


def new_topics(broker, prefix):
    names = {f"{feed}_topic": f"{prefix}.{feed}" for feed in ("setpoints", "telemetry", "areas")}
    settings = Settings(kafka=broker.address, **names)
    with admin_client(settings) as admin:
        topics.create(admin, settings, PARTITIONS)
    return settings


def plain_rate(settings):
    with closing(new_producer(settings)) as producer:
        producer.partitions_for(settings.telemetry_topic)
        began = time.process_time()
        for number in range(PLAIN_MESSAGES):
            sample = {"resource": f"RIVERBEND_HYDRO-{number}", "time": START, "mw": number / 1000}
            producer.send(settings.telemetry_topic, json.dumps(sample).encode(), sample["resource"].encode())
        producer.flush()
        return PLAIN_MESSAGES / (time.process_time() - began)


def feed(settings, shape, resources):
    """The samples simulated and sent after the first tick, and the CPU time for them."""
    simulator = Simulator(START, resources)
    with Sender(settings, shape) as sender:
        sender.send(first := simulator.run(START + STEP_SECONDS), simulator.names)
        samples, began = 0, time.process_time()
        for chunk in simulator.chunks(START + (1 + STEPS) * STEP_SECONDS):
            sender.send(chunk, simulator.names)
            samples += size(chunk)
        spent = time.process_time() - began

    everywhere = [TopicPartition(name, n) for name in sender.topics.values() for n in range(PARTITIONS)]
    with admin_client(settings) as admin:
        stored = sum(topics.log_ends(admin, everywhere).values())
    assert sum(sender.sent.values()) == size(first) + samples
    assert stored == (size(first) + samples if shape == "sample" else sum(sender.messages.values()))
    newest_us = newest_times_us(settings, sender.partition_counts)[TELEMETRY]
    assert set(newest_us.tolist()) == {(START + STEPS * STEP_SECONDS) * 10**6}
    return samples, spent


if __name__ == "__main__":
    sys.exit(main())
