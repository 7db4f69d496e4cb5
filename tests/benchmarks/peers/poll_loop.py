"""The ceiling: kafka-python, set up as the scorer's, reading a backlog and doing nothing with it.

Arguments: the settings file, the number of records, and "decode" to have msgspec read each scan.
Prints the CPU seconds.
"""

import gc
import sys
import time
from pathlib import Path

import msgspec
from kafka import TopicPartition

from agcwatch.formats.settings_file import load_settings
from agcwatch_services.kafka.clients import new_consumer
from agcwatch_services.kafka.topics import input_topics, partition_count


class Scan(msgspec.Struct, gc=False):
    time: float
    resource: list[str]
    mw: list[float] = []
    setpoint_mw: list[float] = []


def main(config, records, decode=None):
    settings, left, decoder = load_settings(Path(config)), int(records), msgspec.json.Decoder(Scan)
    consumer = new_consumer(settings, None)
    topics = input_topics(settings)[:2]
    consumer.assign([TopicPartition(t, n) for t in topics for n in range(partition_count(settings, t))])
    consumer.seek_to_beginning()
    gc.freeze()
    gc.set_threshold(200_000)
    began = time.process_time()
    while left > 0:
        for some in consumer.poll(100).values():
            left -= len(some)
            if decode:
                for record in some:
                    decoder.decode(record.value)
    print(time.process_time() - began)


if __name__ == "__main__":
    main(*sys.argv[1:])
