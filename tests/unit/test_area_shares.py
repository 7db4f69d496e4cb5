"""Who causes the need. The figures are Kirby & Hirst's (2000), chapters 3 and 4, or worked by hand."""

import numpy as np
import pytest

from agcwatch.settings import Area
from tests.unit.made_areas import BINS, HOUR, MadeArea, wave


def column(members, name):
    return {member: row[name] for member, row in members.items()}


@pytest.mark.parametrize(
    ("second", "total", "parts"),
    [(wave(5), 5, (1.8, 3.2)), (wave(3), 7, (3, 4)), (-wave(3), 1, (-3, 4))],
    ids=["uncorrelated", "together", "opposed"],
)
def test_deviations_of_3_and_4_are_shared_by_their_correlation(second, total, parts):
    a, b = 50 + 3 * wave(3), 70 + 4 * second
    hour, shares, _ = MadeArea().load("A", a).load("B", b).signals(load_mw=a + b).hour()
    assert hour["regulation_std_mw"] == pytest.approx(total)
    assert column(shares, "regulation_mw") == pytest.approx(
        {"A": parts[0], "B": parts[1], "unmetered": 0}, abs=1e-9
    )
    assert shares["A"]["regulation_share"] == pytest.approx(parts[0] / total)


@pytest.mark.parametrize(
    ("own", "rest", "printed"), [(20.0, 21.2, 12.2), (12.5, 25.7, 3.6), (10.1, 26.0, 2.2), (15.5, 22.3, 8.3)]
)
def test_the_four_industrial_loads_of_table_3_get_their_printed_parts(own, rest, printed):
    # Two uncorrelated waves are a plane, in which the three deviations make a triangle.
    angle = np.arccos((26.3**2 - own**2 - rest**2) / (2 * own * rest))
    member = 100 + own * wave(3)
    others = 300 + rest * (np.cos(angle) * wave(3) + np.sin(angle) * wave(5))
    hour, shares, _ = MadeArea().load("MILL", member).signals(load_mw=member + others).hour()
    assert hour["regulation_std_mw"] == pytest.approx(26.3)
    assert round(shares["MILL"]["regulation_mw"], 1) == printed
    assert shares["unmetered"]["regulation_mw"] == pytest.approx(26.3 - shares["MILL"]["regulation_mw"])


def test_load_following_is_shared_by_each_change_between_the_totals_extremes():
    area = MadeArea()
    for name, change in {"HOMES": 83, "SHOPS": 89, "WORKS": -30}.items():
        area.load(name, 250 + change * BINS / 29)
    hour, shares, _ = area.hour()
    assert hour["load_following_mw"] == pytest.approx(142)
    percent = {name: round(100 * share) for name, share in column(shares, "load_following_share").items()}
    assert percent == {"HOMES": 58, "SHOPS": 63, "WORKS": -21, "unmetered": 0}


def test_a_small_erratic_load_causes_more_than_its_share_of_energy():
    mill, town = 20 + 12 * wave(3), 980 + 5 * wave(5)
    _, shares, _ = MadeArea().load("MILL", mill).signals(load_mw=mill + town).hour()
    assert column(shares, "energy_share") == pytest.approx({"MILL": 0.02, "unmetered": 0.98})
    assert column(shares, "regulation_share") == pytest.approx({"MILL": 144 / 169, "unmetered": 25 / 169})


def test_a_group_is_the_sum_of_its_loads_and_generators_are_no_members():
    area = MadeArea().load("A", 10 + 3 * wave(3), group="G").load("B", 10 + wave(3), group="G")
    _, shares, _ = area.load("C", 10 + 3 * wave(5)).unit("COAL", 50 + wave(3), group="G").hour()
    assert column(shares, "regulation_mw") == pytest.approx(
        {"A": 2.4, "B": 0.8, "G": 3.2, "C": 1.8, "unmetered": 0}, abs=1e-9
    )
    assert [shares[name]["level"] for name in ("A", "G", "unmetered")] == ["resource", "group", "unmetered"]


def test_a_silent_load_is_null_and_its_part_stays_unmetered():
    area = MadeArea().load("A", 10 + 3 * wave(3), group="G").load("DEAD", np.nan, group="H")
    _, shares, _ = area.signals(load_mw=50 + 3 * wave(3) + 4 * wave(5)).hour()
    assert column(shares, "regulation_mw") == pytest.approx(
        {"A": 1.8, "G": 1.8, "DEAD": None, "H": None, "unmetered": 3.2}
    )


