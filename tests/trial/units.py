"""Batteries, slow generators and loads, with the habits of real plant. Arrays are 2-second steps × units."""

import numpy as np
import polars as pl

from tests.trial.population import FAULTS, Population
from tests.trial.signals import STEP_SECONDS, coloured, synthetic

MINUTE = 60 // STEP_SECONDS


def units(count, seed, signals=None, **options):
    drawn = _Units(count, signals or synthetic, seed, **options)
    ratings = {
        "regulation_capacity_mw": drawn.capacity,
        "ramp_mw_per_min": drawn.ramp,
        "lower_mw": drawn.lower,
        "upper_mw": drawn.upper,
    }
    known = {name: np.where(drawn.unrated, np.nan, values) for name, values in ratings.items()}
    changed = np.diff(drawn.setpoint + drawn.off, axis=0, prepend=np.nan) != 0
    return Population(
        fleet=pl.DataFrame({"kind": drawn.kind, **known}, nan_to_null=True),
        step_seconds=STEP_SECONDS,
        setpoints_sent=changed | (drawn.rows % (4 * MINUTE) == 0),
        setpoints={
            "setpoint_mw": drawn.setpoint,
            "basepoint_mw": np.where(drawn.states_basepoint, drawn.basepoint, np.nan),
            "reserve": drawn.reserve,
            "regulating": ~drawn.off & ~drawn.reserve,
        },
        telemetry_sent=(drawn.rows + drawn.columns) % drawn.meter_every == 0,
        telemetry={"mw": drawn.measured},
        fault=drawn.fault,
        onset_seconds=drawn.onset * STEP_SECONDS,
        fault_share=drawn.fault_share,
    )


