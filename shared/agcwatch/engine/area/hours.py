"""Closes areas' hours from rows of ``area_signals`` and ``member_bins``, wherever those were made."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from agcwatch.columns import Table
from agcwatch.engine.area.control import ControlRecord
from agcwatch.engine.area.findings import findings
from agcwatch.engine.area.membership import Memberships
from agcwatch.engine.area.months import month_end
from agcwatch.engine.area.notes import FREQUENCIES, lacking_for_cps1, notes
from agcwatch.engine.area.shares import need, shares
from agcwatch.engine.area.supply import supply
from agcwatch.engine.area.window import AreaWindow, SplitBins
from agcwatch.engine.results import Results
from agcwatch.engine.span import Windows
from agcwatch.engine.state import State
from agcwatch.fleet import Fleet
from agcwatch.methods.arrays import FLAT_MW, Array, Flags, Floats, Ints, count
from agcwatch.methods.control_performance import mean_given_half
from agcwatch.methods.hourly import HOUR_SECONDS
from agcwatch.settings import Area, Settings
from agcwatch.tables.areas import AREA_HOURS, FINDINGS, INCOMPLETE, SHARES, SUPPLY

_WINDOW_CELLS = 20_000
"""Hours × members that are closed together."""


class AreaHours:
    """Makes the four hourly tables. It remembers sums for the month, and none of the members' bins."""

    def __init__(self, settings: Settings, fleet: Fleet, state: State, results: Results) -> None:
        """The state's roster is of areas."""
        self._settings, self._results, self._roster = settings, results, state.roster
        self.memberships = Memberships(fleet)
        self._record = ControlRecord(state)
        self._reports_load = state.carry("hour.reports_load", False)

    def close(
        self, area: str, hours: Windows, signals: pl.DataFrame, bins: pl.DataFrame, incomplete: bool = False
    ) -> None:
        """Close an area's next hours, given its rows for them and for half a trend on either side."""
        members, margin = self.memberships[area], self._settings.split_delay_seconds
        tables = [rows.sort("start") for rows in (signals, bins)]
        times = [rows["start"].dt.epoch("s").to_numpy() for rows in tables]
        for run in _runs(hours, np.concatenate(times), max(1, _WINDOW_CELLS // (len(members) + 2))):
            cuts = (np.searchsorted(starts, [run.start - margin, run.end + margin]) for starts in times)
            around = (rows[int(first) : int(end)] for rows, (first, end) in zip(tables, cuts, strict=True))
            self._close(AreaWindow(self._settings, area, members, run, *around), incomplete)

    def _close(self, window: AreaWindow, incomplete: bool) -> None:
        number, hours = int(self._roster.enrol([window.area])[0]), window.hours
        loads = window.actual.of(window.members.is_load)
        summed, reported = self._is_summed(window, number), window.signal_split("load_mw")
        load = SplitBins(*(np.where(summed, *pair) for pair in zip(loads.joint(), reported, strict=True)))
        figures = need(window, load) | self._record.of_area(window)
        of_area, supplied = supply(window, load, figures["unscheduled_mw"])
        supplied |= self._record.contribution(
            window, supplied["member"], supplied["unscheduled_mw"], figures["frequency_error_hz"]
        )
        figures |= of_area | {"findings": np.zeros(len(hours)), "incomplete": np.full(len(hours), incomplete)}
        for found in findings(window, incomplete):
            self._results.add_rows(FINDINGS, np.full(len(found["start"]), number), found["start"], found)
            np.add.at(figures["findings"], (found["start"] - hours.start) // HOUR_SECONDS, 1)
        note = _notes(window, figures, summed)
        self._results.add_rows(
            AREA_HOURS, np.full(len(hours), number), hours.starts, figures | {"note": note}
        )
        has_load = (count(~np.isnan(load.level)) > 0) | window.members.is_load.any()
        self._add_members(SHARES, number, hours, has_load, shares(window, load, figures))
        self._add_members(SUPPLY, number, hours, np.full(len(hours), True), supplied)

    def _is_summed(self, window: AreaWindow, number: int) -> Flags:
        """The hours whose total is the sum of the loads: by default, until the area first reports one."""
        reports = self._reports_load.get().copy()
        so_far = np.logical_or.accumulate((window.signals["ticks_load_mw"] > 0).any(axis=0)) | reports[number]
        reports[number] = so_far[-1]
        self._reports_load.set(reports)
        chosen = self._settings.areas.get(window.area, Area()).total
        summed: Flags = np.full(len(so_far), chosen == "members") if chosen else ~so_far
        return summed & window.members.is_load.any()

    def _add_members(
        self, table: Table, number: int, hours: Windows, has_rows: Flags, columns: dict[str, Array]
    ) -> None:
        shape = (len(hours), len(columns["member"]))
        cells = {name: np.broadcast_to(v, shape)[has_rows].reshape(-1) for name, v in columns.items()}
        cells |= {name: v + 0.0 for name, v in cells.items() if v.dtype != object}  # −0.0 becomes 0.0
        starts = np.repeat(hours.starts[has_rows], shape[1])
        self._results.add_rows(table, np.full(len(starts), number), starts, cells)


def _runs(hours: Windows, row_seconds: Ints, longest: int) -> Iterator[Windows]:
    """The hours that have rows, in runs without a gap or a change of month."""
    starts = np.unique(row_seconds // HOUR_SECONDS) * HOUR_SECONDS
    starts = starts[(starts >= hours.start) & (starts < hours.end)]
    for run in np.split(starts, np.flatnonzero(np.diff(starts) > HOUR_SECONDS) + 1) if len(starts) else ():
        start, end = int(run[0]), int(run[-1]) + HOUR_SECONDS
        while start < end:
            stop = min(end, month_end(start), start + longest * HOUR_SECONDS)
            yield Windows(start, stop, HOUR_SECONDS)
            start = stop


def _notes(window: AreaWindow, figures: dict[str, Floats], summed: Flags) -> Array:
    signals, standards = window.signals, window.standards
    no_total = np.isnan(figures["regulation_std_mw"])
    hourly = {
        "frequency_error_hz": figures["frequency_error_hz"],
        "ace_mw": mean_given_half(signals["ace_mw"]),
        **{f"far_{name}": np.fmax.reduce(signals[f"far_{name}"]) for name in FREQUENCIES},
    }
    scheduled = window.signal_split("scheduled_interchange_mw")
    reasons = {
        INCOMPLETE: figures["incomplete"] == 1,
        "the total is the sum of the loads": summed,
        "too few bins of the loads": no_total & summed,
        "no load_mw": no_total & ~summed,
        "the total is flat": figures["regulation_std_mw"] <= FLAT_MW,
        **lacking_for_cps1(hourly, standards.bias_mw_per_tenth_hz, standards.epsilon_1_hz),
        "no l10_mw": np.isnan(standards.l10_mw),
        "no actual_interchange_mw": np.isnan(mean_given_half(signals["actual_interchange_mw"])),
        "no scheduled_interchange_mw": np.isnan(mean_given_half(scheduled.trend)),
    }
    minutes = {
        "load_mw": signals["ticks_load_mw"] > 0,
        "frequency_hz": ~np.isnan(signals["frequency_error_hz"]),
        "ace_mw": ~np.isnan(signals["ace_mw"]),
        "actual_interchange_mw": ~np.isnan(signals["actual_interchange_mw"]),
        "scheduled_interchange_mw": signals["ticks_scheduled_interchange_mw"] > 0,
    }
    for name, known in minutes.items():
        lacking, some = reasons[f"no {name}"], known.any(axis=0)
        reasons |= {f"no {name}": lacking & ~some, f"too little {name}": lacking & some}
    return notes(reasons)