def test_a_load_counts_zero_in_the_bins_that_it_lacks():
    # It stops after bin 18, so bins 0 to 14 have a split; their neighbours are filled with its last value.
    total = 50 + 4 * wave(3) + BINS
    _, shares, _ = MadeArea().load("A", np.where(BINS <= 18, total, np.nan)).signals(load_mw=total).hour()
    filled = np.where(BINS <= 18, total, total[BINS == 18])
    own = [filled[n + 7] - filled[n : n + 15].mean() if n <= 14 else 0 for n in range(30)]
    whole = 4 * wave(3)[7:37]
    t, a, b = (np.std(series, ddof=1) for series in (whole, own, whole - own))
    assert shares["A"]["regulation_mw"] == pytest.approx((t**2 + a**2 - b**2) / (2 * t))
    assert shares["A"]["load_following_mw"] is None
    assert shares["unmetered"]["load_following_mw"] == pytest.approx(29)


def test_a_meter_that_fails_is_not_load_following_of_the_summed_loads():
    area = MadeArea().load("A", 100 + BINS).load("B", np.where(BINS < 15, 500, np.nan))
    assert area.hour()[0]["load_following_mw"] == pytest.approx(29)


def test_the_setting_makes_the_total_the_sum_of_the_loads():
    area = MadeArea(areas={"NORTH": Area(total="members")}).load("A", 10 + 3 * wave(3))
    hour, shares, _ = area.signals(load_mw=90 + 8 * wave(5)).hour()
    assert (hour["regulation_std_mw"], shares["A"]["regulation_share"]) == pytest.approx((3, 1))
    assert "the total is the sum of the loads" in hour["note"]


@pytest.mark.parametrize(
    ("total", "load_mw"), [("load_mw", np.nan), (None, np.where(BINS < -3, 90, np.nan))], ids=["set", "lost"]
)
def test_a_load_signal_that_is_expected_is_not_replaced_by_the_sum(total, load_mw):
    area = MadeArea(areas={"NORTH": Area(total=total)}).load("A", 10 + 3 * wave(3))
    hour, shares, _ = area.signals(load_mw=load_mw).hour()
    assert (hour["regulation_std_mw"], shares["A"]["regulation_mw"]) == (None, None)
    assert "no load_mw" in hour["note"]


@pytest.mark.filterwarnings("error")
def test_a_flat_total_has_null_shares_of_regulation_and_load_following():
    area = MadeArea().load("A", 10.1 + wave(3)).load("B", 20.7 - wave(3))
    hour, shares, _ = area.signals(load_mw=30.8).hour()
    for name in ("regulation_mw", "regulation_share", "load_following_share"):
        assert set(column(shares, name).values()) == {None}
    assert shares["A"]["energy_share"] == pytest.approx(10.1 / 30.8)
    assert "the total is flat" in hour["note"]


@pytest.mark.filterwarnings("error")
def test_a_total_of_zero_has_no_share_of_energy():
    _, shares, _ = MadeArea().load("A", 0).signals(load_mw=0).hour()
    assert set(column(shares, "energy_share").values()) == {None}


@pytest.mark.parametrize(("last_bin", "closes"), [(17, False), (18, True)])
def test_an_hour_needs_15_bins_with_a_split(last_bin, closes):
    load = np.where(last_bin >= BINS, 50 + wave(3), np.nan)
    _, shares, _ = MadeArea().load("A", load).signals(load_mw=load).hour()
    assert shares["A"]["regulation_share"] == (pytest.approx(1) if closes else None)


@pytest.mark.parametrize(("bin_minutes", "trend_bins"), [(1, 3), (4, 15), (6, 9)])
def test_the_shares_follow_the_settings_of_the_split(bin_minutes, trend_bins):
    area = MadeArea(HOUR - 3600, 3 * 3600, bin_minutes=bin_minutes, trend_bins=trend_bins)
    bins = np.arange(180 // bin_minutes)
    swing = np.array([3.0, 0, -3])[bins % 3]  # no trend, since 3 divides each window
    hour, shares, _ = area.load("A", 9 + swing).signals(load_mw=90 + 4 * swing + bins).hour()
    in_hour = len(bins) // 3
    assert hour["load_following_mw"] == pytest.approx(in_hour - 1)
    assert shares["A"]["regulation_mw"] == pytest.approx(np.std(swing[in_hour:-in_hour], ddof=1))


def test_each_of_many_loads_gets_its_own_part():
    area, sizes = MadeArea(), np.arange(1, 1202)
    for size in sizes:
        area.load(f"{size:04}", 5000 + size * wave(3))
    shares = area.tables()["shares"].filter(level="resource").drop_nulls("regulation_mw")
    assert shares["regulation_mw"].to_numpy() == pytest.approx(sizes)


def test_members_with_one_name_keep_a_row_each():
    _, shares, _ = MadeArea().load("MILL", wave(3), group="MILL").load("unmetered", wave(5)).hour()
    assert column(shares, "level") == {
        "MILL": "resource",
        "MILL (group)": "group",
        "unmetered (resource)": "resource",
        "unmetered": "unmetered",
    }
