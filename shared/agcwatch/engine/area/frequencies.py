"""Refuses a recording whose frequencies cannot be what they are taken for."""

import numpy as np

from agcwatch.engine.area.notes import FAR_HZ, FREQUENCIES, far_from_nominal
from agcwatch.engine.area.signals import Standards
from agcwatch.errors import InputError
from agcwatch.samples import Samples
from agcwatch.settings import Settings


class FrequencyCheck:
    """A stray reading only gets a note in its minute. A signal with no sound reading is a mistake."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._sound: set[tuple[str, str]] = set()
        self._far_hz: dict[tuple[str, str], float] = {}

    def add(self, areas: list[str], samples: Samples) -> None:
        nominal_hz = Standards.of(self._settings, areas).nominal_hz[samples.ids]
        for name in FREQUENCIES:
            values = samples.field(name)
            distance = np.abs(values - nominal_hz)
            self._sound.update((areas[i], name) for i in np.unique(samples.ids[distance < FAR_HZ]))
            far = distance >= FAR_HZ
            for number, first in zip(*np.unique(samples.ids[far], return_index=True), strict=True):
                self._far_hz.setdefault((areas[number], name), values[far][first])

    def refuse_mistakes(self) -> None:
        for (area, name), value in self._far_hz.items():
            if (area, name) not in self._sound:
                mistake = next(text for text, so in far_from_nominal(name, np.array(value)).items() if so)
                raise InputError(
                    f"area {area}: {mistake} (its first value is {value:g}); "
                    f"give the whole frequency in Hz, and nominal_hz = 50 or 60 under [areas.{area}]"
                )
