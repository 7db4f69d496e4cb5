"""Messages as producers send them, sound or not."""

import json
import subprocess
import sys
from datetime import UTC, datetime

import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from agcwatch.engine.roster import Roster
from agcwatch.fleet import Fleet
from agcwatch.formats.messages.decoder import Decoder
from agcwatch.formats.messages.reasons import REJECTED, Refused
from agcwatch.limits import MAX_EPOCH_SECONDS, MAX_MESSAGE_BYTES, MAX_MW
from agcwatch.samples import AREAS, SETPOINTS, TELEMETRY
from agcwatch.settings import Settings
from agcwatch_services.scorer.job import ScorerJob
from agcwatch_services.stream import admission

TIME = 1_772_460_006
GOOD = {"resource": "A", "time": TIME, "mw": 1.5}


def encoded(message):
    return (
        message if message is None or isinstance(message, bytes | Refused) else json.dumps(message).encode()
    )


def decode(messages, feed=TELEMETRY, stamp=TIME, **options):
    """Each sample as a dict without its nulls, and the rejects."""
    roster = Roster()
    decoded = Decoder(feed, roster, **options).decode(
        list(map(encoded, messages)), [stamp * 1000] * len(messages)
    )
    samples = decoded.samples
    rows = [
        {feed.key: roster.names[samples.ids[n]], "time": samples.time_us[n] / 1e6}
        | {name: values[n] for name, values in samples.values.items() if not np.isnan(values[n])}
        for n in range(len(samples))
    ]
    return rows, decoded.rejects


def reasons(messages, **options):
    return [reject.reason for reject in decode(messages, **options)[1]]


def test_the_three_shapes_give_the_same_samples():
    rows = [GOOD, GOOD | {"resource": "B", "mw": 48}]
    scan = {"resource": ["A", "B"], "time": TIME, "mw": [1.5, 48], "unknown": {"a": [1]}}
    assert decode(rows) == decode([rows]) == decode([scan]) == (rows, [])


@pytest.mark.parametrize(
    "time",
    [TIME * 1000, None, "2026-03-02T14:00:06Z", "2026-03-02t09:00:06.000-05:00", "2026-03-02 09:00:06"],
)
def test_each_form_of_a_time_gives_the_same_instant(time):
    assert decode([GOOD | {"time": time}], timezone="America/New_York") == ([GOOD], [])


@pytest.mark.parametrize("hour", [5, 6])
def test_the_kafka_timestamp_tells_the_repeated_autumn_hour_apart(hour):
    stamp = int(datetime(2026, 11, 1, hour, 30, tzinfo=UTC).timestamp())
    rows, _ = decode([GOOD | {"time": "2026-11-01T01:30:00"}], stamp=stamp, timezone="America/New_York")
    assert rows == [GOOD | {"time": stamp}]


@pytest.mark.parametrize(
    ("fields", "good"),
    [
        ({"quality": "GOOD"}, True),
        ({"quality": "suspect"}, False),
        ({"quality": 192}, False),
        ({"mw": None}, False),
    ],
)
def test_a_reading_of_bad_quality_is_a_sample_without_a_value(fields, good):
    assert decode([GOOD | fields]) == ([GOOD if good else {"resource": "A", "time": TIME}], [])


def test_a_flag_may_be_a_number_and_a_message_may_begin_with_a_byte_order_mark():
    row = {"resource": "A", "time": TIME, "setpoint_mw": 2, "reserve": 1, "regulating": 0}
    assert decode([row, b"\xef\xbb\xbf" + encoded(row)], SETPOINTS) == ([row, row], [])
    assert reasons([row | {"reserve": 2}, row | {"reserve": "true"}], feed=SETPOINTS) == ["bad_value"] * 2


