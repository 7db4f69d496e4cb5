"""Episodes of poor performance: when each opens and closes, and its latest cause."""

import numpy as np

from agcwatch.engine.alerting.reserve import Reserve, Short
from agcwatch.engine.alerting.silence import Silence, Silent
from agcwatch.engine.alerting.sparse import SparseCarry
from agcwatch.engine.alerting.terms import Terms
from agcwatch.engine.alerting.traces import Traces
from agcwatch.engine.alerting.tracking import Tracked, Tracking
from agcwatch.engine.alerting.windows import earlier
from agcwatch.engine.intervals import Intervals
from agcwatch.engine.minutes import MINUTE_SECONDS, Minutes
from agcwatch.engine.ratings import Ratings
from agcwatch.engine.results import Results
from agcwatch.engine.span import Span, Windows
from agcwatch.engine.state import State
from agcwatch.engine.ticks import Ticks
from agcwatch.methods.arrays import Array, Flags, Ints, carry_forward, only
from agcwatch.methods.diagnosis.evidence import fault_evidence, silence_evidence
from agcwatch.methods.diagnosis.gate import WINDOW_MINUTES
from agcwatch.methods.diagnosis.verdict import diagnose
from agcwatch.settings import Settings
from agcwatch.tables.resources import ALERTS, CAUSES

_REACH_SECONDS = MINUTE_SECONDS * (WINDOW_MINUTES + 1)
"""Every condition has cleared this long after the last tick."""
_BATCH = 512
"""Cases diagnosed at once, which bounds memory however many resources fail."""
_NO_NEWS, _FAULT = -1, -2
_SHORTFALL, _NO_DATA, _LATE_DATA = map(CAUSES.index, ("reserve_shortfall", "no_data", "late_data"))


class Alerts:
    """An episode lasts while any condition holds. A minute with news of one revises its cause."""

    def __init__(
        self,
        state: State,
        settings: Settings,
        results: Results,
        ticks: Ticks,
        minutes: Minutes,
        intervals: Intervals,
    ) -> None:
        self._settings, self._results, self._roster = settings, results, state.roster
        self._tracking = Tracking(state, settings.step_seconds, ticks, minutes)
        self._traces = Traces(state, settings.step_seconds, ticks)
        self._silence = Silence(state, settings, ticks, minutes)
        self._reserve = Reserve(state, settings, ticks, minutes, intervals)
        self._open = state.add("alert.open", SparseCarry(start=0, cause=np.int8(-1), evidence=None))
        self._terms: Terms | None = None

    def open_causes(self) -> Ints:
        """For each resource, its open episode's place in ``CAUSES``, or −1."""
        causes = np.full(len(self._roster), -1)
        causes[self._open.ids] = self._open.get("cause", self._open.ids)
        return causes

    def run(self, span: Span, ratings: Ratings) -> None:
        minutes = span.windows(MINUTE_SECONDS, reach=_REACH_SECONDS)
        if span.final or not minutes:
            return
        if self._terms is None or self._terms.ratings is not ratings:
            self._terms = Terms(self._settings, ratings)
        tracked = self._tracking.run(minutes, self._terms)
        silent, short = self._silence.run(minutes, self._terms), self._reserve.run(minutes, self._terms)
        self._traces.write(minutes, tracked)
        alerted, due = silent.unsettled | short.unsettled, np.zeros_like(silent.now)
        alerted[:, tracked.ids] |= tracked.poor
        due[:, tracked.ids] = tracked.due
        ids = np.union1d(np.flatnonzero(alerted.any(axis=0)), self._open.ids)
        if len(ids):
            self._record(minutes, ids, alerted[:, ids], _news(silent, short, due, ids), tracked, ratings)
        self._traces.forget(minutes)

    def _record(
        self, minutes: Windows, ids: Ints, alerted: Flags, news: Ints, tracked: Tracked, ratings: Ratings
    ) -> None:
        """Make the last version of each episode that these minutes touch."""
        old_start, old_cause, old_evidence = (self._open.get(n, ids) for n in ("start", "cause", "evidence"))
        ends = np.broadcast_to((minutes.starts + MINUTE_SECONDS)[:, None], alerted.shape)
        was_alerted = earlier(alerted, old_cause >= 0)
        opens, closes = alerted & ~was_alerted, was_alerted & ~alerted
        last_seen = closes.copy()
        last_seen[-1] |= alerted[-1]
        places, rows = np.nonzero(last_seen.T)
        who, closed = ids[places], closes[rows, places]
        start = carry_forward(ends, opens, old_start)[rows, places]

        told = carry_forward(ends, news != _NO_NEWS, np.array(0))[rows, places]
        cause, evidence = old_cause[places], old_evidence[places]
        revised = np.flatnonzero(told)
        told_rows = (told[revised] - minutes.start) // MINUTE_SECONDS - 1
        cause[revised], evidence[revised] = self._explain(
            news[told_rows, places[revised]], told_rows, told[revised], who[revised], tracked, ratings
        )

        changed = closed | (start != old_start[places]) | (evidence != old_evidence[places])
        values = {"end": only(closed, ends[rows, places]), "cause": cause, "evidence": evidence}
        self._results.add_rows(
            ALERTS, who[changed], start[changed], {k: v[changed] for k, v in values.items()}
        )
        self._open.set(who, ~closed, start=start, cause=cause, evidence=evidence)

    def _explain(
        self, news: Ints, rows: Ints, ends: Ints, ids: Ints, tracked: Tracked, ratings: Ratings
    ) -> tuple[Ints, Array]:
        cause, evidence = news.copy(), np.empty(len(news), object)
        for place in (_NO_DATA, _LATE_DATA):
            evidence[news == place] = silence_evidence(CAUSES[place], self._settings.no_data_minutes)
        if (short := news == _SHORTFALL).any():
            evidence[short] = self._reserve.evidence(ends[short], ids[short], ratings)
        faults = np.flatnonzero(news == _FAULT)
        for first in range(0, len(faults), _BATCH):
            cases = faults[first : first + _BATCH]
            cells = (rows[cases], np.searchsorted(tracked.ids, ids[cases]))
            capacity_mw = tracked.capacity_mw[cells]
            trace = self._traces.read(ends[cases], ids[cases], capacity_mw, tracked.one_sided_minutes[cells])
            columns = [values.tolist() for values in (*diagnose(trace), capacity_mw)]
            cause[cases] = list(map(CAUSES.index, columns[0]))
            evidence[cases] = list(map(fault_evidence, *columns))
        return cause, evidence


def _news(silent: Silent, short: Short, due: Flags, ids: Ints) -> Ints:
    """What each minute has to say. Silence comes first, then a reserve call, then regulation."""
    missing = silent.now[:, ids]
    return np.select(
        [missing & silent.late[:, ids], missing, short.now[:, ids], due[:, ids] & ~short.unsettled[:, ids]],
        [_LATE_DATA, _NO_DATA, _SHORTFALL, _FAULT],
        _NO_NEWS,
    )
