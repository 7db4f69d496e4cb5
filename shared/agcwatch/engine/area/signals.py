"""The engine for areas' own signals: ticks, clock minutes and their control performance."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from agcwatch.engine.area.notes import FAR_HZ, FREQUENCIES, lacking_for_cps1, notes
from agcwatch.engine.blocks import BlockEngine
from agcwatch.engine.minutes import MINUTE_SECONDS, in_windows
from agcwatch.engine.span import Span, Windows
from agcwatch.engine.ticker import Held
from agcwatch.fleet import Fleet
from agcwatch.methods.arrays import Floats, Ints, count, folded, only, sliding, total
from agcwatch.methods.control_performance import (
    area_control_error,
    baal,
    cps1,
    mean_given_half,
    minutes_beyond,
)
from agcwatch.methods.hourly import HOUR_SECONDS
from agcwatch.samples import AREAS, Samples
from agcwatch.settings import Area, Settings
from agcwatch.tables import TABLES
from agcwatch.tables.areas import AREA_MINUTES, AREA_SIGNALS, BINNED_SIGNALS


class Standards(NamedTuple):
    """The settings of some areas, each NaN where it is not given."""

    nominal_hz: Floats
    bias_mw_per_tenth_hz: Floats
    epsilon_1_hz: Floats
    l10_mw: Floats

    @classmethod
    def of(cls, settings: Settings, names: list[str]) -> "Standards":
        areas = (settings.areas.get(name, Area()) for name in names)
        rows = [(a.nominal_hz, a.bias_mw_per_tenth_hz, a.frequency_bound_hz, a.l10_mw) for a in areas]
        return cls(*np.array(rows, dtype=np.float64).T)


class AreaEngine(BlockEngine):
    """Area signals in; ``area_minutes``, and the ``area_signals`` that hours are closed from, out."""

    def __init__(self, settings: Settings, fleet: Fleet, tables: Collection[str] = TABLES) -> None:
        super().__init__(settings, fleet, tables)
        step = settings.step_seconds
        self._ticks = {}
        for name in AREAS.numbers:
            self._ticker(name, settings.telemetry_hold_seconds)
            self._ticks[name] = self.state.series(f"tick.{name}", step).keep(MINUTE_SECONDS + step)
        self._cps1 = self.state.series("minute.cps1", MINUTE_SECONDS).keep(HOUR_SECONDS)
        self._beyond = self.state.series("minute.beyond_baal", MINUTE_SECONDS).keep(MINUTE_SECONDS)
        self._signalled = self.state.carry("signalled", False)

    def has_had_signals(self, area: str) -> bool:
        """One that has not may be on the roster for its members' hours."""
        return area in self.roster.numbers and bool(self._signalled.get()[self.roster.numbers[area]])

    def add(self, feed: str, samples: Samples, not_before_tick: Ints | int = 0) -> None:
        if not (signalled := self._signalled.get())[samples.ids].all():
            self._signalled.set(signalled | np.isin(np.arange(len(signalled)), samples.ids))
        first_ticks = np.broadcast_to(not_before_tick, len(samples))
        for name, values in samples.values.items():
            if name in self._tickers:
                given = ~np.isnan(values)
                signal = Samples(samples.ids[given], samples.time_us[given], {name: values[given]})
                self._tickers[name].add(signal, first_ticks[given])

    def _on_ticks(self, ticks: Windows, held: dict[str, Held]) -> None:
        for name, series in self._ticks.items():
            if held[name].gives(name):
                series.write(ticks.first_row, held[name].field(name))

    def _on_span(self, span: Span) -> None:
        minutes = span.windows(MINUTE_SECONDS)
        if not minutes:
            return
        standards = Standards.of(self.settings, self.roster.names)
        ticks = {name: in_windows(series, minutes) for name, series in self._ticks.items()}
        has_row = np.logical_or.reduce([~np.isnan(values).all(axis=0) for values in ticks.values()])
        means = {name: mean_given_half(values) for name, values in ticks.items() if name not in FREQUENCIES}
        values = _frequency_error(ticks, standards.nominal_hz)
        inadvertent = means["actual_interchange_mw"] - means["scheduled_interchange_mw"]
        computed = area_control_error(
            inadvertent, values["frequency_error_hz"], standards.bias_mw_per_tenth_hz
        )
        values |= {
            "ace_mw": np.where(np.isnan(means["ace_mw"]), computed, means["ace_mw"]),
            "ace_difference_mw": means["ace_mw"] - computed,
            "inadvertent_mw": inadvertent,
        }
        values = means | values | self._performance(minutes, values, standards) | self._load_jumps(minutes)
        for name in BINNED_SIGNALS:
            known = ~np.isnan(ticks[name])
            values |= {f"sum_{name}": total(ticks[name], known), f"ticks_{name}": count(known)}
        reasons = lacking_for_cps1(values, standards.bias_mw_per_tenth_hz, standards.epsilon_1_hz)
        for name in ("actual_interchange_mw", "scheduled_interchange_mw"):
            reasons[f"no {name}"] = reasons["no ace_mw"] & np.isnan(means[name])
        self.results.add_windows(AREA_MINUTES, minutes, has_row, {**values, "note": notes(reasons)})
        self.results.add_windows(AREA_SIGNALS, minutes, has_row, values)

    def _performance(
        self, minutes: Windows, values: dict[str, Floats], standards: Standards
    ) -> dict[str, Floats]:
        ace, error = values["ace_mw"], values["frequency_error_hz"]
        score = cps1(ace, error, standards.bias_mw_per_tenth_hz, standards.epsilon_1_hz)
        limit = baal(error, standards.bias_mw_per_tenth_hz, standards.epsilon_1_hz)
        before = self._beyond.read(minutes.start - MINUTE_SECONDS, minutes.start)[0]
        beyond = only(~np.isnan(score), minutes_beyond(ace, limit, before))
        self._cps1.write(minutes.first_row, score)
        self._beyond.write(minutes.first_row, beyond)
        scores = self._cps1.read(minutes.start + MINUTE_SECONDS - HOUR_SECONDS, minutes.end)
        return {
            "cps1_percent": score,
            "cps1_trailing_percent": mean_given_half(sliding(scores, HOUR_SECONDS // MINUTE_SECONDS)),
            "baal_mw": limit,
            "baal_exceeded_minutes": beyond,
        }

    def _load_jumps(self, minutes: Windows) -> dict[str, Floats]:
        step = self.settings.step_seconds
        load = self._ticks["load_mw"].read(minutes.start - step, minutes.end)
        jumps = folded(np.diff(load, axis=0), MINUTE_SECONDS // step)
        return {"load_rise_mw": np.fmax.reduce(jumps), "load_fall_mw": np.fmax.reduce(-jumps)}


def _frequency_error(ticks: dict[str, Floats], nominal_hz: Floats) -> dict[str, Floats]:
    """Δf from the ticks that are near nominal, and an example of those that are not."""
    offsets, values = {}, {}
    for name in FREQUENCIES:
        far = np.abs(ticks[name] - nominal_hz) >= FAR_HZ
        offsets[name] = mean_given_half(only(~far, ticks[name] - nominal_hz))
        values[f"far_{name}"] = np.fmax.reduce(only(far, ticks[name]))
    scheduled = offsets["scheduled_frequency_hz"]
    unreported = np.isnan(scheduled) & np.isnan(values["far_scheduled_frequency_hz"])
    return values | {"frequency_error_hz": offsets["frequency_hz"] - np.where(unreported, 0, scheduled)}
