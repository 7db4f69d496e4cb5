"""Whether a store is one that this version, with these settings, may use."""

from io import BytesIO
from typing import Any, get_args

import msgspec

from agcwatch.errors import InputError
from agcwatch.fleet import Fleet
from agcwatch.settings import Settings
from agcwatch_services.store import keys
from agcwatch_services.store.connection import redis_address

FORMAT_VERSION = 1

_FIELDS = msgspec.structs.fields(Settings)
_NAMES = [field.name for field in _FIELDS]
_SHAPING = [field.name for field in _FIELDS if get_args(field.type)[1].extra["shapes_state"]]
_OF_RESULTS = [name for name in _NAMES[: _NAMES.index("kafka")] if name != "fleet"]


def result_settings(settings: Settings) -> dict[str, Any]:
    """The settings that results depend on, as plain values. None is a secret or a path."""
    plain: dict[str, Any] = msgspec.to_builtins({n: getattr(settings, n) for n in _OF_RESULTS + _SHAPING})
    return plain


def stored_settings(client: Any, settings: Settings) -> dict[str, Any]:
    """What the store was written with; empty for a new one. Refuses a format from a later version."""
    version, stored = client.hmget(keys.STORE, "format", "settings")
    if version is not None and not (version.isdigit() and int(version) <= FORMAT_VERSION):
        raise InputError(
            f"Redis at {redis_address(settings)} holds stored format {version.decode(errors='replace')}, "
            f"which is newer than this agcwatch's {FORMAT_VERSION}; upgrade agcwatch. Nothing was changed"
        )
    return msgspec.json.decode(stored, type=dict[str, Any]) if stored else {}


def require_fit(client: Any, settings: Settings) -> None:
    stored = stored_settings(client, settings)
    for name in _SHAPING:
        if stored.get(name, mine := getattr(settings, name)) != mine:
            raise InputError(
                f"{name} is {mine}, but the state in Redis at {redis_address(settings)} was made with "
                f"{stored[name]}; set it back, or export the results and start on an empty Redis database"
            )


def adopt(client: Any, settings: Settings, fleet: Fleet) -> None:
    """Check that the store fits, then note the settings and fleet in use, for its readers."""
    require_fit(client, settings)
    rows = BytesIO()
    fleet.rows.write_parquet(rows)
    described = {"settings": msgspec.json.encode(result_settings(settings)), "fleet": rows.getvalue()}
    client.hset(keys.STORE, mapping={"format": FORMAT_VERSION, **described})
