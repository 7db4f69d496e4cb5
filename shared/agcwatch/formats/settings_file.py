"""Settings from a TOML file, overridden by ``AGCWATCH_*`` variables, overridden by flags."""

import logging
import math
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, get_args, get_origin
from zoneinfo import ZoneInfo

import msgspec

from agcwatch.errors import InputError, nearest
from agcwatch.formats.toml_file import read_toml
from agcwatch.settings import Area, Secret, Settings

PREFIX = "AGCWATCH_"
_FIELDS = {field.name: field.type for field in msgspec.structs.fields(Settings)}
_AREA_FIELDS = {field.name: field.type for field in msgspec.structs.fields(Area)}
_SECRETS = {name for name, kind in _FIELDS.items() if get_args(kind)[0] in (Secret, Secret | None)}
_SECRET_FILES = {f"{name}_file": name for name in _SECRETS}
_KEYS = [*_FIELDS, *_SECRET_FILES]

log = logging.getLogger(__name__)


def load_settings(
    config: Path | None = None, environment: Mapping[str, str] | None = None, /, **flags: Any
) -> Settings:
    """The checked settings. A flag that is ``None`` was not given.

    Any secret can be read from a file instead, by adding ``_file`` to its name.
    """
    values: dict[str, Any] = {}
    given = [
        *(_from_file(config) if config else ()),
        *_from_environment(environment or {}),
        *((name, value, name, Path()) for name, value in flags.items() if value is not None),
    ]
    for name, value, place, folder in given:
        _require_known(name, _KEYS, place)
        if name in _SECRET_FILES:
            name, value = _SECRET_FILES[name], _read_secret(folder / str(value), place)
        elif name in _SECRETS and name != "redis" and config and place.startswith(f"{config}:"):
            raise InputError(
                f"{place}: a secret does not belong here; set {name}_file or {PREFIX}{name.upper()}"
            )
        value = _areas(value, place) if name == "areas" else _convert(value, _FIELDS[name], place)
        if name == "timezone":
            _require_zone(str(value), place)
        values[name] = folder / value.expanduser() if isinstance(value, Path) else value
    try:
        return Settings(**values)
    except InputError as error:
        places = [place for name, _, place, _ in given if str(error).startswith(name) and place != name]
        raise InputError(f"{places[-1]}: {error}" if places else str(error)) from None


def _from_file(path: Path) -> Iterator[tuple[str, Any, str, Path]]:
    for name, value in read_toml(path, "settings").items():
        yield name, value, f"{path}: {name}", path.parent


def _from_environment(environment: Mapping[str, str]) -> Iterator[tuple[str, Any, str, Path]]:
    for variable, value in environment.items():
        if not variable.startswith(PREFIX) or not value or value.startswith("tcp://"):
            continue  # Kubernetes sets AGCWATCH_PORT=tcp://… for a service of that name
        name = variable.removeprefix(PREFIX).lower()
        if name in _KEYS or nearest(name, _KEYS):
            yield name, value, variable, Path()
        elif name != "config":
            log.warning("%s is not a setting and is ignored", variable)


def _require_known(name: str, known: list[str], place: str) -> None:
    if name not in known:
        meant = nearest(name, known, 0.6)
        remedy = f"did you mean {meant}?" if meant else "docs/reference.md lists the settings"
        raise InputError(f"{place}: unknown setting; {remedy}")


def _require_zone(name: str, place: str) -> None:
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise InputError(f"{place}: unknown time zone {name!r}; use a name like America/New_York") from None


def _read_secret(path: Path, place: str) -> str:
    try:
        return path.read_text(encoding="utf-8").strip("\r\n")
    except (OSError, UnicodeDecodeError) as error:
        raise InputError(f"{place}: cannot read {path}: {getattr(error, 'strerror', 'not text')}") from None


def _convert(value: Any, kind: Any, place: str) -> Any:
    plain, about = get_args(kind)
    if isinstance(value, str) and get_origin(plain) is tuple:
        value = [item.strip() for item in value.split(",") if item.strip()]
    try:
        value = msgspec.convert(value, kind, strict=False, dec_hook=_custom)
    except msgspec.ValidationError as error:
        choices = [c for option in (plain, *get_args(plain)) for c in get_args(option) if isinstance(c, str)]
        remedy = f"use {' or '.join(choices)}" if choices else about.description
        raise InputError(f"{place}: {error}; {remedy}") from None
    if isinstance(value, float) and not math.isfinite(value):
        raise InputError(f"{place}: {value} is not a usable number; give a finite one")
    return value


def _custom(kind: type, value: Any) -> Any:
    if not isinstance(value, str | Path):
        raise TypeError("Expected text")
    return kind(str(value))


def _areas(sections: Any, place: str) -> dict[str, Area]:
    if not isinstance(sections, dict) or not all(isinstance(section, dict) for section in sections.values()):
        raise InputError(f"{place}: write each area as a section of the settings file, as in [areas.NORTH]")
    areas = {}
    for area, section in sections.items():
        values = {}
        for name, value in section.items():
            _require_known(name, list(_AREA_FIELDS), f"{place}.{area}.{name}")
            values[name] = _convert(value, _AREA_FIELDS[name], f"{place}.{area}.{name}")
        try:
            areas[area] = Area(**values)
        except InputError as error:
            raise InputError(f"{place}.{area}: {error}") from None
    return areas