class _Units:
    """Each is drawn at random, and often at the very edge of what is healthy or of its fault's range."""

    def __init__(self, count, signals, seed, *, minutes=60, healthy_share=0.4, fault_minutes=np.inf):
        self.count, self.random, self.steps = count, np.random.default_rng(seed), minutes * MINUTE
        self.rows, self.columns = np.arange(self.steps)[:, None], np.arange(count)
        self.fault = np.where(self.chance(healthy_share), "healthy", self.random.choice(FAULTS, count))
        self.onset = self.random.integers(25 * MINUTE, 40 * MINUTE, count)
        self.faulty = (self.rows >= self.onset) & (self.rows < self.onset + fault_minutes * MINUTE)
        self._draw_plant()
        self._draw_instructions(signals)
        healthy = self._respond(np.full(count, "healthy"), None)
        output = self._respond(self.fault, healthy)
        self.fault_share = (output - healthy) / self.capacity
        self.measured = self._meter(output)

    def chance(self, share):
        return self.random.random(self.count) < share

    def between(self, low, high):
        """Half are at one end or the other."""
        return np.clip(self.random.uniform(1.5 * low - high / 2, 1.5 * high - low / 2, self.count), low, high)

    def one_of(self, *values):
        return self.random.choice(values, self.count)

    def _draw_plant(self):
        self.kind = self.one_of("storage", "storage", "generator", "generator", "load")
        battery = self.kind == "storage"
        self.capacity = capacity = 10 ** self.random.uniform(-2.5, 2.5, self.count)
        self.level = np.where(battery, 0, capacity * self.between(3, 15))
        self.ramp = capacity * np.where(battery, self.between(3, 20), self.between(0.2, 0.8))
        self.true_ramp = self.ramp * self.one_of(1, 1, 1, 1.3, 3)
        self.at_limit = self.chance(0.15)
        room = np.where(self.at_limit, self.between(0.5, 1), 6)
        self.lower, self.upper = self.level - 2.9 * capacity, self.level + room * capacity
        self.unrated = battery & ~self.at_limit & self.chance(0.3) & (self.fault != "slow_ramp")
        """Nothing is known of it, not even its capacity, so a ramp limit would be a fault."""
        self.true_ramp = np.where(self.unrated, 60 * capacity, self.true_ramp)
        self.gain, self.noise = self.between(0.95, 1.05), self.between(0.002, 0.03)
        late = self.between(0, 12)
        self.smoothing_seconds = late * self.one_of(0, 0, 0.5, 1)
        self.delay = ((late - self.smoothing_seconds) // STEP_SECONDS).astype(int)

    def _draw_instructions(self, signals):
        rows, capacity = self.rows, self.capacity
        self.fast = self.chance(np.where(self.kind == "storage", 0.75, 0.2))
        self.schedule = self.one_of("steady", "steady", "drifting", "stepping")
        drift = 0.8 * np.sin(rows / (MINUTE * self.between(15, 40)) + self.between(0, 7))
        stairs = self.random.uniform(-0.5, 0.5, (self.steps, self.count))[rows[:, 0] // 450 * 450]
        moves = np.select([self.schedule == "drifting", self.schedule == "stepping"], [drift, stairs])
        self.basepoint = self.level + capacity * moves
        self.states_basepoint = self.chance(0.5)

        spell_start = self.random.integers(2 * MINUTE, 40 * MINUTE, self.count)
        spell = (rows >= spell_start) & (rows < spell_start + self.between(3, 20) * MINUTE)
        spell &= (self.fault == "healthy") | (rows < self.onset - 10 * MINUTE)
        self.spell = self.one_of("none", "none", "none", "off_agc", "reserve")
        self.off, self.reserve = spell & (self.spell == "off_agc"), spell & (self.spell == "reserve")
        call = np.where(self.kind == "load", -1, 1) * self.between(1.5, 2)
        setpoint = self.basepoint + capacity * np.where(
            self.reserve, call, signals(self.random, self.steps, self.fast)
        )
        self.setpoint_every, self.meter_every = self.one_of(1, 2, 3), self.one_of(1, 2, 3)
        self.setpoint = setpoint[rows // self.setpoint_every * self.setpoint_every, self.columns]

    def _respond(self, fault, healthy):
        """Output, with faults in the controller (before the ramp limit) or in the plant (after it)."""
        active = {name: self.faulty & (fault == name) for name in FAULTS}
        gain = np.select(
            [fault == "reversed", fault == "weak", fault == "excessive"],
            [self.between(-1.2, -0.5), self.between(0.3, 0.6), self.between(1.4, 2)],
        )
        scaled = active["reversed"] | active["weak"] | active["excessive"] | active["not_responding"]
        self.in_plant, self.about_onset, self.sluggish = self.chance(0.5), self.chance(0.4), self.chance(0.25)
        lag = self.between(60, 180)
        added = self.capacity * (active["offset"] * self.one_of(-1, 1) * self.between(0.25, 0.8))
        added += self.capacity * active["erratic"] * self.between(0.3, 0.7) * self._wander()

        asked = self.basepoint + self.gain * (self.setpoint - self.basepoint)
        asked = np.where(self.off, self.level, asked)
        rows = np.maximum(self.rows - self.delay, 0)
        asked = asked[rows, self.columns]
        if healthy is None:
            return self._move(asked, self.true_ramp + 0 * asked, self.smoothing_seconds + 0 * asked)
        at_onset = healthy[self.onset, self.columns]
        centre = np.where(self.about_onset, at_onset, self.basepoint)
        centre = np.where(fault == "not_responding", centre[self.onset, self.columns], centre)
        side = self.one_of(1, 1, -1)
        cap = side * self.basepoint[self.onset, self.columns] + self.capacity * self.between(-0.2, 0.5)
        earlier = np.maximum(self.rows - (lag // STEP_SECONDS).astype(int) + self.delay, 0)

        def spoiled(values):
            values = np.where(active["lagging"] & ~self.sluggish, values[earlier, self.columns], values)
            values = np.where(active["capped"], side * np.minimum(side * values, cap), values)
            return np.where(scaled, centre + gain * (values - centre), values) + added

        ramp = np.where(active["slow_ramp"], self._slow_ramp(), self.true_ramp)
        smoothing = np.where(active["lagging"] & self.sluggish, lag, self.smoothing_seconds)
        output = self._move(np.where(self.in_plant, asked, spoiled(asked)), ramp, smoothing)
        return np.where(self.in_plant, spoiled(output), output)

    def _slow_ramp(self):
        """Under a third of both what it states and what its setpoint asks."""
        asked = np.sqrt(np.mean(np.diff(self.setpoint[25 * MINUTE :: 5], axis=0) ** 2, axis=0)) * MINUTE / 5
        return np.minimum(self.ramp, asked) * self.between(0.12, 0.33)

    def _wander(self):
        noise = coloured(self.random, (self.steps, self.count), 10 ** self.between(0.5, 2.1))
        waves = sum(np.sin(self.rows / self.between(5, 50) + self.between(0, 7)) for _ in range(2))
        return np.where(self.chance(0.7), noise, waves)

    def _move(self, asked, ramp, smoothing_seconds):
        asked, reach = np.clip(asked, self.lower, self.upper), ramp / MINUTE
        share = STEP_SECONDS / (smoothing_seconds + STEP_SECONDS)
        output, ramped = np.empty_like(asked), asked[0]
        output[-1] = ramped
        for row in range(self.steps):
            ramped = np.minimum(np.maximum(asked[row], ramped - reach[row]), ramped + reach[row])
            output[row] = output[row - 1] + share[row] * (ramped - output[row - 1])
        return output

    def _meter(self, output):
        noise = self.capacity * self.noise * self.random.standard_normal(output.shape)
        quantum = self.capacity * self.one_of(1e-4, 1e-4, 0.01, 0.04)
        return np.round((output + noise) / quantum) * quantum
