"""What is wrong with which simulated resource, when, and how it changes the response."""

from dataclasses import dataclass, fields

import numpy as np

from agcwatch.methods.arrays import Floats, Ints
from agcwatch_services.feed.plants import PLANTS


@dataclass(frozen=True)
class Response:
    """How a resource answers its setpoint. The defaults are those of a sound one."""

    gain: float = 1
    late_seconds: float = 0
    ramp_share: float = 1
    cap_share: float = np.inf
    """This and the next two are shares of its regulation capacity."""
    offset_share: float = 0
    wander_share: float = 0
    reserve_share: float = 1
    silent: float = 0


RESPONSES = {
    "not_responding": Response(gain=0),
    "reversed": Response(gain=-1),
    "weak": Response(gain=0.4),
    "excessive": Response(gain=1.7),
    "lagging": Response(late_seconds=90),
    "slow_ramp": Response(ramp_share=0.06),
    "capped": Response(cap_share=0),
    "offset": Response(offset_share=0.45),
    "erratic": Response(wander_share=0.9),
    "reserve_shortfall": Response(reserve_share=0.55),
    "no_data": Response(silent=1),
}

# Resource, cause, then in minutes: when it starts, how long it lasts and how often it comes.
_ALWAYS = (0, 60, 60)
_FIRST_SET = (
    ("QUARRY_BATTERY", "reversed", (0, 60, 120)),
    ("RIVERBEND_HYDRO_2", "weak", _ALWAYS),
    ("EASTGATE_GAS_2", "lagging", _ALWAYS),
    ("SUMMIT_PEAKER_2", "reserve_shortfall", (20, 10, 60)),
    ("LAKESIDE_GAS_1", "not_responding", (10, 30, 90)),
    ("HARBOR_BATTERY_2", "offset", (55, 25, 90)),
    ("COLD_STORE", "no_data", (40, 8, 60)),
)
_ONE_IN_EACH_FURTHER_SET = (
    ("FALLS_HYDRO", "erratic", _ALWAYS),
    ("LAKESIDE_GAS_1", "slow_ramp", _ALWAYS),
    ("RIVERBEND_HYDRO_2", "capped", _ALWAYS),
    ("HARBOR_BATTERY_2", "excessive", _ALWAYS),
    *_FIRST_SET,
)


@dataclass(frozen=True)
class Fault:
    """It lasts ``lasts_seconds`` of every ``every_seconds``, on a timetable fixed to UTC."""

    resource: str
    cause: str
    offset_seconds: int
    lasts_seconds: int
    every_seconds: int

    @property
    def standing(self) -> bool:
        return self.lasts_seconds == self.every_seconds

    def episodes(self, start_seconds: int, end_seconds: int) -> list[tuple[int, int]]:
        """From when to when it is present, within this time."""
        if self.standing:
            return [(start_seconds, end_seconds)]
        first = start_seconds - (start_seconds - self.offset_seconds) % self.every_seconds
        return [
            (max(onset, start_seconds), min(onset + self.lasts_seconds, end_seconds))
            for onset in range(first, end_seconds, self.every_seconds)
            if onset + self.lasts_seconds > start_seconds
        ]


def plan_faults(names: list[str]) -> dict[int, Fault]:
    """The faults of a fleet made by ``plant_rows``, by the resource's number."""
    places = {plant.resource: place for place, plant in enumerate(PLANTS)}
    faults = {}
    for copy, first in enumerate(range(0, len(names), len(PLANTS))):
        further = _ONE_IN_EACH_FURTHER_SET[(copy - 1) % len(_ONE_IN_EACH_FURTHER_SET)]
        for plant, cause, minutes in [further] if copy else _FIRST_SET:
            if (number := first + places[plant]) < len(names):
                faults[number] = Fault(names[number], cause, *(60 * m for m in minutes))
    return faults


class Responses:
    """Every resource's ``Response`` as time goes by."""

    def __init__(self, faults: dict[int, Fault], resources: int) -> None:
        self._resources = resources
        self._numbers = np.array(list(faults), np.int64)
        timetables = [(f.offset_seconds, f.lasts_seconds, f.every_seconds) for f in faults.values()]
        self._offset, self._lasts, self._every = np.array(timetables, np.int64).reshape(-1, 3).T
        self._faulty = {
            field.name: np.array([getattr(RESPONSES[f.cause], field.name) for f in faults.values()])
            for field in fields(Response)
        }

    def at(self, seconds: Ints) -> dict[str, Floats]:
        """Each field, as times × resources, for a column of times."""
        present = (seconds - self._offset) % self._every < self._lasts
        result = {}
        for name, sound in vars(Response()).items():
            result[name] = np.full((len(seconds), self._resources), sound, np.float64)
            result[name][:, self._numbers] = np.where(present, self._faulty[name], sound)
        return result
