"""Signs that samples which could be read are not what they are taken for."""

from collections import Counter, defaultdict
from collections.abc import Iterator

import numpy as np
import polars as pl

from agcwatch.fleet import Fleet
from agcwatch.formats.files.account import some, utc
from agcwatch.formats.files.grid import Grid
from agcwatch.formats.files.names import Names
from agcwatch.formats.files.vocabulary import MAIN
from agcwatch.methods.arrays import Flags, Ints
from agcwatch.samples import AREAS, MICROSECONDS, Samples
from agcwatch.settings import Settings

_LOOKED_AT = 20_000
"""Rows of each batch, or ten for each resource if that is more."""
_FAR = 20
"""A ratio of sizes that a wrong unit explains better than a fault does."""
_KINDS = {"setpoint_mw": "setpoints", "mw": "telemetry", **dict.fromkeys(AREAS.numbers, "area signals")}


class Checks:
    def __init__(self, settings: Settings, fleet: Fleet, names: Names) -> None:
        self._settings, self._fleet, self._names = settings, fleet, names
        self._gaps: dict[str, Counter[float]] = defaultdict(Counter)
        self._sizes: list[pl.DataFrame] = []

    def add(self, grid: Grid, samples: Samples, one_resource: bool) -> None:
        """Take a batch in the order of its rows."""
        width = len(self._names.rosters["resource"])
        head = samples[: max(_LOOKED_AT, 10 * width)]
        head = head[np.argsort(head.ids, kind="stable")]
        for name in _KINDS.keys() & head.values.keys():
            own = head[~np.isnan(head.values[name]) & ((head.ids >= 0) == (name in MAIN))]
            same = own.ids[1:] == own.ids[:-1]
            self._refuse_collapse(grid, own, name, same & (np.diff(own.time_us) == 0), one_resource)
            times = own.time_us[np.lexsort((own.time_us, own.ids))]
            gaps, counts = np.unique(np.round(np.diff(times)[same] / MICROSECONDS, 2), return_counts=True)
            self._gaps[_KINDS[name]].update(
                dict(zip(gaps[gaps > 0].tolist(), counts[gaps > 0].tolist(), strict=True))
            )
        hertz = head.field("frequency_hz")[head.ids >= 0]
        if (hertz := hertz[~np.isnan(hertz)]).size and not ((hertz > 40) & (hertz < 70)).any():
            raise grid.error(
                f"a resource's frequency is {hertz[0]:g}, which is not near 50 or 60 Hz; "
                "put mHz in its header if that is its unit, or pass over it with --column frequency_hz="
            )
        self._add_sizes(samples, width)

    def _refuse_collapse(
        self, grid: Grid, own: Samples, name: str, repeats: Flags, one_resource: bool
    ) -> None:
        """Most rows having the time of the one before is no overlap of exports."""
        differ = repeats & (own.values[name][1:] != own.values[name][:-1])
        if repeats.sum() < max(4, 0.4 * len(own)) or not (differ.any() or repeats.sum() > 0.7 * len(own)):
            return
        at = int((differ if differ.any() else repeats).argmax())
        rows = ((own.ids == own.ids[at]) & (own.time_us == own.time_us[at])).sum()
        seen = f"{rows} rows of {self._names.of(own.ids[at])} have the time {utc(own.time_us[at])}"
        if not (own.time_us % (60 * MICROSECONDS)).any() or not (own.time_us % (100 * MICROSECONDS)).any():
            raise grid.error(
                f"the times have lost their seconds, as when a spreadsheet saves them: {seen}; "
                "use the original export, or save it with a format that shows seconds"
            )
        if one_resource and differ.sum() > repeats.sum() / 2 and _has_other_text(grid):
            raise grid.error(
                f"{seen}, so it may hold several resources; name their column with --column resource=NAME"
            )

    def _add_sizes(self, samples: Samples, width: int) -> None:
        """Sums over a spread of rows. The step is a prime, so that it seldom keeps to the same resources."""
        step = next((prime for prime in (101, 11) if len(samples) > prime * max(2000, 4 * width)), 1)
        rows = pl.DataFrame(
            {"id": samples.ids[::step], **{name: samples.field(name)[::step] for name in MAIN}}
        )
        sums = []
        for name in MAIN:
            value = pl.col(name).filter(pl.col(name).is_finite())
            parts = {"n": value.len().cast(pl.Float64), "sum": value.sum(), "size": value.abs().sum()}
            sums += [part.alias(f"{name}_{what}") for what, part in parts.items()]
        self._sizes.append(rows.filter(pl.col("id") >= 0).group_by("id").agg(sums))
        self._sizes = [pl.concat(self._sizes).group_by("id").sum()]

    def periods(self) -> str:
        medians = {kind: _median(gaps) for kind, gaps in sorted(self._gaps.items()) if gaps}
        if len(set(medians.values())) == 1:
            return f", every {medians.popitem()[1]:g} s"
        return "".join(f", {kind} every {seconds:g} s" for kind, seconds in medians.items())

    def warnings(self) -> Iterator[str]:
        yield from self._sparse()
        names = self._names.rosters["resource"].series
        listed = self._fleet.rows["resource"]
        if len(listed) and (unlisted := names.filter(~names.is_in(listed.implode())).to_list()):
            yield f"not in the fleet file, and so scored with no limits: {some(unlisted)}"
        if self._sizes:
            sizes = self._sizes[0].sort("id")
            yield from _mismatches(self._fleet.describe(names.gather(sizes["id"])).hstack(sizes))

    def _sparse(self) -> Iterator[str]:
        for kind, gaps in self._gaps.items():
            setting = "setpoint_hold_seconds" if kind == "setpoints" else "telemetry_hold_seconds"
            hold = getattr(self._settings, setting)
            long = Counter({gap: n for gap, n in gaps.items() if gap > hold + self._settings.step_seconds})
            lost = sum((gap - hold) * n for gap, n in long.items())
            usual = long.total() > gaps.total() / 2 or long.total() >= 5
            if usual and lost > 0.05 * sum(gap * n for gap, n in gaps.items()):
                yield (
                    f"samples of {kind} are often {_median(long):g} s apart but hold for only {hold:g} s; "
                    f"if values stand until the next, raise the setting {setting}"
                )


