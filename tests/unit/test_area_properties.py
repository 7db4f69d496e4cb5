"""What holds for any area: the sums, and that neither order, cuts nor restarts change a figure."""

import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from polars.testing import assert_frame_equal

from agcwatch.engine.area.hours import AreaHours
from agcwatch.engine.area.signals import AreaEngine
from agcwatch.engine.resources import ResourceEngine
from agcwatch.engine.span import Windows
from agcwatch.methods.allocation import regulation_parts
from agcwatch.samples import AREAS, SETPOINTS, TELEMETRY
from agcwatch.tables.areas import AREA_SIGNALS, MEMBER_BINS
from agcwatch_services.store import arrays
from tests.unit.made_areas import HOUR, busy_area, gathered

seeds = st.integers(0, 2**32)
cuts = st.lists(st.integers(HOUR, HOUR + 2 * 3600 - 30), min_size=1, max_size=5)


def assert_same(tables, expected):
    for name, rows in expected.items():
        assert rows.height
        assert_frame_equal(tables[name], rows, check_exact=True)


@given(seeds, st.integers(1, 40))
def test_the_parts_of_regulation_are_the_papers_vector_formula(seed, members):
    random = np.random.default_rng(seed)
    each = random.normal(size=(30, members)) * 10 ** random.uniform(-2, 2, members)
    total = each.sum(axis=1)
    t, a, b = (np.std(series, axis=0, ddof=1) for series in (total, each, total[:, None] - each))
    assert regulation_parts(total, each) == pytest.approx((t**2 + a**2 - b**2) / (2 * t), abs=1e-9)


@settings(max_examples=15)
@given(seeds)
def test_the_parts_sum_to_the_total_and_the_shares_to_one(seed):
    tables = busy_area(seed).tables()
    for table, part, share, whole in (
        ("shares", "regulation_mw", "regulation_share", "regulation_std_mw"),
        ("shares", "load_following_mw", "load_following_share", "load_following_mw"),
        ("shares", "load_mw", "energy_share", "load_mw"),
        ("supply", "load_following_mw", "load_following_share", "requirement_mw"),
    ):
        sums = tables[table].filter(pl.col("level") != "group").group_by("area", "start")
        hours = tables["area_hours"].select("area", "start", whole=whole).drop_nulls()
        both = hours.join(sums.agg(pl.sum(part, share)), on=["area", "start"], how="left")
        assert both[part].to_list() == pytest.approx(both["whole"].to_list())
        assert both[share].to_list() == pytest.approx([1] * both.height)


@settings(max_examples=10)
@given(seeds)
def test_nothing_is_left_unmetered_when_every_load_is_metered(seed):
    area = busy_area(seed, holes=False)
    total = sum(samples.values["mw"] for _, name, samples in area.feeds if name.startswith("LOAD"))
    area.feeds = [entry for entry in area.feeds if entry[0] != AREAS]
    rest = area.signals(load_mw=total).tables()["shares"].filter(member="unmetered")
    assert rest.select("^.*_share$").to_numpy() == pytest.approx(np.zeros((2, 3)), abs=1e-9)


@settings(max_examples=10)
@given(seeds, st.randoms(use_true_random=False))
def test_the_order_of_the_fleet_and_of_arrival_changes_nothing(seed, random):
    area = busy_area(seed)
    expected = area.tables()
    random.shuffle(area.listed)
    random.shuffle(area.feeds)
    assert_same(area.tables(), expected)


@settings(max_examples=10)
@given(seeds, st.lists(st.sampled_from([None, "X", "Y"]), min_size=4, max_size=4), st.integers(1, 4))
def test_no_share_depends_on_how_the_others_are_grouped_or_whether_they_are_metered(seed, groups, kept):
    area, names = busy_area(seed), [f"LOAD-{number}" for number in range(kept)]
    expected = area.tables()["shares"].filter(pl.col("member").is_in(names))
    area.listed = [row | {"group": group} for row, group in zip(area.listed[:kept], groups, strict=False)]
    assert_frame_equal(area.tables()["shares"].filter(level="resource"), expected, check_exact=True)


@settings(max_examples=10)
@given(seeds)
def test_a_group_gets_what_one_meter_on_all_its_loads_would(seed):
    area = busy_area(seed, holes=False)
    together = sum(samples.values["mw"] for _, name, samples in area.feeds if name in ("LOAD-0", "LOAD-2"))
    shares = area.load("METER", together).tables()["shares"]
    group, meter = (shares.filter(member=name).drop("member", "level") for name in ("G0", "METER"))
    assert_frame_equal(group, meter, rel_tol=1e-9)


@settings(max_examples=12)
@given(seeds, cuts)
def test_where_time_is_cut_into_blocks_changes_nothing(seed, cuts):
    area = busy_area(seed)
    assert_same(area.tables(cuts), area.tables())


def restarted(engine, new):
    new.restore({path: arrays.unpack(arrays.pack(values)) for path, values in engine.save().items()})
    return new


@settings(max_examples=12)
@given(seeds, cuts)
def test_engines_that_are_saved_and_restored_at_any_time_make_the_same_tables(seed, cuts):
    area = busy_area(seed)
    resources, areas = ResourceEngine(area.settings, area.fleet), AreaEngine(area.settings, area.fleet)
    made, start = [], 0
    for cut in sorted(cuts):
        area.send(resources, start, cut, (SETPOINTS, TELEMETRY))
        area.send(areas, start, start := cut, (AREAS,))
        made += [resources.advance(cut), areas.advance(cut)]
        resources = restarted(resources, ResourceEngine(area.settings, area.fleet))
        areas = restarted(areas, AreaEngine(area.settings, area.fleet))
    area.send(resources, start, feeds=(SETPOINTS, TELEMETRY))
    area.send(areas, start, feeds=(AREAS,))
    last = max(samples.time_us.max(initial=0) for *_, samples in area.feeds) / 1e6
    made += [resources.finish(last), areas.finish(last)]

    signals, bins = (t.gather([r[t.name] for r in made if t.name in r]) for t in (AREA_SIGNALS, MEMBER_BINS))
    for hour in (HOUR, HOUR + 3600):
        new = AreaEngine(area.settings, area.fleet)
        hours = AreaHours(area.settings, area.fleet, new.state, new.results)
        areas = restarted(areas, new)
        for name in ("NORTH", "SOUTH"):
            hours.close(name, Windows(hour, hour + 3600, 3600), signals.filter(area=name), bins)
        made.append(areas.results.take())
    assert_same(gathered(made), area.tables())
