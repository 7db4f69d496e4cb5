"""Quix Streams computing only a 2-minute mean of each resource's telemetry, as its guide to windows shows.

Arguments: the broker, the topic and the number of records. Prints the CPU seconds and the windows closed.
"""

import sys
import tempfile
import time
import uuid
from datetime import timedelta

from quixstreams import Application
from quixstreams.dataframe.windows import Mean


def main(broker, topic, records):
    seen, closed, began, ended = 0, 0, 0.0, 0.0

    def on_message(*_):
        nonlocal seen, began, ended
        seen += 1
        if seen == 1:
            began = time.process_time()
        if seen == int(records):
            ended = time.process_time()
            app.stop()

    def on_window(_):
        nonlocal closed
        closed += 1

    with tempfile.TemporaryDirectory() as state:
        app = Application(
            broker_address=broker,
            consumer_group=uuid.uuid4().hex,
            auto_offset_reset="earliest",
            state_dir=state,
            on_message_processed=on_message,
            loglevel="ERROR",
        )
        samples = app.topic(topic, timestamp_extractor=lambda value, *_: value["time"] * 1000)
        windows = app.dataframe(samples).tumbling_window(timedelta(minutes=2), grace_ms=timedelta(seconds=12))
        windows.agg(mean_mw=Mean("mw")).final().update(on_window)
        app.run()
    print(ended - began, closed)


if __name__ == "__main__":
    main(*sys.argv[1:])
