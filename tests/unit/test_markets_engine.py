"""Choosing rule sets, and running them in blocks."""

from functools import cache

import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from polars.testing import assert_frame_equal

from agcwatch.engine.markets import _Market
from agcwatch.engine.resources import ResourceEngine
from agcwatch.errors import InputError
from agcwatch.fleet import Fleet
from agcwatch.methods.markets import RULE_SETS, market_columns
from agcwatch.methods.markets.choice import check_rules
from agcwatch.settings import Settings
from tests.unit.market_units import GOVERNOR, START, fleet_of, give, regulating, scored, together, wave

ALL = tuple(rules.name for rules in RULE_SETS)
HEADLINES = {"hours": ("pjm_score", "pjm_2013_composite"), "intervals": ("gredp_mw",)}
SECONDS = 3 * 3600 + 400


def follower(name, samples=720, **options):
    frequency = 60 + wave(samples, late=90, mw=0.05)
    signal, response = wave(samples), 0.8 * wave(samples, late=4)
    return regulating(signal, response, assigned=5, name=name, frequency_hz=frequency, **options)


@cache
def uneven_fleet():
    """One steady, one that joins late on another clock, and one with gaps; all are silent for a while."""
    gappy = follower("C", SECONDS // 4, every=4).filter(pl.col("time") % 1900 > 130)
    rows = together(follower("A", SECONDS // 10), follower("B", 1100, start=START + 3011, every=7), gappy)
    rows = rows.filter(~pl.col("time").is_between(START + 7000, START + 7700))
    fleet = fleet_of(*({"resource": name, **GOVERNOR} for name in "ABC"))
    return rows, fleet, scored(rows, fleet, rules=ALL, step=2)


def assert_same_market_columns(found, wanted):
    for table, headlines in HEADLINES.items():
        columns = ["resource", "start", *(column.name for column in market_columns(table))]
        assert all(wanted[table][name].count() >= 2 for name in headlines)
        assert_frame_equal(found[table].select(columns), wanted[table].select(columns), check_exact=True)


near_an_edge = st.builds(
    lambda edge, offset: 300 * edge + offset, st.integers(1, SECONDS // 300 - 1), st.integers(-12, 12)
)


@settings(max_examples=12)
@given(st.lists(st.integers(0, SECONDS - 20) | near_an_edge, min_size=1, max_size=12), st.booleans())
def test_neither_cuts_nor_restarts_change_a_bit(cuts, restart):
    rows, fleet, whole = uneven_fleet()
    cuts = [START + cut for cut in cuts]
    assert_same_market_columns(scored(rows, fleet, rules=ALL, step=2, cuts=cuts, restart=restart), whole)


def test_a_restart_at_every_tick_around_the_hours_end_changes_nothing():
    rows, fleet, whole = uneven_fleet()
    cuts = [START + edge + offset for edge in (3600, 3900, 4440) for offset in range(-12, 14, 2)]
    assert_same_market_columns(scored(rows, fleet, rules=ALL, step=2, cuts=cuts, restart=True), whole)


def test_a_resources_scores_do_not_depend_on_its_neighbours():
    rows, fleet, whole = uneven_fleet()
    alone = scored(rows.filter(resource="A"), fleet, rules=ALL, step=2)
    before = pl.col("start").dt.epoch("s") < START + 3 * 3600  # the recordings end at different times
    assert_same_market_columns(
        *({name: table.filter(before, resource="A") for name, table in t.items()} for t in (alone, whole))
    )


def test_a_resources_own_rules_replace_the_setting():
    fleet = fleet_of(
        {"resource": "both", "rules": "PJM-2013, ercot", **GOVERNOR},
        {"resource": "exempt", "rules": "none"},
        {"resource": "listed"},
    )
    names = ("both", "exempt", "listed", "unlisted")
    tables = scored(together(*map(follower, names)), fleet, rules=("pjm",))
    assert {
        column: set(tables[table].drop_nulls(column)["resource"])
        for table, columns in HEADLINES.items()
        for column in columns
    } == {"pjm_score": {"listed", "unlisted"}, "pjm_2013_composite": {"both"}, "gredp_mw": {"both"}}
    exempt = tables["hours"].filter(resource="exempt")
    assert not any(exempt[column.name].count() for column in market_columns("hours"))


def test_a_changed_fleet_starts_and_stops_a_rule_set():
    engine = ResourceEngine(Settings(step_seconds=10), fleet_of({"resource": "A", "rules": "pjm"}), ["hours"])
    give(engine, together(follower("A", 1080), follower("B", 1080)))
    first = engine.advance(START + 5400)["hours"]
    engine.fleet = fleet_of({"resource": "B", "rules": "pjm"})
    last = engine.finish()["hours"].tail(2)
    assert first.drop_nulls("pjm_score")["resource"].to_list() == ["A"]
    assert last.drop_nulls("pjm_score")["resource"].to_list() == ["B"]


def market_bytes(engine):
    return sum(values.nbytes for name, values in engine.save().items() if name.startswith("market."))


def test_a_fleet_with_no_rules_runs_none_and_has_no_state_or_columns_for_them(monkeypatch):
    for method in ("enrol", "run", "close"):
        monkeypatch.setattr(_Market, method, lambda *_: pytest.fail("a rule set ran"))
    engine = ResourceEngine(Settings(), fleet_of(resource="A"))
    give(engine, follower("A"))
    rows = engine.advance(START + 5000)
    assert not [name for name in engine.save() if name.startswith("market.")]
    for table in HEADLINES:
        assert not {column.name for column in market_columns(table)} & set(rows[table].columns)


def test_state_grows_with_neither_the_hours_run_nor_the_resources_that_have_no_rules():
    def size(hours, others):
        engine = ResourceEngine(Settings(step_seconds=10), fleet_of(rules=" ".join(ALL), **GOVERNOR), [])
        give(engine, together(*(follower(name, 360 * hours) for name in ["U", *map(str, range(others))])))
        for hour in range(1, hours + 1):
            engine.advance(START + 3600 * hour)
        return market_bytes(engine)

    assert 0 < size(3, 0) == size(3, 20) == size(12, 0)


@pytest.mark.parametrize(
    ("fleet", "chosen", "words"),
    [
        (Fleet(), {"rules": ("pjm",)}, "rules setting: pjm samples every 10 s.* 6 s.*--step.* 1, 2, 5 or 10"),
        (fleet_of(rules="pjm-2013"), {}, "fleet.csv, resource 'U': pjm-2013 samples every 10 s"),
        (fleet_of(rules="pjm2013"), {}, r"'U': unknown rule set 'pjm2013' \(did you mean pjm-2013\?\)"),
        (Fleet(), {"rules": ("caiso",)}, "unknown rule set 'caiso'; use pjm, pjm-2013, ercot or none"),
        (fleet_of(rules="ercot", droop=0.05), {}, "'U': ercot needs its governor_deadband_hz; fill"),
        (Fleet(), {"rules": ("ercot",)}, "ercot needs droop and governor_deadband_hz, which no resource has"),
        (fleet_of(**GOVERNOR | {"droop": 5}), {}, "'U': droop is 5; give a fraction"),
        (
            fleet_of(**GOVERNOR | {"governor_deadband_hz": 17}),
            {},
            "governor_deadband_hz is 17; give it in Hz",
        ),
        (fleet_of(gredp_limit_mw=0), {}, "gredp_limit_mw is not above zero"),
        (Fleet(), {"rules": ("pjm-2013",), "step_seconds": 2, "trend_bins": 3}, "looks 300 s past the hour"),
    ],
)
def test_a_rule_set_that_cannot_run_is_refused_at_the_start(fleet, chosen, words):
    with pytest.raises(InputError, match=words):
        check_rules(fleet, Settings(**chosen), "fleet.csv")


def test_under_the_setting_a_resource_without_a_governor_is_noted_and_the_rest_are_scored():
    fleet = fleet_of({"resource": "A", **GOVERNOR}, {"resource": "B"})
    check_rules(fleet, Settings(rules=("ercot",)))
    rows = scored(together(follower("A", 30), follower("B", 30)), fleet, rules=("ercot",))["intervals"]
    assert rows["gredp_note"].to_list() == [None, "no_governor"]
    assert np.isnan(rows["gredp_mw"].to_numpy()).tolist() == [False, True]
