"""PJM's regulation test, and what the command does for every test."""

import numpy as np
import polars as pl
import pytest

from agcwatch.engine import blocks
from agcwatch.errors import InputError
from agcwatch.methods.qualification import QUALIFICATIONS
from agcwatch_services.cli.commands.qualify import Test as NamedTest
from tests.unit.market_units import START, regulating, together, unit, wave
from tests.unit.qualify_runs import qualify

TEST = 240


def giving(share, **options):
    """With 1 MW asked and assigned, the score is the share delivered."""
    return regulating(np.ones(TEST), np.full(TEST, share), **options)


@pytest.mark.parametrize(("share", "result"), [(0.9, "pass"), (0.75, "pass"), (0.7499, "fail")])
def test_it_passes_from_0_75_and_gives_the_figure_and_margin(tmp_path, share, result):
    (row,) = qualify(tmp_path, "pjm", giving(share)).rows
    assert (row["result"], row["start"], row["end"]) == (
        result,
        "2026-03-02T14:00:00Z",
        "2026-03-02T14:40:00Z",
    )
    assert (row["figure"], row["limit"], row["margin"]) == pytest.approx((share, 0.75, share - 0.75))


def test_a_miss_too_narrow_to_print_still_shows_as_one(tmp_path):
    assert "0.750  needs at least 0.75        margin -0.000" in qualify(tmp_path, "pjm", giving(0.7499)).text


@pytest.mark.parametrize("cells", [7, 500_000])
def test_only_the_first_40_minutes_of_regulation_count_wherever_blocks_are_cut(tmp_path, monkeypatch, cells):
    monkeypatch.setattr(blocks, "_BLOCK_CELLS", cells)
    rows = together(giving(0, regulating=0), giving(0.8, start=START + 2400), giving(0.1, start=START + 4800))
    (row,) = qualify(tmp_path, "pjm", rows).rows
    assert (row["start"], row["figure"]) == ("2026-03-02T14:40:00Z", pytest.approx(0.8))


def test_start_picks_a_later_test(tmp_path):
    rows = together(giving(0.1), giving(0.8, start=START + 7200))
    judged = qualify(tmp_path, "pjm", rows, "--start", "2026-03-02 10:30", "--timezone", "America/New_York")
    assert judged.column("figure") == [pytest.approx(0.8)]


def test_flags_supply_only_what_the_setpoints_lack(tmp_path):
    bare = giving(0.5).drop("basepoint_mw", "regulation_capacity_mw")
    flags, fleet = ("--basepoint", 100, "--assigned", 3), "resource,regulation_capacity_mw\nU,9\n"
    assert qualify(tmp_path, "pjm", bare, *flags, fleet=fleet).column("figure") == [pytest.approx(0.75)]
    assert qualify(tmp_path, "pjm", giving(0.5), *flags).column("figure") == [pytest.approx(0.5)]


@pytest.mark.parametrize("test", ["pjm", "pjm-2013"])
@pytest.mark.parametrize(
    ("rows", "flags", "words"),
    [
        (giving(1).drop("basepoint_mw"), (), "0.0 of the 40 minutes .* have a basepoint; .*--basepoint"),
        (giving(1).drop("regulation_capacity_mw"), (), "have assigned MW; .*--assigned"),
        (giving(1).head(180), (), "only 30.0 of the 40 minutes from 2026-03-02 14:00:00 UTC have regulating"),
        (giving(1), ("--end", START + 1800), "only 30.0 of the 40 minutes"),
        (
            giving(1).with_columns(mw=pl.when(pl.col("time") < START + 1770).then("mw")),
            (),
            "30.0 .* telemetry",
        ),
        (giving(1, regulating=0), (), "'U': it has no regulating setpoint"),
        (regulating(np.zeros(TEST), np.zeros(TEST)), (), "under 1% of the assigned MW"),
    ],
)
def test_a_recording_that_lacks_something_gets_no_verdict(tmp_path, test, rows, flags, words):
    ratings = "resource,ramp_mw_per_min,lower_mw,upper_mw\nU,60,0,200\n"  # these imply no assignment
    with pytest.raises(InputError, match=words):
        qualify(tmp_path, test, rows, *flags, fleet=ratings)
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("test", "flags", "words"),
    [
        ("caiso", (), "unknown test 'caiso'.*pjm, pjm-2013, nyiso-regulation"),
        ("pjm", ("--assigned", 0), "--assigned is 0"),
        ("pjm", ("--basepoint", "nan"), "--basepoint is nan"),
        ("pjm", ("--start", START + 60, "--end", START), "--end is not after --start"),
        ("pjm", ("--start", START + 9000), "--start is after the recording's last sample"),
        ("pjm", ("--end", START), "--end is not after the recording's first sample"),
    ],
)
def test_a_wrong_argument_is_named(tmp_path, test, flags, words):
    with pytest.raises(InputError, match=words):
        qualify(tmp_path, test, giving(1), *flags)


def test_each_resource_is_accounted_for_with_failures_first_and_names_as_text(tmp_path):
    rows = together(giving(1, name="A"), giving(0, name="Z<b>"), unit(TEST, name="METER", mw=3))
    judged = qualify(tmp_path, "pjm", rows)
    assert judged.column("result") == ["pass", None, "fail"]
    assert "no regulating setpoint" in judged.rows[1]["note"]
    assert (
        judged.text.index("FAIL  Z<b>") < judged.text.index("PASS  A") < judged.text.index("VERDICT  METER")
    )
    assert judged.page.count("<figure>") == 2
    assert "Z&lt;b&gt;" in judged.page
    assert "Z<b>" not in judged.page


def test_the_help_names_every_test():
    assert NamedTest.__metadata__[0].help.replace(" or", ",").rstrip(".").split(", ") == list(QUALIFICATIONS)


def by_the_sheet(signal, response, assigned):
    """The composite, cell by cell as the sheet "Score Template 2" has it."""

    def slope(values):
        return np.polyfit(np.arange(31), values, 1)[0]

    size, total = np.abs(signal[:TEST]).mean(), 0
    for row in range(TEST):
        share = np.clip(signal[row : row + 31] / assigned, -1, 1)
        pairs = []
        for lag in range(31):
            shifted = response[row + lag : row + lag + 31]
            quiet = share.std(ddof=1) < 0.05
            fit = 1 - abs(slope(share) - slope(shifted)) if quiet else np.corrcoef(share, shifted)[0, 1]
            pairs.append((min(max(fit, 0), 1), min(1 - (lag - 1) / 30, 1)))
        accuracy, delay = max(pairs, key=sum)
        total += accuracy + delay if accuracy >= 1e-6 else 0
        total += max(1 - abs(response[row + 1] - signal[row]) / size, 0)
    return total / 3 / TEST


def test_the_2013_composite_is_that_of_the_workbooks_test_form(tmp_path):
    signal = wave(300) * np.where(np.arange(300) < 60, 0.05, 1)  # quiet at first, so that slopes are compared
    response = 0.7 * np.roll(signal, 5) + np.random.default_rng(1).normal(0, 0.3, 300)
    judged = qualify(tmp_path, "pjm-2013", regulating(signal, response, assigned=5))
    assert judged.column("figure") == [pytest.approx(by_the_sheet(signal, response, 5), abs=1e-6)]
