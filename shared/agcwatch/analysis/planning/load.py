"""A flexible load, and the TOML file that describes it."""

import logging
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, TypeVar

import msgspec
from msgspec import Meta, Struct

from agcwatch.errors import InputError, nearest
from agcwatch.formats.toml_file import read_toml

log = logging.getLogger(__name__)

RESPONSE_MINUTES = {
    "regulation": 5,
    "spinning_reserve": 10,
    "non_spinning_reserve": 10,
    "operating_reserve": 30,
}
"""How soon each service must be delivered in full."""

MOST_MW = 1e6
Megawatts = Annotated[float, Meta(ge=0, le=MOST_MW)]
Limit = Annotated[float, Meta(ge=0)]
Section = TypeVar("Section", bound=Struct)


class Offer(Struct, frozen=True, kw_only=True):
    """What giving one service costs the load, and what bounds it."""

    cost_per_mw_hour: Annotated[float, Meta(ge=0, le=1e9)] = 0.0
    max_mw: Limit = math.inf
    sustain_minutes: Annotated[float, Meta(ge=0, le=1440)] = 0.0
    """For how long a full call must be met from storage."""


class Load(Struct, frozen=True, kw_only=True):
    """A process that needs ``average_mw`` all the time, from the grid or from its stock."""

    average_mw: Annotated[float, Meta(ge=0.001, le=MOST_MW)]
    lower_mw: Megawatts
    upper_mw: Megawatts
    storage_mwh: Limit = 0.0
    ramp_mw_per_min: Limit = math.inf
    services: dict[str, Offer] | None = None
    """If not given, every service that has prices, at no cost."""

    def fault(self) -> str | None:
        """The constraint that no schedule can meet.

        There are no others: a load within its range can always run at its average and sell nothing.
        """
        average, lower, upper = self.average_mw, self.lower_mw, self.upper_mw
        if lower > upper:
            return f"the power range is empty: lower_mw ({lower:g}) is above upper_mw ({upper:g}); swap them"
        if average > upper:
            return (
                f"the production need cannot be met: average_mw ({average:g}) is above upper_mw ({upper:g}); "
                "raise upper_mw or lower average_mw"
            )
        if average < lower:
            return (
                f"it would make more than it needs: lower_mw ({lower:g}) is above average_mw ({average:g}); "
                "reduce lower_mw or raise average_mw"
            )
        return None


def read_load(source: str | Path | Mapping[str, Any]) -> Load:
    """A feasible load, from a TOML file or a mapping of the same keys."""
    place = "the load" if isinstance(source, Mapping) else str(source)
    values = dict(source) if isinstance(source, Mapping) else read_toml(Path(source), "load")
    if values.get("services") is not None:
        values["services"] = _offers(values["services"], f"{place}: services")
    load = _section(values, Load, place)
    if fault := load.fault():
        raise InputError(f"{place} is infeasible, as {fault}")
    for name, offer in (load.services or {}).items():
        if offer.sustain_minutes and not load.storage_mwh:
            log.warning("%s: %s cannot be sold, as its sustain_minutes need some storage_mwh", place, name)
    return load


def _offers(services: Any, place: str) -> dict[str, Offer]:
    """From a list of names, or a table that gives each name a cost or a section."""
    if isinstance(services, list | tuple):
        services = {str(name): {} for name in services}
    if not isinstance(services, Mapping):
        raise InputError(f'{place}: write a list, as ["regulation"], or sections, as [services.regulation]')
    _require_known(services, list(RESPONSE_MINUTES), place)
    return {
        name: _section(
            offer if isinstance(offer, Mapping) else {"cost_per_mw_hour": offer}, Offer, f"{place}.{name}"
        )
        for name, offer in services.items()
    }


def _section(values: Mapping[str, Any], kind: type[Section], place: str) -> Section:
    _require_known(values, list(kind.__struct_fields__), place)
    checked = {}
    for field in msgspec.structs.fields(kind):
        if field.name in values:
            try:
                checked[field.name] = msgspec.convert(values[field.name], field.type)
            except msgspec.ValidationError as error:
                wanted = str(error).replace("Expected `float`", "give a number").partition(", got")[0]
                raise InputError(f"{place}: {field.name} is {values[field.name]!r}; {wanted}") from None
        elif field.required:
            raise InputError(f"{place}: {field.name} is missing; add it, as in {field.name} = 10")
    return kind(**checked)


def _require_known(values: Mapping[str, Any], known: list[str], place: str) -> None:
    for name in values:
        if name not in known:
            meant = nearest(name, known, 0.6)
            remedy = f"did you mean {meant}?" if meant else f"use {', '.join(known)}"
            raise InputError(f"{place}: unknown key {name!r}; {remedy}")
