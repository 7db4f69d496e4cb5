"""A balancing area in a closed loop: load makes ACE, AGC sends setpoints, and resources answer."""

from collections.abc import Iterator

import numpy as np

from agcwatch.errors import InputError
from agcwatch.fleet import Fleet
from agcwatch.limits import MAX_EPOCH_SECONDS, MAX_RESOURCES
from agcwatch.methods.arrays import Flags, Floats, Ints
from agcwatch.samples import AREAS, MICROSECONDS, SETPOINTS, TELEMETRY, Feed, Samples
from agcwatch.settings import Area
from agcwatch_services.feed.chunks import Chunk
from agcwatch_services.feed.faults import Responses, plan_faults
from agcwatch_services.feed.noise import Noise
from agcwatch_services.feed.plants import ERCOT, PLANTS, plant_rows
from agcwatch_services.feed.schedule import Planned, Schedule

_NOMINAL_HZ = 60
_BIAS_MW_PER_TENTH_HZ = -20
"""For each set of plants, as is the unmetered load."""
_UNMETERED_MW, _UNMETERED_DAILY_MW, _UNMETERED_DRIFT_MW = 420, 100, 4
_INTERCONNECTION_TIMES_LARGER = 16
_OUTSIDE_HZ = 0.008
"""How far the rest of the interconnection moves the frequency."""
_AGC_SECONDS = 30
"""The time in which AGC would remove an error, if all followed at once."""
_METER_NOISE_SHARE = 0.02
_MEMORY_SECONDS = 180
_WARM_UP_SECONDS = 600
"""The loop forgets its start within this, so a restarted simulator carries on where the last left off."""
_BLOCK_CELLS = 100_000


