"""Each row keeps its own name, whether or not the names come round in a fixed order."""

import polars as pl
from hypothesis import given
from hypothesis import strategies as st

from agcwatch.formats.files.grid import numbered
from agcwatch.formats.files.names import Names

NAMES = st.lists(st.sampled_from(["a", "b", "c", " a", "", None]), max_size=5)


@given(st.lists(st.tuples(NAMES, st.integers(1, 4), NAMES), min_size=1, max_size=3))
def test_every_row_gets_the_number_of_its_name(batches):
    names = Names(None)
    for turn, times, tail in batches:
        written = turn * times + tail
        cells = numbered(pl.DataFrame({"0": written}, schema={"0": pl.String}), 2)
        numbers, named = names.numbers(None, "resource", cells, 0)
        found = [names.of(number) if has else "" for number, has in zip(numbers, named, strict=True)]
        assert found == [(name or "").strip() for name in written]
