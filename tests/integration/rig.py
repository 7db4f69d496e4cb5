"""Real services on topics of their own, and the comparison of what they store with ``score``."""

import json
import sys
import uuid
from contextlib import ExitStack, closing
from pathlib import Path
from urllib.error import HTTPError
from urllib.request import urlopen

import polars as pl
from kafka import OffsetSpec, TopicPartition
from polars.testing import assert_frame_equal
from prometheus_client.parser import text_string_to_metric_families

from agcwatch.engine.joint import JointEngine
from agcwatch.formats.fleet_file import read_fleet
from agcwatch.formats.settings_file import load_settings
from agcwatch.samples import AREAS, MICROSECONDS, SETPOINTS, TELEMETRY
from agcwatch.tables import PUBLIC_TABLES
from agcwatch.tables.windows import delay_seconds, width_seconds
from agcwatch_services.feed.sender import Sender
from agcwatch_services.kafka import topics
from agcwatch_services.kafka.clients import admin_client, new_consumer, new_producer
from agcwatch_services.store.connection import connect
from agcwatch_services.store.redis_source import RedisSource
from devtools import Process, free_port, wait_for

AGCWATCH = [sys.executable, "-m", "agcwatch_services"]
FEEDS = (SETPOINTS, TELEMETRY, AREAS)
PATIENCE_SECONDS = 180


class Service(Process):
    """``agcwatch serve``. ``start`` returns once it answers; ``wait_until_ready`` once it has joined."""

    def __init__(self, service, config, directory, arguments=(), environment=None):
        port = free_port()
        self.url = f"http://127.0.0.1:{port}"
        command = [*AGCWATCH, "serve", service, "--config", config, "--port", str(port), *arguments]
        super().__init__(command, directory, name=f"{service}-{port}", environment=environment)

    def get(self, path):
        """The status and the text."""
        try:
            with urlopen(self.url + path, timeout=30) as reply:
                return reply.status, reply.read().decode()
        except HTTPError as refusal:
            with refusal:
                return refusal.code, refusal.read().decode()

    def is_ready(self):
        return self.get("/healthz")[0] == 200

    def wait_until_ready(self):
        wait_for(lambda: self.get("/readyz")[0] == 200, f"{self.name} to be ready", PATIENCE_SECONDS)
        return self

    def series(self, name, **labels):
        """The samples of one metric that have these labels."""
        families = text_string_to_metric_families(self.get("/metrics")[1])
        samples = [sample for family in families for sample in family.samples if sample.name == name]
        return [sample for sample in samples if labels.items() <= sample.labels.items()]

    def total(self, name, **labels):
        return sum(sample.value for sample in self.series(name, **labels))


