"""Tries what the services need, and says what to mend."""

from collections.abc import Callable, Iterator
from typing import Any, Literal, NamedTuple

import redis

from agcwatch.errors import InputError, RunError
from agcwatch.formats.fleet_file import read_fleet
from agcwatch.settings import Settings
from agcwatch_services.kafka import topics
from agcwatch_services.kafka.clients import admin_client, uses_tls
from agcwatch_services.store import identity, keys
from agcwatch_services.store.connection import connect, redis_address, redis_errors
from agcwatch_services.store.redis_source import RedisSource


class Finding(NamedTuple):
    level: Literal["ok", "warn", "FAIL"]
    text: str
    status: int = 0
    """The exit status that it calls for."""


def findings(settings: Settings) -> Iterator[tuple[str, Finding]]:
    """Each with what it is about. A failure ends only its own subject's checks."""
    subjects: dict[str, Callable[[Settings], Iterator[Finding]]] = {
        "fleet": _fleet,
        "kafka": _kafka,
        "redis": _redis,
    }
    for subject, check in subjects.items():
        try:
            for finding in check(settings):
                yield subject, finding
        except (InputError, RunError) as error:
            yield subject, Finding("FAIL", str(error), 2 if isinstance(error, InputError) else 1)


def _fleet(settings: Settings) -> Iterator[Finding]:
    if not settings.fleet:
        yield Finding("warn", "there is no fleet file, so no ramp or limit is allowed for; give --fleet")
        return
    rows = read_fleet(settings.fleet, settings).rows
    yield Finding("ok", f"{settings.fleet} lists {rows.height:,} resources")
    if unset := sorted(set(rows["area"].drop_nulls()) - settings.areas.keys()):
        yield Finding("warn", f"CPS needs a section [areas.NAME] in the settings for {', '.join(unset[:5])}")


def _kafka(settings: Settings) -> Iterator[Finding]:
    inputs = topics.input_topics(settings)
    with admin_client(settings) as admin:
        yield Finding("ok", f"reached at {settings.kafka}")
        if settings.kafka_password and not uses_tls(settings):
            yield Finding("warn", "the login and the data cross the network in the clear; set kafka_tls")
        found = topics.require(admin, [*inputs, *topics.output_topics(settings)], settings)
        topics.require_equal_partitions({name: found[name] for name in inputs[:2]})
        yield Finding("ok", f"the topics exist; the scorers share {found[inputs[0]].partitions} partitions")
        for name in inputs:
            configuration = topics.configuration(admin, name)
            if configuration.get(topics.TIMESTAMP_TYPE) != topics.BROKER_TIME:
                yield Finding(
                    "warn",
                    f"{name} trusts its producers' clocks, so one that is fast can make other samples late; "
                    f"set its {topics.TIMESTAMP_TYPE} to {topics.BROKER_TIME}",
                )
            if "compact" in configuration.get("cleanup.policy", ""):
                yield Finding(
                    "warn", f"{name} is compacted, which loses samples; set cleanup.policy to delete"
                )


def _redis(settings: Settings) -> Iterator[Finding]:
    with redis_errors(settings), connect(settings) as client:
        identity.require_fit(client, settings)
        yield Finding("ok", f"reached at {redis_address(settings)}, and what it holds fits these settings")
        _try_writing(client)
        yield from _redis_configuration(client, settings)
        if gaps := RedisSource(settings, client).gaps().height:
            yield Finding("warn", f"{gaps} time ranges may lack input; the console lists them, for rescore")


def _try_writing(client: Any) -> None:
    """Redis checks rights and room when a command is queued, so a discarded transaction changes nothing."""
    with client.client() as session:
        session.execute_command("MULTI")
        try:
            session.execute_command("HSET", keys.STORE, "format", identity.FORMAT_VERSION)
            session.execute_command("PUBLISH", keys.ALERTS_CHANNEL, "")
        finally:
            session.execute_command("DISCARD")


def _redis_configuration(client: Any, settings: Settings) -> Iterator[Finding]:
    try:
        info = client.info()
    except redis.ResponseError:
        yield Finding("warn", "this user may not run INFO, so persistence and memory were not checked")
        return
    if not info.get("aof_enabled"):
        yield Finding("warn", "its append-only file is off, so a restart loses results; set appendonly yes")
    if info.get("maxmemory") and info.get("maxmemory_policy", "").startswith("allkeys"):
        yield Finding("FAIL", "it may evict results and state unnoticed; set maxmemory-policy noeviction", 1)
    if 0 < info.get("maxmemory", 0) < settings.history_mib * 2**20:
        yield Finding("warn", "its maxmemory is under history_mib, so it may fill; change one of them")
