import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from agcwatch.engine.ticker import Ticker
from agcwatch.samples import MICROSECONDS, Samples

STEP, WIDTH, TICKS = 6, 2, 6


@st.composite
def nearly_regular(draw):
    """Rows of resource, seconds and first tick allowed: one in each cell, and then a few disturbed."""
    rows = [
        [who, tick * STEP + draw(st.integers(0, STEP - 1)), 0]
        for tick in range(TICKS)
        for who in range(WIDTH)
    ]
    for _ in range(draw(st.integers(0, 2))):
        field = draw(st.integers(0, 2))
        draw(st.sampled_from(rows))[field] = draw(st.integers(0, (WIDTH, TICKS * STEP, TICKS)[field] - 1))
    return rows


def holding(rows, who, tick, hold):
    """The place and time of the newest sample that may govern this tick, if it is young enough."""
    known = [(t, n) for n, (i, t, first) in enumerate(rows) if i == who and max(t // STEP, first) <= tick]
    seconds, place = max(known, default=(-np.inf, np.nan))
    return (place, seconds) if seconds >= tick * STEP - hold else (np.nan, np.nan)


@given(nearly_regular(), st.sampled_from([0, 3, 12]), st.sets(st.integers(1, TICKS + 2)))
def test_each_tick_has_the_newest_sample_that_holds_however_regular_they_are(rows, hold, cuts):
    ticker, (ids, seconds, firsts) = Ticker(STEP, hold), np.array(rows).T
    ticker.add(Samples(ids, seconds * MICROSECONDS, {"place": np.arange(float(len(rows)))}), firsts)
    ends = sorted({*cuts, TICKS + 3})
    for first, end in zip([0, *ends], ends, strict=False):
        ticker.release(end)
        held, ticks = ticker.take(first, end, WIDTH), np.arange(first, end)
        places, times = np.array([[holding(rows, who, t, hold) for t in ticks] for who in range(WIDTH)]).T
        np.testing.assert_array_equal(held.field("place"), places)
        np.testing.assert_array_equal(held.times(), times * MICROSECONDS)
        np.testing.assert_array_equal(held.present, ~np.isnan(places))
        np.testing.assert_array_equal(held.repeated, times < STEP * ticks[:, None])