class Rig(ExitStack):
    """A settings file with fresh topics and group. Keywords are further settings; ``fleet`` may be a Fleet.

    On leaving, it kills its services and prints their logs, which pytest shows on a failure.
    """

    def __init__(self, kafka, redis_url, directory, *, partitions=2, create=True, **settings):
        super().__init__()
        self.directory, self.services, name = Path(directory), [], uuid.uuid4().hex[:12]
        self.directory.mkdir(parents=True, exist_ok=True)
        self.config = self.directory / "settings.toml"
        kinds = ("setpoints", "telemetry", "areas", "results", "rejected")
        self._values = {f"{kind}_topic": f"{name}.{kind}" for kind in kinds}
        self._values |= {"kafka": kafka, "redis": redis_url, "kafka_group": name, "kafka_session_seconds": 6}
        self.configure(**settings)
        if create:
            self.create_topics(partitions)

    def configure(self, **settings):
        """Change the settings file, for services that start afterwards."""
        if hasattr(fleet := settings.get("fleet"), "rows"):
            given = [column for column in fleet.rows if column.count() or column.name == "resource"]
            pl.DataFrame(given).write_csv(path := self.directory / "fleet.csv")
            settings["fleet"] = path
        self._values |= settings
        self.config.write_text("".join(f"{key} = {_toml(value)}\n" for key, value in self._values.items()))
        self.settings = load_settings(self.config, {})
        self.source = RedisSource(self.settings)

    def create_topics(self, partitions):
        with admin_client(self.settings) as admin:
            topics.create(admin, self.settings, partitions)

    def serve(self, service="scorer", *arguments, environment=None):
        self.services.append(process := Service(service, self.config, self.directory, arguments, environment))
        self.callback(lambda: print(f"--- {process.name}\n{process.log()[-4000:]}"))
        return self.enter_context(process)

    def send(self, chunks, names, shape="scan"):
        """Chunks of samples in time order, as ``Simulator.chunks`` and ``Recording.chunks`` give them."""
        with Sender(self.settings, shape) as sender:
            for chunk in chunks:
                sender.send(chunk, names)

    def produce(self, topic, values, partition=0, **options):
        """Raw messages: bytes, ``None``, or anything else as JSON. Options go to the producer."""
        with closing(new_producer(self.settings, **options)) as producer:
            encoded = (v if v is None or isinstance(v, bytes) else json.dumps(v).encode() for v in values)
            for future in [producer.send(topic, value, b"", partition=partition) for value in encoded]:
                future.get(PATIENCE_SECONDS)

    def log_ends(self, topic, spec=OffsetSpec.LATEST):
        with admin_client(self.settings) as admin:
            count = topics.require(admin, [topic], self.settings)[topic].partitions
            return topics.offsets(admin, [TopicPartition(topic, n) for n in range(count)], spec)

    def messages(self, topic):
        """Every record that a topic holds now."""
        ends, records = self.log_ends(topic), []
        with closing(new_consumer(self.settings, None)) as consumer:
            consumer.assign(list(ends))
            consumer.seek_to_beginning()
            while any(consumer.position(at) < end for at, end in ends.items()):
                records += [record for some in consumer.poll(200).values() for record in some]
        return records

    def drain(self, subject="resource", timeout=PATIENCE_SECONDS):
        """Wait until all that the topics hold is committed, and every tick that can close has closed.

        Returns how far the partition that is furthest behind has closed, in epoch seconds.
        """
        feeds, step = [feed for feed in FEEDS if feed.key == subject], self.settings.step_seconds
        ends = {
            (feed.name, at.partition): end
            for feed in feeds
            for at, end in self.log_ends(topics.topic_of(feed, self.settings)).items()
            if end
        }

        def drained():
            progress = self.source.progress(subject)
            if any(
                n not in progress or progress[n].positions[f].offset < end for (f, n), end in ends.items()
            ):
                return None
            fed = [progress[n] for _, n in ends]
            reach = [max(p.watermark_us for p in one.positions.values()) // MICROSECONDS for one in fed]
            closed = all(one.closed_seconds > far - step for one, far in zip(fed, reach, strict=True))
            return closed and [min(one.closed_seconds for one in fed)]

        return wait_for(drained, f"the {subject} partitions to be committed", timeout)[0]

    def published(self, timeout=PATIENCE_SECONDS):
        """Wait until every committed message has reached Kafka."""
        with connect(self.settings) as client:
            wait_for(lambda: not any(client.scan_iter("*:outbox", 10_000)), "all to be published", timeout)

    def stored(self):
        return {name: self.source.read(table) for name, table in PUBLIC_TABLES.items()}

    def scored(self, chunks, names, until_seconds):
        """What the engine of ``score`` makes of these samples, up to this time."""
        engine = JointEngine(self.settings, read_fleet(self.settings.fleet, self.settings), PUBLIC_TABLES)
        for feed in FEEDS:
            engine.enrol(feed, names(feed))
        for chunk in chunks:
            for feed, samples in chunk.items():
                engine.add(feed, samples)
        rows = engine.advance(until_seconds)
        return {n: table.gather([rows[n]] if n in rows else []) for n, table in PUBLIC_TABLES.items()}

    def assert_equal(
        self, expected, until_seconds, tables=("intervals", "split", "hours", "alerts"), stored=None
    ):
        """The store, or ``stored``, equals these tables on the windows that had closed by this time."""
        for name in tables:
            table = PUBLIC_TABLES[name]
            found = self.source.read(table) if stored is None else stored[name]
            sides = [self._closed(table, rows, until_seconds) for rows in (found, expected[name])]
            assert table.episodes or name == "findings" or sides[1].height, f"nothing to compare in {name}"
            empty = pl.concat([side.clear() for side in sides], how="diagonal")
            sides = [pl.concat([empty, side], how="diagonal") for side in sides]
            assert_frame_equal(*sides, check_exact=True)

    def _closed(self, table, rows, until_seconds):
        start = pl.col("start").dt.epoch("s")
        if table.episodes:
            # One that was open then may have changed since, on the side that went further.
            rows, ended = rows.filter(start <= until_seconds), pl.col("end").dt.epoch("s") <= until_seconds
            return rows.with_columns(
                pl.when(ended).then(pl.col(name)) for name in ("end", "cause", "evidence")
            )
        if table.window is None:  # findings come with their hour
            return rows.filter(
                (start // 3600 + 1) * 3600 + self.settings.split_delay_seconds <= until_seconds
            )
        later = width_seconds(table, self.settings) + delay_seconds(table, self.settings)
        return rows.filter(start + later <= until_seconds)


def contents(client):
    """All that a Redis holds, in a form that any version of Redis can take."""
    readers = {
        b"hash": client.hgetall,
        b"set": lambda key: sorted(client.smembers(key)),
        b"zset": lambda key: client.zrange(key, 0, -1, withscores=True),
    }
    return {key: (kind := client.type(key), readers[kind](key)) for key in sorted(client.scan_iter())}


def _toml(value):
    if hasattr(value, "__struct_fields__"):
        value = {name: getattr(value, name) for name in value.__struct_fields__}
    if isinstance(value, dict):
        return (
            "{" + ", ".join(f"{json.dumps(k)} = {_toml(v)}" for k, v in value.items() if v is not None) + "}"
        )
    return json.dumps(str(value) if isinstance(value, Path) else value)
