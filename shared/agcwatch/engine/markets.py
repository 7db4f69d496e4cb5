"""Market rule sets, for the resources that use them."""

from functools import partial

import numpy as np

from agcwatch.columns import Table
from agcwatch.engine.minutes import summed
from agcwatch.engine.ratings import Ratings
from agcwatch.engine.roster import Roster
from agcwatch.engine.span import Span, Windows
from agcwatch.engine.state import Carry, Series, State
from agcwatch.engine.ticks import Ticks
from agcwatch.methods.arrays import Array, Flags, Ints, only, sliding
from agcwatch.methods.hourly import HOUR_SECONDS
from agcwatch.methods.markets import RULE_SETS
from agcwatch.methods.markets.choice import rule_sets_in_use, uses
from agcwatch.methods.markets.rule_set import Closing, RuleSet
from agcwatch.methods.regulation_index import INTERVAL_SECONDS
from agcwatch.settings import Settings


class Markets:
    """Runs the rule sets that the fleet or the settings name, and no others."""

    def __init__(self, state: State, settings: Settings, ticks: Ticks) -> None:
        self._settings = settings
        # All are made, though empty, because a later fleet or a saved state may bring any of them.
        self._all = {rules.name: _Market(rules, state, settings, ticks) for rules in RULE_SETS}
        self._in_use: list[_Market] = []
        self._ratings: Ratings | None = None

    def run(self, span: Span, ratings: Ratings) -> None:
        if ratings is not self._ratings:
            if self._ratings is None or ratings.fleet is not self._ratings.fleet:
                self._in_use = [self._all[r.name] for r in rule_sets_in_use(ratings.fleet, self._settings)]
            self._ratings = ratings
            for market in self._in_use:
                market.enrol(ratings)
        for market in self._in_use:
            market.run(span, ratings)

    def columns(self, table: Table, windows: Windows, ratings: Ratings) -> dict[str, Array]:
        """Further columns, as windows × resources, for intervals or hours that are closing."""
        closing = (market for market in self._in_use if market.rules.table == table.name)
        return {name: values for market in closing for name, values in market.close(windows, ratings).items()}


class _Market:
    """One rule set's state, which has a column only for each resource that has used it."""

    def __init__(self, rules: RuleSet, state: State, settings: Settings, ticks: Ticks) -> None:
        self.rules, self._settings, self._roster = rules, settings, state.roster
        self._sample_seconds = rules.sample_seconds or settings.step_seconds
        self._inputs = {
            "setpoint_mw": ticks.setpoint,
            "actual_mw": ticks.actual,
            "expected_mw": ticks.expected,
            "regulating": ticks.regulating,
            "reserve": ticks.reserve,
            "basepoint_mw": ticks.basepoint,
            "assigned_mw": ticks.assigned,
            "lower_mw": ticks.lower,
            "upper_mw": ticks.upper,
            "frequency_hz": ticks.frequency,
        }
        prefix = f"market.{rules.name}"
        self._members = members = state.add(f"{prefix}.members", Roster())
        self._ids: Ints = np.empty(0, np.int64)
        self._using: Flags = np.empty(0, np.bool_)
        """False for a member whose rules have since changed in the fleet."""
        self._kinds: dict[str, Flags] = {}

        sample_life = rules.chunk_seconds + rules.lookahead_seconds
        sum_life = HOUR_SECONDS + settings.split_delay_seconds if rules.table == "hours" else INTERVAL_SECONDS
        self._samples = {
            name: state.add(f"{prefix}.{name}", Series(members, self._sample_seconds, np.nan)).keep(
                sample_life
            )
            for name in rules.observed
        }
        self._sums = {
            name: state.add(f"{prefix}.sum.{name}", Series(members, rules.chunk_seconds, 0.0)).keep(sum_life)
            for name in rules.summed
        }
        self._history = state.add(f"{prefix}.history", Carry(members, np.nan, (rules.history_rows,)))

    def enrol(self, ratings: Ratings) -> None:
        using = ratings.rows.select(uses(self.rules, self._settings)).to_series()
        self._members.enrol(ratings.rows["resource"].filter(using).to_list())
        self._ids = self._roster.enrol(self._members.names)
        self._using = using.to_numpy()[self._ids]
        kinds = ratings.rows["kind"].fill_null("generator").gather(self._ids)
        self._kinds = {f"is_{kind}": (kinds == kind).to_numpy() for kind in ("generator", "storage", "load")}

    def run(self, span: Span, ratings: Ratings) -> None:
        if not len(self._ids):
            return
        rules = self.rules
        if samples := span.windows(self._sample_seconds):
            for name, values in rules.observe(partial(self._given, samples, ratings)).items():
                self._samples[name].write(samples.first_row, only(self._using, values))
        if chunks := span.windows(rules.chunk_seconds, rules.lookahead_seconds):
            rows, stride = (
                seconds // self._sample_seconds
                for seconds in (rules.chunk_seconds + rules.lookahead_seconds, rules.chunk_seconds)
            )
            observed = {
                name: sliding(series.read(chunks.start, chunks.end + rules.lookahead_seconds), rows)[
                    :, ::stride
                ]
                for name, series in self._samples.items()
            }
            for name, values in rules.summarize(observed).items():
                self._sums[name].write(chunks.first_row, values)

    def close(self, windows: Windows, ratings: Ratings) -> dict[str, Array]:
        columns = {c.name: np.full((len(windows), len(self._roster)), np.nan) for c in self.rules.columns}
        if len(self._ids):
            closing = Closing(
                sums={name: summed(series, windows) for name, series in self._sums.items()},
                start_seconds=windows.starts,
                full_samples=windows.width // self._sample_seconds,
                rated=partial(self._rated, ratings),
                history=self._history.get(),
            )
            figures, history = self.rules.close(closing)
            self._history.set(history)
            for name, values in columns.items():
                values[:, self._ids] = only(self._using, figures[name])
        return columns

    def _given(self, samples: Windows, ratings: Ratings, name: str) -> Array:
        if name not in self._inputs:
            return self._rated(ratings, name)
        # A sample is the last tick of its period, so it is the same whatever the step, and always
        # lies in the newest block: no rule makes the whole fleet's ticks be kept.
        ticks = self._sample_seconds // self._settings.step_seconds
        return self._inputs[name].read(samples.start, samples.end, self._ids)[ticks - 1 :: ticks]

    def _rated(self, ratings: Ratings, name: str) -> Array:
        return self._kinds[name] if name in self._kinds else ratings[name][self._ids]
