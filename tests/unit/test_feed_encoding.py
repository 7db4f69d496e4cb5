import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from kafka.partitioner.default import murmur2

from agcwatch.engine.roster import Roster
from agcwatch.formats.messages.decoder import Decoder
from agcwatch.samples import AREAS, NEVER_NEGATIVE, SETPOINTS, TELEMETRY, Samples
from agcwatch_services.feed.encoding import Encoder
from agcwatch_services.feed.partitioning import partitions_of

SHAPES = ("sample", "array", "scan")
NOON_US = 1_772_452_800_000_000


@pytest.mark.parametrize(
    ("key", "java_hash"),  # from Apache Kafka's UtilsTest.testMurmur2
    [
        ("21", -973932308),
        ("foobar", -790332482),
        ("a-little-bit-long-string", -985981536),
        ("abc", 479470107),
    ],
)
def test_a_name_goes_where_javas_producer_puts_it(key, java_hash):
    assert partitions_of([key.encode()], 1009).tolist() == [(java_hash & 0x7FFFFFFF) % 1009]


def partition_of(name, partitions):
    return (murmur2(name.encode()) & 0x7FFFFFFF) % partitions


@given(st.lists(st.text(max_size=20)), st.integers(1, 2**31 - 1))
def test_names_hashed_together_go_where_kafka_python_puts_each(names, partitions):
    together = partitions_of([name.encode() for name in names], partitions)
    assert together.tolist() == [partition_of(name, partitions) for name in names]


def test_the_three_shapes_are_those_of_the_contract():
    samples = Samples(np.array([0, 1]), np.full(2, NOON_US), {"mw": np.array([101.2, np.nan])})
    good = {"resource": "A", "time": 1772452800, "mw": 101.2}
    bad = {"resource": "B", "time": 1772452800, "mw": None, "quality": "bad"}
    scan = {"resource": ["A", "B"], "time": 1772452800, "mw": [101.2, None], "quality": [None, "bad"]}
    for shape, expected in {"sample": [good, bad], "array": [[good, bad]], "scan": [scan]}.items():
        messages = Encoder(TELEMETRY, 1, shape).encode(samples, ["A", "B"])
        assert [json.loads(value) for _, _, value in messages] == expected


@st.composite
def feeds_and_samples(draw):
    feed = draw(st.sampled_from([SETPOINTS, TELEMETRY, AREAS]))
    names = draw(
        st.lists(st.text(min_size=1, max_size=6).filter(str.strip), min_size=1, max_size=5, unique=True)
    )
    count = draw(st.integers(1, 12))

    def column(elements):
        return np.array(draw(st.lists(elements, min_size=count, max_size=count)))

    values = {}
    for name in feed.numbers:
        numbers = st.floats(
            0 if name in (*NEVER_NEGATIVE, "upper_mw") else -1e6, 0 if name == "lower_mw" else 1e6
        )
        needed = name in ("setpoint_mw", "ace_mw")
        if needed or name == "mw" or draw(st.booleans()):
            values[name] = column(numbers if needed else numbers | st.just(np.nan))
    values |= {name: column(st.sampled_from([0.0, 1.0, np.nan])) for name in feed.flags}
    gaps_us = column(st.sampled_from([0, 0, 6_000_000, *draw(st.sampled_from([(), (1, 250_000)]))]))
    return feed, names, Samples(column(st.integers(0, len(names) - 1)), NOON_US + gaps_us.cumsum(), values)


@settings(max_examples=80)
@given(feeds_and_samples(), st.sampled_from(SHAPES), st.integers(1, 4), st.integers(1, 5))
def test_each_partition_decodes_to_exactly_its_own_samples_in_order(drawn, shape, partitions, per_message):
    feed, names, samples = drawn
    messages = Encoder(feed, partitions, shape, per_message).encode(samples, names)
    homes = np.array([partition_of(name, partitions) for name in names])
    for partition in range(partitions):
        roster = Roster()
        roster.enrol(names)
        values = [value for home, _, value in messages if home == partition]
        decoded, expected = (
            Decoder(feed, roster).decode(values, [0] * len(values)),
            samples[homes[samples.ids] == partition],
        )
        assert not decoded.rejects
        assert decoded.samples.ids.tolist() == expected.ids.tolist()
        assert decoded.samples.time_us.tolist() == expected.time_us.tolist()
        for field in (*feed.numbers, *feed.flags):
            np.testing.assert_array_equal(decoded.samples.field(field), expected.field(field))
    assert all(partition_of(key.decode(), partitions) == home for home, key, _ in messages)


def test_a_scan_holds_as_many_samples_as_asked_and_one_time():
    names = [f"UNIT_{number}" for number in range(2500)]
    samples = Samples(np.tile(np.arange(2500), 2), np.repeat([0, 6_000_000], 2500), {"mw": np.zeros(5000)})
    scans = [json.loads(value) for _, _, value in Encoder(TELEMETRY, 1).encode(samples, names)]
    assert [(s["time"], len(s["mw"])) for s in scans] == [(t, n) for t in (0, 6) for n in (1000, 1000, 500)]


@pytest.mark.parametrize("shape", ["array", "scan"])
def test_the_longest_names_and_numbers_stay_under_a_mebibyte(shape):
    names = [f"{number:04}" + "\x01" * 124 for number in range(3000)]
    values = dict.fromkeys(TELEMETRY.numbers, np.full(3000, -1.2345678901234567e-100))
    samples = Samples(np.arange(3000), np.full(3000, NOON_US + 1), values)
    messages = Encoder(TELEMETRY, 1, shape, per_message=10**6).encode(samples, names)
    assert max(len(key) + len(value) for _, key, value in messages) < 1_000_000
    assert sum(value.count(b"\\u0001") for _, _, value in messages) == 3000 * 124


def test_names_may_be_added_between_calls():
    encoder = Encoder(TELEMETRY, 7, "sample")
    for names in (["A"], ["A", "LATER"]):
        sample = Samples(np.array([len(names) - 1]), np.array([NOON_US]), {"mw": np.ones(1)})
        [(partition, key, _)] = encoder.encode(sample, names)
        assert (partition, key.decode()) == (partition_of(names[-1], 7), names[-1])
