"""A column's name taken apart into what it says and the unit that it states."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

MEGAWATTS = {"W": 1e-6, "kW": 1e-3, "MW": 1.0, "GW": 1e3}
_POWER = (
    {unit.lower(): unit for unit in MEGAWATTS}
    | {
        f"{prefix}watt{s}": unit
        for prefix, unit in {"": "W", "kilo": "kW", "mega": "MW", "giga": "GW"}.items()
        for s in ("", "s")
    }
    | {"mwe": "MW", "kwe": "kW", "mwac": "MW", "kwac": "kW"}
)
_HERTZ = {"hz": 1.0, "mhz": 1e-3}
_PER_MINUTE = {"min": 1.0, "minute": 1.0, "s": 60.0, "sec": 60.0, "second": 60.0}
_PER_MINUTE |= dict.fromkeys(("h", "hr", "hour"), 1 / 60)
_OTHER = {"wh", "kwh", "mwh", "gwh", "var", "kvar", "mvar", "kva", "mva", "pu", "percent", "pct", "kv"}
_WORD = re.compile(r"[^\W_]+")
_ZONE = re.compile(r"(?<![a-z])(?:utc|gmt|zulu)(?![a-z])\s*(?:([-+−])\s*(\d{1,2})(?::?(\d\d))?)?")


@dataclass(frozen=True)
class Header:
    text: str
    words: tuple[str, ...]
    """In lower case, without the unit."""
    power: str | None = None
    """A key of ``MEGAWATTS``."""
    bracketed: bool = False
    """The unit of power is stated apart, and is not just part of a name like ``mw``."""
    per_minute: float | None = None
    hertz: float | None = None
    other: str | None = None
    """A unit that is neither power nor frequency."""

    @property
    def key(self) -> str:
        """The same for any case, spacing and unit."""
        return "".join(self.words)

    @property
    def utc_offset_seconds(self) -> int | None:
        """For "Time (UTC)" or "UTC+10"."""
        if not (zone := _ZONE.search(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", self.text).lower())):
            return None
        sign, hours, minutes = zone.groups()
        return (1 if sign == "+" else -1) * (3600 * int(hours or 0) + 60 * int(minutes or 0))


@lru_cache(maxsize=4096)
def parse_header(text: str) -> Header:
    plain = unicodedata.normalize("NFKC", text).replace("%", " percent ")
    plain = re.sub(
        r"(?<=[a-z]{2})(?=[A-Z])|(?<=[a-z]{3})(?=kW)", " ", re.sub(r"(?<=\w\w)kW", " kW", plain)
    ).lower()
    words: list[str] = []
    power = per_minute = hertz = other = None
    for word in _WORD.findall(plain):
        if word in _POWER:
            power = _POWER[word]
        elif word in _HERTZ:
            hertz = _HERTZ[word]
        elif word in _OTHER:
            other = word
        elif word in _PER_MINUTE and words[-1:] == ["per"]:
            per_minute, words = _PER_MINUTE[word], words[:-1]
        elif word in _PER_MINUTE and re.search(rf"(w|watts?|percent)\s*/\s*{word}\b", plain):
            per_minute = _PER_MINUTE[word]
        else:
            words.append(word)
    if (power or hertz) and words[-1:] == ["in"]:
        words.pop()
    bracketed = bool(power and re.search(r"[(\[]\s*(in )?[a-z]*w[^)\]]*[)\]]", plain))
    return Header(text, tuple(words), power, bracketed, per_minute, hertz, other)


def is_unit(cell: str) -> bool:
    header = parse_header(cell)
    return not header.words and bool(header.power or header.hertz or header.other)


def same_name(one: str, other: str) -> bool:
    """Whether two names differ only in case and spacing."""
    return _squeezed(one) == _squeezed(other)


def _squeezed(name: str) -> str:
    return re.sub(r"[\s_]+", "", unicodedata.normalize("NFKC", name).casefold())
