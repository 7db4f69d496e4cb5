import numpy as np
import polars as pl
import pytest

from agcwatch import InputError, score, study
from agcwatch.columns import TIME
from tests.unit.analysis.inputs import START

SECONDS = np.arange(0, 6 * 3600, 30)
FLEET = pl.DataFrame(
    {"resource": ["furnace", "town", "unit"], "kind": ["load", "load", "generator"], "area": "A"}
).with_columns(group=pl.Series(["industry", "homes", None]))


def timed(seconds=SECONDS, **columns):
    times = pl.Series((int(START.timestamp()) + seconds) * 10**6).cast(TIME)
    return pl.DataFrame({"time": times, **columns})


def wave(minutes, late_seconds=0):
    return np.sin(2 * np.pi * (SECONDS - late_seconds) / (60 * minutes))


def noise(seed):
    return np.random.default_rng(seed).normal(0, 1, SECONDS.size)


def loads():
    town = 500 + SECONDS / 120 + noise(1)
    return [timed(resource="furnace", mw=80 + 30 * wave(25)), timed(resource="town", mw=town)]


def test_the_correlation_peaks_at_the_lag_by_which_generation_follows():
    load = 1000 + noise(0)
    generation = timed(SECONDS + 240, area="A", generation_mw=load / 2)
    later = timed(SECONDS + 999, area="A", ace_mw=0.0)  # so that both last samples hold for as long
    bins = study([timed(area="A", load_mw=load), generation, later])["bins"]
    assert bins["bin_seconds"].to_list() == [30, 60, 120, 240]
    assert bins["best_lag_seconds"].to_list() == [240] * 4
    assert bins["best_correlation"].to_list() == pytest.approx([1] * 4)
    assert bins["std_ratio"].to_list() == pytest.approx([0.5] * 4, abs=0.01)


def test_wider_bins_average_away_the_swings_that_generation_does_not_follow():
    """Over whole periods, a 10-minute wave in white noise of variance 1 has r = √(v / (v + 1 / n))."""
    bins = study(timed(area="A", load_mw=900 + wave(10) + noise(2), generation_mw=900 + wave(10)))["bins"]
    readings = np.array([1, 2, 4, 8])
    variance = 0.5 * (np.sin(np.pi * readings / 20) / (readings * np.sin(np.pi / 20))) ** 2
    expected = np.sqrt(variance / (variance + 1 / readings))
    assert bins["correlation"].to_list() == pytest.approx(expected, abs=0.05)


def test_a_window_leaves_as_regulation_what_a_moving_mean_of_its_length_takes_out():
    whole_hours_and_margins = timed(area="A", load_mw=900 + 30 * wave(60))[60:-60]
    windows = study(whole_hours_and_margins)["windows"].filter(level="total")
    assert windows["window_minutes"].to_list() == [20, 30, 40, 50, 60]
    bins = windows["trend_bins"].to_numpy()
    assert bins.tolist() == [11, 15, 21, 25, 31]
    kept = np.sin(np.pi * bins / 30) / (bins * np.sin(np.pi / 30))
    assert windows["regulation_mw"].to_list() == pytest.approx(
        3 * 30 * (1 - kept) * np.sqrt(15 / 29), rel=0.01
    )


def test_the_monitors_own_window_gives_the_shares_that_score_does():
    samples = [rows[60:-60] for rows in loads()]
    studied = study(samples, FLEET)["windows"].filter(window_minutes=30)
    scored = score(samples, FLEET)
    assert studied["hours"][0] == scored["area_hours"]["regulation_std_mw"].count() == 4
    direction = scored["area_hours"].select("start", sign=pl.col("load_following_mw").sign())
    means = (
        scored["shares"]
        .join(direction, on="start")
        .group_by("member")
        .agg(
            3 * pl.col("regulation_mw").mean().alias("r"),
            (pl.col("load_following_mw") * pl.col("sign")).mean(),
        )
    )
    assert means.height == 5
    for member, *expected in means.rows():
        found = studied.filter(member=member).select("regulation_mw", "load_following_mw").row(0)
        assert found == pytest.approx(expected, abs=1e-6)


def test_loads_and_unmetered_share_the_whole_need_in_every_window():
    total = timed(area="A", load_mw=sum(rows["mw"] for rows in loads()) + 5 * noise(3))
    windows = study([*loads(), total], FLEET)["windows"].filter(
        pl.col("level").is_in(["resource", "unmetered"])
    )
    sums = windows.group_by("window_minutes").agg(pl.col("^.*_share$").sum()).drop("window_minutes")
    assert sums.to_numpy() == pytest.approx(np.ones((5, 2)))
    assert windows.filter(member="unmetered")["regulation_mw"].min() > 0


def test_generators_stand_in_for_a_generation_that_is_not_reported():
    unit = timed(resource="unit", mw=600 + 30 * wave(25, late_seconds=120))
    assert study([*loads(), unit], FLEET)["bins"].filter(bin_seconds=120)["best_lag_seconds"].item() == 120


def test_a_gap_of_a_year_is_not_taken_for_a_swing():
    first, later = (
        timed(SECONDS + days * 86_400, area="A", load_mw=mw) for days, mw in ((0, 1.0), (365, 900.0))
    )
    total = study([first, later])["windows"].filter(level="total")
    assert total.select(pl.col("^.*_mw$").abs().max()).row(0) == pytest.approx((0, 0), abs=1e-6)
    assert total["regulation_share"].count() == 0


@pytest.mark.parametrize(
    ("samples", "words"),
    [
        (timed(resource="unit", mw=1.0), "needs an area's load"),
        (timed(area="A", load_mw=noise(0))[:80], "give a longer recording"),
        (timed(area="A", load_mw=noise(0))[::10], "raise telemetry_hold_seconds"),
    ],
)
def test_a_recording_that_cannot_be_studied_is_told_what_it_lacks(samples, words):
    with pytest.raises(InputError, match=words):
        study(samples)
