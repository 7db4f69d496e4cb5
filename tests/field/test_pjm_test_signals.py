"""PJM's two 40-minute test signals, through ``agcwatch qualify``."""

import polars as pl
import pytest

from tests.unit.market_units import regulating, together
from tests.unit.qualify_runs import qualify


@pytest.mark.parametrize("test", ["pjm", "pjm-2013"])
@pytest.mark.parametrize("file", ["reg_a_40min_sample.csv", "reg_d_40min_sample.csv"])
def test_a_perfect_follower_passes_and_a_still_unit_fails_at_any_size(field_data, tmp_path, file, test):
    signal = pl.read_csv(field_data / "pjm" / file).to_series(1).to_numpy()
    rows = together(
        *(
            regulating(mw * signal, gain * mw * signal, assigned=mw, every=2, name=f"{kind} {mw}")
            for kind, gain in (("perfect", 1), ("still", 0))
            for mw in (0.1, 10, 80)
        )
    )
    judged = qualify(tmp_path, test, rows)
    assert judged.column("result") == ["pass"] * 3 + ["fail"] * 3
    if test == "pjm":
        size = abs(signal[4:1200:5]).mean()  # the last reading of each 10 s
        assert judged.column("figure") == pytest.approx([1] * 3 + [1 - size / (0.5 * size + 0.5)] * 3)
