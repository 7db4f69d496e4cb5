"""What a user can say about a file where the file itself does not."""

import codecs
import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from agcwatch.errors import InputError

_CHOICES = {"unit": ("W", "kW", "MW"), "date_order": ("dmy", "mdy", "ymd"), "decimal": (".", ",")}


@dataclass(frozen=True, kw_only=True)
class FileOptions:
    """Each is also a flag of the commands that read files, and a keyword of ``agcwatch.score``."""

    columns: Mapping[str, str] = field(default_factory=dict)
    """For a field, its column's name or number. ``*`` in a name stands for the resource; "" is no column."""
    resource: str | None = None
    """Whose samples a file with no resource column holds. From other files, only this one's are read."""
    area: str | None = None
    """Whose signals a file with no area column holds."""
    unit: str | None = None
    """Of power, where a header gives none."""
    date_order: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    """A workbook's sheet, or ``*`` for all that hold the table."""
    interval_end: float | None = None
    """Times mark the end of intervals of this many seconds."""

    def __post_init__(self) -> None:
        for name, choices in _CHOICES.items():
            if (given := getattr(self, name)) is not None:
                meant = [choice for choice in choices if choice.lower() == str(given).lower()]
                if not meant:
                    flag = name.replace("_", "-")
                    raise InputError(f"--{flag} is {given!r}; use {' or '.join(map(repr, choices))}")
                object.__setattr__(self, name, meant[0])
        for name in ("resource", "area"):
            if (given := getattr(self, name)) is not None and not given.strip():
                raise InputError(f"--{name} is empty; give a name")
        if self.interval_end is not None and not (
            math.isfinite(self.interval_end) and 0 <= self.interval_end <= 86_400
        ):
            raise InputError(f"--interval-end is {self.interval_end:g}; give seconds, from 0 to 86400")
        if self.encoding is not None:
            try:
                b"text".decode(codecs.lookup(self.encoding).name, "ignore")
            except LookupError:
                raise InputError(
                    f"--encoding {self.encoding!r} is unknown; use a name like utf-8, cp1252 or shift_jis"
                ) from None
