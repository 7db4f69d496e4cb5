"""Episodes of poor performance: when each opens and closes, and its latest cause."""

import numpy as np

from agcwatch.engine.alerting.reserve import Reserve
from agcwatch.engine.alerting.silence import Silence
from agcwatch.engine.alerting.traces import Traces
from agcwatch.engine.alerting.tracking import Tracking
from agcwatch.engine.alerting.windows import earlier, remember
from agcwatch.engine.intervals import Intervals
from agcwatch.engine.minutes import MINUTE_SECONDS, Minutes
from agcwatch.engine.ratings import Ratings
from agcwatch.engine.results import Results
from agcwatch.engine.span import Span, Windows
from agcwatch.engine.state import State
from agcwatch.engine.ticks import Ticks
from agcwatch.methods.arrays import Array, Flags, Floats, Ints, carry_forward, only
from agcwatch.methods.diagnosis.evidence import fault_evidence, silence_evidence
from agcwatch.methods.diagnosis.gate import WINDOW_MINUTES
from agcwatch.methods.diagnosis.verdict import diagnose
from agcwatch.settings import Settings
from agcwatch.tables.resources import ALERTS, CAUSES

_REACH_SECONDS = MINUTE_SECONDS * (WINDOW_MINUTES + 1)
"""Every condition has cleared this long after the last tick."""
_BATCH = 256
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
        self._settings, self._results = settings, results
        self._tracking = Tracking(state, settings, ticks)
        self._traces = Traces(state, settings.step_seconds, ticks)
        self._silence = Silence(state, settings, ticks, minutes)
        self._reserve = Reserve(state, settings, ticks, minutes, intervals)
        self._start = state.carry("alert.start", np.int64(0))
        self._cause = state.carry("alert.cause", np.int8(-1))
        self._evidence = state.carry("alert.evidence", None)

    def open_causes(self) -> Ints:
        """For each resource, its open episode's place in ``CAUSES``, or −1."""
        return self._cause.get().astype(np.int64)

    def run(self, span: Span, ratings: Ratings) -> None:
        minutes = span.windows(MINUTE_SECONDS, reach=_REACH_SECONDS)
        if span.final or not minutes:
            return
        self._traces.write(minutes, ratings)
        tracked, silent = self._tracking.run(minutes, ratings), self._silence.run(minutes)
        short = self._reserve.run(minutes, tracked, ratings)
        alerted = tracked.poor | silent.unsettled | short.unsettled
        ids = np.flatnonzero(alerted.any(axis=0) | (self._cause.get() >= 0))
        if not len(ids):
            return
        news = np.select(
            [
                (silent.now & silent.late)[:, ids],
                silent.now[:, ids],
                short.now[:, ids],
                (tracked.telling & ~short.unsettled)[:, ids],
            ],
            [_LATE_DATA, _NO_DATA, _SHORTFALL, _FAULT],
            _NO_NEWS,
        )
        self._record(minutes, ids, alerted[:, ids], news, tracked.capacity_mw, ratings)

    def _record(
        self, minutes: Windows, ids: Ints, alerted: Flags, news: Ints, capacity_mw: Floats, ratings: Ratings
    ) -> None:
        """Make the last version of each episode that these minutes touch."""
        ends = np.broadcast_to((minutes.starts + MINUTE_SECONDS)[:, None], alerted.shape)
        was_alerted = earlier(alerted, self._cause.get()[ids] >= 0)
        opens, closes = alerted & ~was_alerted, was_alerted & ~alerted
        last_seen = closes.copy()
        last_seen[-1] |= alerted[-1]
        cells = np.nonzero(last_seen)
        who, closed = ids[cells[1]], closes[cells]
        start = carry_forward(ends, opens, self._start.get()[ids])[cells]

        told = carry_forward(ends, news != _NO_NEWS, np.array(0))[cells]
        cause, evidence = self._cause.get()[who], self._evidence.get()[who]
        revised = np.flatnonzero(told)
        rows = (told[revised] - minutes.start) // MINUTE_SECONDS - 1
        cause[revised], evidence[revised] = self._explain(
            news[rows, cells[1][revised]],
            told[revised],
            who[revised],
            capacity_mw[rows, who[revised]],
            ratings,
        )

        changed = closed | (start != self._start.get()[who]) | (evidence != self._evidence.get()[who])
        values = {"end": only(closed, ends[cells]), "cause": cause, "evidence": evidence}
        self._results.add_rows(
            ALERTS, who[changed], start[changed], {k: v[changed] for k, v in values.items()}
        )
        for carry, well, latest in (
            (self._start, 0, start),
            (self._cause, -1, cause),
            (self._evidence, None, evidence),
        ):
            kept = carry.get().copy()
            kept[ids] = well
            kept[who[~closed]] = latest[~closed]
            remember(carry, kept)

    def _explain(
        self, news: Ints, ends: Ints, ids: Ints, capacity_mw: Floats, ratings: Ratings
    ) -> tuple[Ints, Array]:
        cause, evidence = news.copy(), np.empty(len(news), object)
        for place in (_NO_DATA, _LATE_DATA):
            evidence[news == place] = silence_evidence(CAUSES[place], self._settings.no_data_minutes)
        if (short := news == _SHORTFALL).any():
            evidence[short] = self._reserve.evidence(ends[short], ids[short], ratings)
        faults = np.flatnonzero(news == _FAULT)
        for first in range(0, len(faults), _BATCH):
            cases = faults[first : first + _BATCH]
            verdict = diagnose(self._traces.read(ends[cases], ids[cases], capacity_mw[cases], ratings))
            columns = [values.tolist() for values in (*verdict, capacity_mw[cases])]
            cause[cases] = list(map(CAUSES.index, columns[0]))
            evidence[cases] = list(map(fault_evidence, *columns))
        return cause, evidence
