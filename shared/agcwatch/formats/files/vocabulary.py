"""The names by which the fields of samples go, alone and at the end of a tag."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from agcwatch.fleet import Fleet
from agcwatch.formats.files.choosing import is_date, is_time
from agcwatch.formats.files.headers import Header, parse_header, same_name
from agcwatch.samples import AREAS, SETPOINTS, TELEMETRY

RESOURCE_FIELDS = (*SETPOINTS.numbers, *SETPOINTS.flags, *TELEMETRY.numbers, "quality")
AREA_ONLY = tuple(field for field in AREAS.numbers if field not in RESOURCE_FIELDS)
MEASURED = (*RESOURCE_FIELDS, *AREA_ONLY)
FIELDS = ("time", "date", "resource", "area", "tag", "value", "unit", *MEASURED)
MAIN = ("setpoint_mw", "mw")

_SYNONYMS = {
    "resource": "unit unitid unitname resourceid resourcename duid "
    "asset assetid generator device deviceid meter",
    "area": "ba balancingarea balancingauthority controlarea areaname",
    "tag": "tagname point pointname pipoint signal signalname measurement variable channel",
    "value": "val reading",
    "unit": "units uom engunits engineeringunits unitofmeasure",
    "setpoint_mw": "agc agcsetpoint agcsignal agctarget "
    "sp setpt target desired command powersetpoint sollwert",
    "mw": "actual output power activepower realpower actualpower actualoutput poweroutput measured telemetry "
    "net netoutput netpower istwert",
    "basepoint_mw": "base",
    "regulation_capacity_mw": "regcapacity regcap",
    "reserve": "onreserve reserveflag reservecall",
    "regulating": "onagc agcon isregulating agcstatus",
    "quality": "qual qualityflag dataquality",
    "upper_mw": "upperlimit highlimit hsl",
    "lower_mw": "lowerlimit lowlimit lsl",
    "ramp_mw_per_min": "ramprate",
    "frequency_hz": "freq",
    "scheduled_frequency_hz": "scheduledfreq",
    "load_mw": "areaload systemload totalload",
    "generation_mw": "totalgeneration",
    "actual_interchange_mw": "netactualinterchange nai",
    "scheduled_interchange_mw": "netscheduledinterchange nsi",
    "ace_mw": "areacontrolerror",
}
_BY_KEY = {
    key: field for field, keys in _SYNONYMS.items() for key in (parse_header(field).key, *keys.split())
}
_BY_KEY |= {"unit": "resource"}


def unit_of(field: str) -> str:
    return "mw" if "mw" in field.split("_") else "hz" if field.endswith("_hz") else ""


def field_of(header: Header) -> str | None:
    """The field that a whole name means, if its unit suits it."""
    if not header.key:
        return "frequency_hz" if header.hertz else "mw" if header.power and not header.per_minute else None
    if is_time(header) and not header.power:
        return "time"
    field = "date" if is_date(header) else _BY_KEY.get(header.key)
    if field == "value" or field is None:
        return field
    stated = "mw" if header.power else "hz" if header.hertz else header.other
    return field if stated in (None, unit_of(field)) else None


@dataclass(frozen=True)
class Meaning:
    """What a tag stands for."""

    name: str
    field: str
    header: Header
    """The part of the tag that may state a unit."""


class Tags:
    """Tags, as headers of a wide table or cells of a tag column."""

    def __init__(self, fleet: Fleet, columns: Mapping[str, str]) -> None:
        self._fleet, self._columns = fleet, columns
        patterns = sorted(((f, n) for f, n in columns.items() if "*" in n), key=lambda item: -len(item[1]))
        self._patterns = [
            (field, re.compile("(.+)".join(map(re.escape, name.split("*", 1))) + r"(?:\s*[(\[].*)?", re.I))
            for field, name in patterns
        ]

    @cached_property
    def _listed(self) -> dict[str, tuple[str, str]]:
        return {
            tag.casefold(): (resource, field)
            for column, field in (("setpoint_tag", "setpoint_mw"), ("mw_tag", "mw"))
            for resource, tag in self._fleet.rows.select("resource", column).drop_nulls().iter_rows()
        }

    def stated(self, tag: str) -> Meaning | None:
        """By the fleet's tag map or a pattern of ``--column``."""
        bare = re.sub(r"\s*[(\[][^(\[]*[)\]]$", "", tag)
        if listed := self._listed.get(tag.casefold()) or self._listed.get(bare.casefold()):
            return Meaning(*listed, parse_header(re.split(r"[.:/|_ ](?=[^.:/|_ ]*$)", tag)[-1]))
        for field, pattern in self._patterns:
            if match := pattern.fullmatch(bare) or pattern.fullmatch(tag):
                return Meaning(
                    match[1].strip(), field, parse_header(f"{tag[: match.start(1)]} {tag[match.end(1) :]}")
                )
        return None

    def evident(self, tag: str) -> Meaning | None:
        """By its ending, as UNIT_A.MW. Where there is a dot or the like, nothing weaker divides it."""
        stem = re.split(r"[(\[]", tag)[0]
        cuts = list(re.finditer(r"[.:/|\\]+", stem)) or re.finditer(r"[_\- ]+", tag)
        for cut in cuts:
            header = parse_header(tag[cut.end() :])
            field = field_of(header)
            if field in MEASURED and self._columns.get(field) != "" and (name := tag[: cut.start()].strip()):
                return Meaning(name, field, header)
        return None

    def known(self, row: Sequence[str]) -> int:
        """How many cells of a row are names of columns."""
        named = [name for name in self._columns.values() if name and not name.isdecimal()]
        cells = [cell.strip() for cell in row[:50] if len(cell) < 200 and re.search(r"[^\W\d]", cell)]
        chosen = {cell for cell in cells if any(same_name(cell, name) for name in named)}
        fields = {field_of(parse_header(cell)) or cell for cell in chosen}
        fields |= {field for cell in cells if (field := field_of(parse_header(cell)))}
        others = [cell for cell in cells if not field_of(parse_header(cell)) and cell not in chosen]
        tags = sum(bool(self._listed.get(cell.casefold()) or self.evident(cell)) for cell in others)
        return len(fields) + (tags if tags > 1 or fields & {"time", "date"} else 0)