def _mismatches(rows: pl.DataFrame) -> Iterator[str]:
    setpoint, output = ((pl.col(f"{name}_size") / pl.col(f"{name}_n")).fill_nan(None) for name in MAIN)
    mean, lower, upper = (
        (pl.col("mw_sum") / pl.col("mw_n")).fill_nan(None),
        pl.col("lower_mw"),
        pl.col("upper_mw"),
    )
    limit = pl.max_horizontal(lower.abs(), upper.abs())
    too_large = upper.is_not_null() & (limit > 0) & (output > _FAR * limit)
    too_small = (lower > 0) & (mean > 0) & (output < lower / (5 * _FAR))
    reversed_ = (mean < -0.9 * output) & (
        (pl.col("kind") == "load") | ((lower >= 0) & (output > 0.05 * upper.fill_null(lower)))
    )
    outside = (
        (output > 0.05 * limit)
        & ((mean > upper + 0.2 * limit) | (mean < lower - 0.2 * limit))
        & ~(too_large | too_small | reversed_).fill_null(False)
    )
    thousands = (output / setpoint).log(1000).abs()
    apart = thousands.is_between(0.9, 1.1) | thousands.is_between(1.9, 2.1)
    for wrong, warning in (
        (too_large, "output is far above the fleet's limits for {}; if the file is in kW or W, give --unit"),
        (
            too_small,
            "output is far below the fleet's limits for {}; check --unit, and that the fleet is in MW",
        ),
        (
            reversed_,
            "output is negative for {}, so its sign may be reversed; "
            "a load's consumption and a generator's output are positive",
        ),
        (outside, "output is mostly outside the fleet's limits for {}; check lower_mw and upper_mw"),
        (
            apart,
            "setpoint and output differ a thousandfold or more for {}; put each one's unit in its header",
        ),
    ):
        if names := rows.filter(wrong)["resource"].to_list():
            yield warning.format(some(names))


def _has_other_text(grid: Grid) -> bool:
    return any(phrase.startswith("columns not used") for phrase in grid.account.form)


def _median(counts: Counter[float]) -> float:
    values = sorted(counts)
    return values[int(np.searchsorted(np.cumsum([counts[value] for value in values]), counts.total() / 2))]


def repeated(samples: Samples) -> tuple[Ints, Ints]:
    """Of samples in time order, the places of each two that follow one another with one id and one time."""
    ids, new_time = samples.ids, samples.time_us[1:] != samples.time_us[:-1]
    if (new_time | (ids[1:] > ids[:-1])).all():
        return ids[:0], ids[:0]
    keys = np.append(0, np.cumsum(new_time)) * (np.ptp(ids) + 1) + ids
    order = np.argsort(keys, kind="stable")
    twice = np.flatnonzero(np.diff(keys[order]) == 0)
    return order[twice], order[twice + 1]