REFUSED = {
    "tombstone": [None],
    "too_large": [encoded(GOOD).ljust(MAX_MESSAGE_BYTES + 1)],
    "not_json": [
        b"",
        b'{"resource": "A", "mw": 1',
        b'{"resource": "\xff\xfe", "mw": 1}',
        b'{"resource": ["\xff\xfe"], "mw": 1}',
        json.dumps(GOOD).encode("utf-16"),
        b"[" * 1_000_000,
        b'{"resource": "A", "mw": 1, "x": ' + b'{"x":' * 100_000 + b"1" + b"}" * 100_001,
    ],
    "bad_shape": [7, "text", b"null", {"resource": ["A", "B"], "mw": [1]}],
    "missing_field": [{"resource": "A"}, {"resource": ["A"]}, [{"resource": "A", "MW": 1}]],
    "bad_name": [
        {"mw": 1},
        [7],
        *(GOOD | {"resource": n} for n in ("", " ", 7, None, "x" * 129, "\ud800", [7])),
    ],
    "bad_value": [
        *(GOOD | {"mw": mw} for mw in ("101.2", float("nan"), float("inf"), -float("inf"), True, {}, [1])),
        b'{"resource": "A", "mw": 1e999}',
        b'{"resource": "A", "mw": ' + b"9" * 5000 + b"}",
    ],
    "out_of_range": [
        GOOD | fields
        for fields in (
            {"mw": MAX_MW + 1},
            {"mw": -2e6},
            {"ramp_mw_per_min": -1},
            {"lower_mw": 2, "upper_mw": 1},
        )
    ],
    "bad_time": [
        GOOD | {"time": time}
        for time in (
            -1,
            1e18,
            9e10,
            True,
            str(TIME),
            "2026-02-30T00:00:00Z",
            "0001-01-01T00:00:00Z",
            "2026-03-02",
        )
    ],
}


@pytest.mark.parametrize(
    ("reason", "message"),
    [pytest.param(r, m, id=f"{r}-{n}") for r, messages in REFUSED.items() for n, m in enumerate(messages)],
)
def test_a_bad_message_is_refused_by_name_and_costs_its_neighbours_nothing(reason, message):
    rows, rejects = decode([GOOD, message, GOOD])
    assert rows == [GOOD, GOOD]
    assert [(reject.message, reject.reason) for reject in rejects] == [(1, reason)]


def test_the_reasons_that_depend_on_the_settings_or_the_client_are_the_rest():
    found = [
        *reasons([GOOD | {"time": "2026-03-02T14:00:06"}]),
        *reasons([GOOD | {"time": "2026-03-08T02:30:00"}], timezone="America/New_York"),
        *reasons([GOOD], admit=lambda names: []),
        *(reject.reason for reject in decode([Refused("unreadable", b"")])[1]),
    ]
    assert found == ["no_timezone", "ambiguous_time", "too_many_resources", "unreadable"]
    assert {*found, *REFUSED} == REJECTED.keys()


def test_a_message_at_each_limit_is_taken():
    row = GOOD | {"resource": "é" * 128, "mw": -MAX_MW}
    assert decode([encoded(row).ljust(MAX_MESSAGE_BYTES)]) == ([row], [])


def test_one_bad_sample_does_not_cost_the_rest_of_its_message():
    rows, (reject,) = decode([{"resource": list("ABCD"), "time": TIME, "mw": [1.5, "x", 1.5, "y"]}])
    assert rows == [GOOD, GOOD | {"resource": "C"}]
    assert (reject.reason, reject.field, reject.samples, reject.first_sample) == ("bad_value", "mw", 2, 1)


def test_invented_names_cannot_push_out_the_fleet_nor_pass_the_limit_of_a_process(monkeypatch):
    monkeypatch.setattr(admission, "MAX_RESOURCES", 5)
    room = admission.Admission(ScorerJob(Settings()))
    room.recount(Fleet.of(pl.DataFrame({"resource": ["A", "B"]})), [])
    rows, (reject,) = decode([{"resource": [*"0123456789", "A", "B"], "mw": 1}], admit=room.admit)
    assert [row["resource"] for row in rows] == [*"012AB"]
    assert (reject.reason, reject.samples) == ("too_many_resources", 7)


UNDER_A_CAP = """
import resource, psutil
from agcwatch.engine.roster import Roster
from agcwatch.formats.messages.decoder import Decoder
from agcwatch.samples import TELEMETRY

def filled(head, item, tail):
    return head + item * ((2**23 - 100) // len(item)) + tail

names = b'{"mw": 1, "resource": [' + b",".join(b'"%x"' % n for n in range(10**6)) + b"]}"
messages = [
    filled(b"[", b"[],", b"[]]"), filled(b'{"resource": [', b"0,", b"0]}"), filled(b"[", b"[", b""), names
]
cap = psutil.Process().memory_info().vms + 2**30
resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
for message in messages:
    decoded = Decoder(TELEMETRY, Roster(), admit=lambda names: []).decode([message], [0])
    print(len(decoded.samples), *(reject.reason for reject in decoded.rejects))
"""