class Simulator:
    """Samples every ``step_seconds`` from ``start_seconds`` (since 1970) on.

    ``healthy`` leaves out the faults and changes nothing else, which shows what they cost.
    """

    def __init__(
        self,
        start_seconds: float,
        resources: int = len(PLANTS),
        seed: int = 1,
        *,
        step_seconds: int = 6,
        healthy: bool = False,
    ) -> None:
        if not 1 <= resources <= MAX_RESOURCES:
            raise InputError(f"cannot simulate {resources:,} resources; ask for 1 to {MAX_RESOURCES:,}")
        if seed < 0:
            raise InputError(f"the seed is {seed}; use 0 or more")
        plants = plant_rows(resources, step_seconds)
        self.step_seconds = step_seconds
        self.fleet = Fleet.of(plants)
        self._names: list[str] = plants["resource"].to_list()
        faults = {} if healthy else plan_faults(self._names)
        self.faults = list(faults.values())

        self._area = plants["area_number"].to_numpy()
        self._area_starts = np.flatnonzero(np.diff(self._area, prepend=-1))
        self._sets = np.ceil(np.bincount(self._area) / len(PLANTS))
        self.areas = {
            name: Area(
                interconnection="eastern",
                bias_mw_per_tenth_hz=_BIAS_MW_PER_TENTH_HZ * sets,
                nominal_hz=_NOMINAL_HZ,
                l10_mw=8 * sets,
            )
            for name, sets in zip(plants["area"].gather(self._area_starts), self._sets.tolist(), strict=True)
        }

        rows = self.fleet.rows
        self._capacity = rows["regulation_capacity_mw"].fill_null(0).to_numpy()
        self._reach = rows["ramp_mw_per_min"].fill_null(np.inf).to_numpy() * step_seconds / 60
        self._sign = np.where(rows["kind"].to_numpy() == "load", -1.0, 1.0)
        self._dispatched = np.isfinite(self._reach)
        self._meters_frequency = rows["rules"].eq_missing(ERCOT).to_numpy()

        random = np.random.default_rng(seed)
        self._schedule = Schedule(plants, random)
        self._responses = Responses(faults, resources)
        self._gain = random.uniform(0.97, 1.03, resources)
        self._meters, self._wander = Noise(random, resources), Noise(random, resources)
        self._unmetered, self._outside = Noise(random, len(self.areas)), Noise(random, 1)

        self._first_tick = self._ticks_before(start_seconds)
        self.start_seconds = self._first_tick * step_seconds
        self._tick = self._first_tick - _WARM_UP_SECONDS // step_seconds
        self._signals = np.zeros((_MEMORY_SECONDS // step_seconds, len(self.areas)))
        """What AGC asked lately, from −1 to 1 of each resource's capacity, in a ring of ticks."""
        self._response_mw = np.zeros(resources)

    def names(self, feed: Feed) -> list[str]:
        """What the ids of that feed's samples stand for."""
        return list(self.areas) if feed == AREAS else self._names

    def run(self, until_seconds: float) -> Chunk:
        """The samples before that time that no earlier call gave, in time order."""
        chunks = list(self.chunks(until_seconds))
        return {feed: Samples.join([c[feed] for c in chunks]) for feed in (SETPOINTS, TELEMETRY, AREAS)}

    def chunks(self, until_seconds: float) -> Iterator[Chunk]:
        """The same as ``run``, a piece at a time; the time may be infinite."""
        length = max(1, _BLOCK_CELLS // len(self._names))
        end = self._ticks_before(min(until_seconds, MAX_EPOCH_SECONDS))
        while self._tick < end:
            warming = self._tick < self._first_tick
            ticks = np.arange(self._tick, min(self._tick + length, self._first_tick if warming else end))
            block = self._block(ticks, warming)
            self._tick += len(ticks)
            if block:
                yield block

    def _ticks_before(self, seconds: float) -> int:
        return int(-(-seconds // self.step_seconds))

    def _by_area(self, values: Floats) -> Floats:
        return np.add.reduceat(values, self._area_starts, axis=-1)

    def _block(self, ticks: Ints, warming: bool) -> Chunk:
        seconds = ticks[:, None] * self.step_seconds
        plan, response = self._schedule.at(seconds), self._responses.at(seconds)
        stray = response["offset_share"] + response["wander_share"] * self._wander.smooth(seconds, 45)
        unregulated_mw = (
            plan.basepoint_mw
            + plan.unplanned_mw
            + plan.called_mw * np.where(plan.on_call, response["reserve_share"], 1)
            + stray * self._capacity
            + _METER_NOISE_SHARE * np.maximum(self._capacity, 1) * self._meters.white(ticks[:, None])
        )
        forecast_mw = self._sets * (_UNMETERED_MW + _UNMETERED_DAILY_MW * plan.day)
        unmetered_mw = forecast_mw + self._sets * _UNMETERED_DRIFT_MW * self._unmetered.smooth(seconds, 150)
        # Reserve is called for a neighbour's sake, so it is scheduled as an export.
        scheduled_mw = self._by_area(self._sign * (plan.basepoint_mw + plan.called_mw)) - forecast_mw
        surplus_mw = self._by_area(self._sign * unregulated_mw) - unmetered_mw - scheduled_mw

        signal, response_mw = self._control(ticks, surplus_mw, response)
        if warming:
            return {}
        mw = np.round(unregulated_mw + response_mw, 3)
        area = self._area_signals(seconds, mw, unmetered_mw, scheduled_mw)
        frequency_hz = np.where(self._meters_frequency, area["frequency_hz"][:, :1], np.nan)
        return {
            SETPOINTS: _samples(seconds, self._dispatched, self._setpoints(plan, signal)),
            TELEMETRY: _samples(seconds, response["silent"] == 0, {"mw": mw, "frequency_hz": frequency_hz}),
            AREAS: _samples(seconds, np.ones(len(self.areas), bool), area),
        }

    def _control(self, ticks: Ints, surplus_mw: Floats, response: dict[str, Floats]) -> tuple[Floats, Floats]:
        """AGC's signal by area and each resource's answer, given the ACE that there would be with none."""
        signals, sign, answer_mw = self._signals, self._sign, self._response_mw
        memory, areas = signals.shape
        late_ticks = (response["late_seconds"] // self.step_seconds).astype(np.int64)
        heard = (ticks[:, None] - late_ticks) % memory * areas + self._area
        full_mw = sign * self._capacity * self._gain * response["gain"]
        cap_mw = np.maximum(self._capacity, 1) * response["cap_share"]
        reach_mw = self._reach * response["ramp_share"]
        per_mw = self.step_seconds / (_AGC_SECONDS + self.step_seconds) / self._by_area(self._capacity)

        sent, answers_mw = np.empty_like(surplus_mw), np.empty_like(full_mw)
        for row, tick in enumerate(ticks.tolist()):
            signal = sent[row] = signals[tick % memory]
            aim_mw = np.minimum(full_mw[row] * signals.take(heard[row]), cap_mw[row])
            answer_mw = np.minimum(np.maximum(aim_mw, answer_mw - reach_mw[row]), answer_mw + reach_mw[row])
            answers_mw[row] = answer_mw
            ace_mw = surplus_mw[row] + self._by_area(sign * answer_mw)
            signals[(tick + 1) % memory] = np.minimum(np.maximum(signal - per_mw * ace_mw, -1), 1)
        self._response_mw = answer_mw
        return sent, answers_mw

    def _setpoints(self, plan: Planned, signal: Floats) -> dict[str, Floats]:
        regulation_mw = self._sign * self._capacity * signal.take(self._area, axis=1)
        regulating = np.broadcast_to(self._capacity > 0, regulation_mw.shape)
        return {
            "setpoint_mw": np.round(plan.basepoint_mw + plan.called_mw + regulation_mw, 3),
            "basepoint_mw": np.round(plan.basepoint_mw, 3),
            "regulation_capacity_mw": np.where(regulating, self._capacity, np.nan),
            "reserve": plan.on_call.astype(np.float64),
            "regulating": regulating.astype(np.float64),
        }

    def _area_signals(
        self, seconds: Ints, mw: Floats, unmetered_mw: Floats, scheduled_mw: Floats
    ) -> dict[str, Floats]:
        generation_mw = self._by_area(np.where(self._sign > 0, mw, 0))
        load_mw = self._by_area(np.where(self._sign < 0, mw, 0)) + unmetered_mw
        ace_mw = generation_mw - load_mw - scheduled_mw
        mw_per_hz = -10 * _BIAS_MW_PER_TENTH_HZ * self._sets
        ours_hz = ace_mw.sum(axis=1, keepdims=True) / (_INTERCONNECTION_TIMES_LARGER * mw_per_hz.sum())
        error_hz = np.round(ours_hz + _OUTSIDE_HZ * self._outside.smooth(seconds, 50), 4)
        load_mw = load_mw + mw_per_hz * error_hz  # the area answers frequency just as its bias says
        signals = {
            "frequency_hz": _NOMINAL_HZ + error_hz,
            "scheduled_frequency_hz": np.full_like(ace_mw, _NOMINAL_HZ),
            "load_mw": load_mw,
            "generation_mw": generation_mw,
            "actual_interchange_mw": generation_mw - load_mw,
            "scheduled_interchange_mw": scheduled_mw,
            "ace_mw": ace_mw,
        }
        return {name: np.broadcast_to(np.round(values, 4), ace_mw.shape) for name, values in signals.items()}


def _samples(seconds: Ints, sent: Flags, values: dict[str, Floats]) -> Samples:
    """The marked cells of arrays of times × resources."""
    sent = np.broadcast_to(sent, (len(seconds), sent.shape[-1]))
    rows, ids = np.nonzero(sent)
    return Samples(ids, seconds[rows, 0] * MICROSECONDS, {name: v[sent] for name, v in values.items()})
