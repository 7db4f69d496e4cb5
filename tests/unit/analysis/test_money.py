from fractions import Fraction

import polars as pl
from hypothesis import given, settings
from hypothesis import strategies as st

from agcwatch.analysis.money import CENT, apportioned


@settings(max_examples=50)
@given(st.lists(st.tuples(st.integers(0, 3), st.none() | st.integers(-(10**30), 10**30)), min_size=1))
def test_each_part_moves_by_under_a_cent_and_each_group_keeps_its_total(parts):
    groups, exact = zip(*parts, strict=True)
    totals = {n: round(Fraction(sum(e or 0 for g, e in parts if g == n), CENT)) for n in groups}
    columns = {"group": groups, "exact": exact, "total": [totals[n] for n in groups]}
    rows = pl.DataFrame(columns, schema=dict.fromkeys(columns, pl.Int128)).cast({"group": pl.UInt32})
    shared = apportioned(rows, pl.col("exact"), CENT, pl.col("total"), pl.col("group")).to_list()
    for part, cents in zip(exact, shared, strict=True):
        assert cents is None if part is None else abs(cents * CENT - part) < CENT
    assert {n: sum(c or 0 for g, c in zip(groups, shared, strict=True) if g == n) for n in groups} == totals