def test_the_most_wasteful_messages_are_refused_under_a_cap_on_memory():
    done = subprocess.run([sys.executable, "-c", UNDER_A_CAP], capture_output=True, text=True)
    assert done.stdout.splitlines() == ["0 bad_name", "0 bad_name", "0 not_json", "0 too_many_resources"], (
        done.stderr
    )


_TIMES = st.sampled_from(
    [TIME, TIME * 1000, 0, "2026-03-02T14:00:06Z", "2026-11-01T01:30:00", "1970-01-01T00:00:00+23:59"]
)
_ATOMS = st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=3) | _TIMES
_ANY = st.recursive(
    _ATOMS,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=1), inner, max_size=1),
    max_leaves=4,
)
_NAMES = st.sampled_from("ABC")


def _messages(feed):
    def objects(name, value, time):
        others = dict.fromkeys([*feed.numbers[1:], *feed.flags, "quality"], value)
        return st.fixed_dictionaries(
            {feed.key: name, feed.numbers[0]: value}, optional={"time": time, **others}
        )

    def pair(items):
        return st.lists(items, min_size=2, max_size=2)

    number = st.sampled_from([0, 1, 1, 2.5, None])
    sound, wild = objects(_NAMES, number, _TIMES), objects(_NAMES | _ANY, number | _ANY, _TIMES | _ANY)
    scans = objects(pair(_NAMES | _ATOMS), number | pair(number | _ANY), _TIMES | pair(_TIMES | _ANY))
    whole = st.one_of(sound, wild, scans, st.lists(sound | wild | _ANY, max_size=3), _ANY).map(encoded)
    return st.one_of(whole, whole, st.builds(_spliced, whole, st.integers(0, 80), st.binary(max_size=2)))


def _spliced(message, place, data):
    return (message or b"")[:place] + data + (message or b"")[place + 1 :]


_BATCHES = st.one_of(
    st.tuples(st.just(f), st.lists(_messages(f), max_size=4)) for f in (SETPOINTS, TELEMETRY, AREAS)
)


def _check_batch(batch):
    feed, messages = batch
    rows, rejects = decode(messages, feed, timezone="America/New_York")
    for row in rows:
        assert 0 <= row["time"] < MAX_EPOCH_SECONDS
        assert all(abs(row.get(name, 0)) <= MAX_MW for name in feed.numbers)
    assert all(reject.detail and reject.samples > 0 for reject in rejects)
    alone = [decode([message], feed, timezone="America/New_York") for message in messages]
    assert rows == [row for some, _ in alone for row in some]
    assert [(r.message, r.reason) for r in rejects] == [
        (n, r.reason) for n, (_, rs) in enumerate(alone) for r in rs
    ]


def test_a_time_that_equals_a_mark_of_the_decoders_costs_only_its_own_sample():
    rows, rejects = decode([{"resource": ["A", "B"], "mw": 1, "time": [-2e300, "2026-03-02T14:00:06Z"]}])
    assert [row["resource"] for row in rows] == ["B"]
    assert [reject.samples for reject in rejects] == [1]


def test_a_sample_with_two_faults_has_one_reason_whatever_came_before():
    good = {"resource": "A", "setpoint_mw": 0, "regulation_capacity_mw": 0}
    bad = good | {"basepoint_mw": [], "regulation_capacity_mw": -1}
    for batch in ([bad], [good, bad]):
        assert [reject.reason for reject in decode(batch, SETPOINTS)[1]] == ["bad_value"]


@pytest.mark.parametrize("examples", [200, pytest.param(10_000, marks=pytest.mark.soak)])
def test_no_input_raises_or_gives_an_unsound_sample_and_a_message_is_read_alike_in_any_batch(examples):
    settings(max_examples=examples)(given(_BATCHES)(_check_batch))()
