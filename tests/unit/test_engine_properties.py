"""What must never change a result."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from polars.testing import assert_frame_equal

from agcwatch.samples import SETPOINTS, TELEMETRY
from tests.unit.streams import START, Stream

SECONDS = 5400
FLEET = [
    {"resource": "A", "kind": "generator", "ramp_mw_per_min": 4.0, "lower_mw": -15.0, "upper_mw": 15.0},
    {"resource": "B", "kind": "load", "ramp_mw_per_min": 60.0, "lower_mw": -30.0, "upper_mw": 30.0},
]
SEEDS, STEPS = st.integers(0, 2**32), st.sampled_from([4, 6, 20])
CUTS = st.lists(st.integers(0, SECONDS), min_size=1, max_size=12).map(sorted)


def ragged(seed):
    """Three resources on their own clocks, with gaps, faults, reserve calls and bad quality."""
    random, feeds = np.random.default_rng(seed), {SETPOINTS: [], TELEMETRY: []}
    for name in "CAB":
        times = (random.integers(0, 900) + random.uniform(1, 14, 700).cumsum()).round(1)
        times = times[
            (times < SECONDS) & (np.abs(times - random.uniform(0, SECONDS)) > random.uniform(0, 400))
        ]
        wanted = 10 * np.sin(times / random.uniform(40, 200))
        gain = np.where(times < random.uniform(0, SECONDS), 1, random.choice([1, 0.4, 0, -1]))
        call = np.abs(times - random.uniform(0, SECONDS)) < 400
        for time, mw, factor, reserve in zip(times.tolist(), wanted, gain, call.tolist(), strict=True):
            setpoint = {"setpoint_mw": mw + 12 * reserve} | ({"reserve": True} if reserve else {})
            extra = random.choice([{}, {"quality": "bad"}, {"upper_mw": 5}], p=[0.95, 0.02, 0.03])
            feeds[SETPOINTS].append({"resource": name, "time": time, **setpoint})
            feeds[TELEMETRY].append({"resource": name, "time": time + 1, "mw": mw * factor, **extra})
    return {feed: sorted(rows, key=lambda row: row["time"]) for feed, rows in feeds.items()}


def scored(feeds, step, cuts=(), restart=False):
    stream, fed = Stream(FLEET, step_seconds=step), -1
    for cut in [*cuts, 2 * SECONDS]:
        for feed, rows in feeds.items():
            stream.add(feed, *(row for row in rows if fed < row["time"] <= cut + 12))
        fed = cut + 12
        stream.advance(cut)
        if restart:
            stream.restart()
    return stream.tables()


def assert_same(found, expected):
    assert expected["split"]["trend_mw"].count()
    for name, rows in expected.items():
        assert_frame_equal(found[name], rows, check_exact=True)


@settings(max_examples=15)
@given(SEEDS, STEPS, CUTS)
def test_results_do_not_depend_on_where_blocks_are_cut(seed, step, cuts):
    feeds = ragged(seed)
    assert_same(scored(feeds, step, cuts), scored(feeds, step))


def test_one_tick_at_a_time_equals_one_block():
    feeds = ragged(1)
    assert_same(scored(feeds, 20, range(0, SECONDS, 20)), scored(feeds, 20))


@settings(max_examples=15)
@given(SEEDS, STEPS, CUTS)
def test_results_do_not_depend_on_a_save_and_restore_at_any_point(seed, step, cuts):
    feeds = ragged(seed)
    assert_same(scored(feeds, step, cuts, restart=True), scored(feeds, step))


@settings(max_examples=10)
@given(SEEDS, STEPS, st.sampled_from("ABC"))
def test_results_do_not_depend_on_other_resources(seed, step, name):
    feeds = ragged(seed)
    alone = {feed: [row for row in rows if row["resource"] == name] for feed, rows in feeds.items()}
    together = {table: rows.filter(resource=name) for table, rows in scored(feeds, step).items()}
    assert_same(together, scored(alone, step))


@settings(max_examples=8)
@given(SEEDS)
def test_results_do_not_depend_on_the_shape_of_messages(seed):
    feeds, stream, random = ragged(seed), Stream(FLEET), np.random.default_rng(seed)
    for feed, rows in feeds.items():
        rows, messages = [{**row, "time": START + row["time"]} for row in rows], []
        while rows:
            some, rows = rows[: (size := random.integers(1, 40))], rows[size:]
            scan = {field: [row.get(field) for row in some] for row in some for field in row}
            messages += [some, [some], [scan]][random.integers(3)]
        stream.engine.add(feed.name, stream.decode(feed, messages).samples)
    stream.advance(2 * SECONDS)
    assert_same(stream.tables(), scored(feeds, 6))


def test_state_does_not_grow_with_the_hours():
    stream, sizes = Stream(FLEET), []
    for hour in range(8):
        for quarter in range(4 * hour, 4 * hour + 4):
            times = range(900 * quarter, 900 * quarter + 900, 6)
            stream.add(SETPOINTS, *({"time": t, "setpoint_mw": 10 * np.sin(t / 90)} for t in times))
            stream.add(TELEMETRY, *({"time": t, "mw": 0} for t in times))
            stream.advance(times.stop)
        sizes.append(sum(values.nbytes for values in stream.engine.save().values()))
    assert max(sizes[4:]) <= max(sizes[:4])
