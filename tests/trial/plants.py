"""A second population, which shares no model with ``units``. Arrays are 1-second steps × plants.

Each plant is a control loop: a demand block, a load limiter with a deadband, and two lags in series. Its
meter is scanned on its own clock, drifts, and drops out. AGC is a PI controller, a pulser or a dispatcher.
"""

import numpy as np
import polars as pl

from tests.trial.population import FAULTS, Population

_MINUTES = 65


def plants(count, seed, signals=None, *, healthy_share=0.4, may_be_unrated=("storage",)):
    random = np.random.default_rng([seed, 2])
    seconds, columns = np.arange(60 * _MINUTES)[:, None], np.arange(count)

    def draw(low, high):
        return random.uniform(low, high, count)

    def one_of(*values):
        return random.choice(values, count)

    kind = one_of("storage", "generator", "load")
    battery = kind == "storage"
    capacity = np.exp(draw(np.log(0.005), np.log(400)))
    middle = np.where(battery, one_of(0, 0, 0.7, -0.7), draw(2.5, 20))
    ramp = np.where(battery, draw(2, 60), np.where(kind == "load", draw(0.5, 3), draw(0.2, 1)))
    fault = np.where(draw(0, 1) < healthy_share, "healthy", one_of(*FAULTS))
    onset = random.integers(30 * 60, 48 * 60, count)
    rated = one_of("fleet", "fleet", "messages", "unknown")
    rated = np.where(
        (rated == "unknown") & (~np.isin(kind, may_be_unrated) | (fault == "slow_ramp")), "messages", rated
    )
    ramp = np.where(rated == "unknown", 120, ramp)  # a ramp limit that is not stated would be a fault

    if signals is None:
        signal = _agc(random, seconds, battery)
    else:
        signal = np.repeat(signals(random, len(seconds) // 2, battery), 2, axis=0)
    hourly_ramp = np.clip((seconds - draw(0, 3000)) / 600, 0, 1) * one_of(0, 0, 0, 1) * draw(-1, 1)
    cycle, cycle_phase = one_of(2, 4, 4, 5, 6, 10), random.integers(0, 10, count)
    sent_at = np.maximum(seconds - (seconds + cycle_phase) % cycle, 0)
    basepoint = (middle + hourly_ramp)[sent_at, columns]
    setpoint = basepoint + signal[sent_at, columns]

    loop = _Loop(random, setpoint, basepoint, ramp, onset)
    output, healthy = loop.run(fault), loop.run(np.full(count, "healthy"))

    noise = draw(0, 0.03) * np.where(
        one_of(True, False), random.standard_normal(output.shape), _drift(random, output.shape, 15)
    )
    quantum = one_of(1e-5, 0.002, 0.02, 0.05)
    reading = np.round((output + noise) / quantum) * quantum
    scan = one_of(1, 2, 4, 4, 5, 10, 15, 30)
    scanned = (seconds + random.integers(0, 30, count)) % scan == 0
    for _ in range(3):
        gap = draw(0, 4 * len(seconds))
        scanned &= (seconds < gap) | (seconds > gap + draw(5, 55))
    spoiled = random.random(output.shape) < one_of(0, 0, 0.01)

    def stated(values, where):
        return np.where(rated == where, values * capacity, np.nan)

    limits = {"ramp_mw_per_min": ramp, "lower_mw": middle - 2.4, "upper_mw": middle + 4}
    return Population(
        fleet=pl.DataFrame(
            {"kind": kind, "regulation_capacity_mw": stated(1, "fleet")}
            | {name: stated(values, "fleet") for name, values in limits.items()},
            nan_to_null=True,
        ),
        step_seconds=1,
        setpoints_sent=sent_at == seconds,
        setpoints={
            "setpoint_mw": setpoint * capacity,
            "basepoint_mw": basepoint * capacity * one_of(1, np.nan, np.nan),
            "regulation_capacity_mw": stated(1, "messages"),
        },
        telemetry_sent=scanned,
        telemetry={"mw": np.where(spoiled, np.nan, reading * capacity)}
        | {name: stated(values, "messages") for name, values in limits.items()},
        fault=fault,
        onset_seconds=onset,
        fault_share=output - healthy,
    )


def _drift(random, shape, seconds):
    """Straight lines between random values this far apart, with a variance of about one."""
    knots = 1.22 * random.standard_normal((shape[0] // np.min(seconds) + 2, shape[1]))
    whole, part = np.divmod(np.arange(shape[0])[:, None] + np.zeros(shape[1], int), seconds)
    before, after = (np.take_along_axis(knots, whole + side, axis=0) for side in (0, 1))
    return before + (after - before) * part / seconds


def _agc(random, seconds, fast):
    shape = (len(seconds), len(fast))
    pace = np.where(fast, random.integers(30, 120, len(fast)), random.integers(100, 360, len(fast)))
    ace, integral = _drift(random, shape, pace), np.zeros(shape)
    for row in range(1, len(ace)):
        integral[row] = np.clip(integral[row - 1] * (1 - 0.3 / pace) + ace[row] * 0.4 / pace, -1, 1)
    pulses = np.take_along_axis(random.uniform(-1, 1, shape), seconds // pace, axis=0)
    dispatch = 0.55 * _drift(random, shape, np.full(len(fast), 300))
    tone = 0.8 * np.sin(seconds / pace + random.uniform(0, 7, len(fast)))
    kind = random.choice(4, len(fast), p=(0.5, 0.2, 0.15, 0.15))
    return np.clip(np.choose(kind, [0.3 * ace + integral, pulses, dispatch, tone]), -1, 1)


class _Loop:
    """In units of capacity. All that is drawn is drawn once, so a run without faults is the healthy twin."""

    def __init__(self, random, setpoint, basepoint, ramp, onset):
        count = len(ramp)
        self._setpoint, self._basepoint, self._onset = setpoint, basepoint, onset
        self._severity, self._side = random.random(count), random.choice([1, -1], count)
        self._holds = random.random(count) < 0.6
        self._gain, self._deadband = random.uniform(0.95, 1.05, count), random.uniform(0, 0.015, count)
        link, first, second, _ = 12 * random.dirichlet([1, 1, 0.5, 0.5], count).T
        self._link, self._shares = link.astype(int), (1 / (1 + first), 1 / (1 + second))
        self._reach = ramp / 60 * np.where(random.random(count) < 0.5, 1, random.uniform(1, 2, count))
        asked = np.abs(setpoint[30:] - setpoint[:-30]).mean(axis=0) / 30
        self._slow_reach = np.minimum(ramp / 60, asked) * (0.1 + 0.23 * self._severity)
        self._wander = _drift(random, setpoint.shape, random.integers(4, 100, count))

    def run(self, fault):
        def ranged(low, high):
            return low + (high - low) * self._severity

        seconds, columns = np.arange(len(self._setpoint))[:, None], np.arange(len(fault))
        on = {name: (fault == name) & (seconds >= self._onset) for name in FAULTS}
        # A link that begins to lag delivers nothing new until its queue has filled.
        heard = np.maximum(seconds - ranged(60, 180).astype(int), self._onset - self._link)
        heard = np.where(on["lagging"], heard, np.maximum(seconds - self._link, 0))
        heard = np.where(on["not_responding"], self._onset, heard)
        base = self._basepoint[heard, columns]
        gain = np.select(
            [on["reversed"], on["weak"], on["excessive"], on["not_responding"] & ~self._holds],
            [ranged(-1, -0.5), ranged(0.3, 0.6), ranged(1.4, 1.9), 0],
            self._gain,
        )
        demand = base + gain * (self._setpoint[heard, columns] - base)
        demand += on["offset"] * self._side * ranged(0.25, 0.6)
        stop = self._basepoint[self._onset, columns] + self._side * ranged(0, 0.5)
        demand = np.where(on["capped"] & (self._side * (demand - stop) > 0), stop, demand)
        reach = np.where(on["slow_ramp"], self._slow_reach, self._reach)
        reach = np.where(on["not_responding"] & self._holds, 0, reach)

        output = np.empty_like(demand)
        limited = valve = power = demand[0]
        for row, wanted in enumerate(demand):
            gap = wanted - limited
            limited = limited + np.clip(gap, -reach[row], reach[row]) * (np.abs(gap) > self._deadband)
            valve = valve + self._shares[0] * (limited - valve)
            power = output[row] = power + self._shares[1] * (valve - power)
        return output + on["erratic"] * ranged(0.3, 0.6) * self._wander
