"""The three shapes of a message, each brought to one form: a value, or a list of values, for each field.

Well-formed messages take msgspec's typed decoders. Anything that those refuse is read again loosely, with
each bad value marked, so that it costs only its own sample.
"""

import json
import math
from dataclasses import dataclass
from operator import attrgetter
from typing import Any

import msgspec

from agcwatch.formats.messages.reasons import MessageError, Refused
from agcwatch.limits import MAX_MESSAGE_BYTES
from agcwatch.samples import TELEMETRY, Feed

MISSING, UNUSABLE = -math.inf, math.inf
"""Stand in for values, which JSON itself can never make infinite."""

_REFUSED = (ValueError, RecursionError, TypeError)  # msgspec's and Unicode's errors are ValueErrors


@dataclass
class Run:
    """Adjacent samples."""

    names: list[str] | bytes
    """A scan's are left as JSON, because the same list comes again and again."""
    fields: dict[str, Any]
    """One value for all, or a list."""


class Shapes:
    """Reads the messages of one feed."""

    def __init__(self, feed: Feed) -> None:
        self._feed = feed
        kinds: dict[str, Any] = {"time": float | str | None}
        kinds |= dict.fromkeys(feed.numbers, float | None) | dict.fromkeys(feed.flags, bool | None)
        if feed is TELEMETRY:
            kinds["quality"] = str | None
        self._defaults = {name: MISSING if name == feed.required else None for name in kinds}

        def struct(key: Any, fields: dict[str, Any], **options: Any) -> Any:
            declared = [(name, kind, self._defaults[name]) for name, kind in fields.items()]
            return msgspec.defstruct("Message", [(feed.key, key), *declared], gc=False, **options)

        plain = {name: kind for name, kind in kinds.items() if name in ("time", feed.required)}
        row = struct(str, kinds)
        # Most feeds give no optional field, and looking for them in every row costs a third of the time.
        self._plain_row = msgspec.json.Decoder(struct(str, plain, forbid_unknown_fields=True))
        self._plain_fields = list(plain)
        self._row = msgspec.json.Decoder(row)
        self._rows = msgspec.json.Decoder(row | list[row])  # type: ignore[valid-type]
        listed = {name: kind | list[kind] for name, kind in kinds.items()}  # type: ignore[valid-type]
        self._scan = msgspec.json.Decoder(struct(msgspec.Raw, listed))

    def singles(self, messages: list[Any]) -> Run | None:
        """All the messages at once, if each is one well-formed sample."""
        for decoder, fields in ((self._plain_row, self._plain_fields), (self._row, self._defaults)):
            try:
                rows = list(map(decoder.decode, messages))
            except _REFUSED:
                continue
            return self.run_of(rows, fields) if max(map(len, messages)) <= MAX_MESSAGE_BYTES else None
        return None

    def run_of(self, rows: list[Any], fields: Any = None) -> Run:
        columns = {name: list(map(attrgetter(name), rows)) for name in fields or self._defaults}
        given = {name: values for name, values in columns.items() if values.count(None) < len(values)}
        return Run(list(map(attrgetter(self._feed.key), rows)), given)

    def read(self, message: bytes | Refused | None) -> list[Any] | Run:
        """One message, as rows for ``run_of`` or as a run. Raises ``MessageError``."""
        if message is None:
            raise MessageError("tombstone")
        if isinstance(message, Refused):
            raise MessageError(message.reason)
        if len(message) > MAX_MESSAGE_BYTES:
            raise MessageError("too_large")
        try:
            rows = self._rows.decode(message)
            return rows if isinstance(rows, list) else [rows]
        except _REFUSED:
            pass
        try:
            fields = msgspec.structs.asdict(self._scan.decode(message))
        except _REFUSED:
            return self.read_loosely(message)
        return Run(bytes(fields.pop(self._feed.key)), {k: v for k, v in fields.items() if v is not None})

    def read_loosely(self, message: bytes) -> Run:
        """Also takes NaN, Infinity and a byte-order mark, which some producers write."""
        try:
            document = json.loads(message.decode("utf-8-sig"), parse_int=float)
        except _REFUSED:
            raise MessageError("not_json") from None
        key = self._feed.key
        if isinstance(document, dict) and isinstance(document.get(key), list):
            names = document[key]
            fields = {name: document.get(name, default) for name, default in self._defaults.items()}
        elif isinstance(document, dict | list):
            nothing: dict[str, Any] = {}
            rows = document if isinstance(document, list) else [document]
            rows = [row if isinstance(row, dict) else nothing for row in rows]
            names = [row.get(key) for row in rows]
            fields = {
                name: [row.get(name, default) for row in rows]
                for name, default in self._defaults.items()
                if default is not None or any(name in row for row in rows)
            }
        else:
            raise MessageError("bad_shape")
        return Run(
            [name if isinstance(name, str) else "" for name in names],
            {
                name: [self._usable(name, item) for item in value]
                if isinstance(value, list)
                else self._usable(name, value)
                for name, value in fields.items()
            },
        )

    def _usable(self, field: str, value: Any) -> Any:
        if value is None or value is MISSING:
            return value
        if field == "quality":
            return value if isinstance(value, str) else "bad"
        if field in self._feed.flags:
            return bool(value) if isinstance(value, bool | float) and value in (0, 1) else UNUSABLE
        if field == "time" and isinstance(value, str):
            return value
        return value if isinstance(value, float) and math.isfinite(value) else UNUSABLE
