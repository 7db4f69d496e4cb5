"""redis-py's client, set up from the settings."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from urllib.parse import urlsplit

import redis
from redis.backoff import NoBackoff
from redis.retry import Retry

from agcwatch.errors import InputError, RunError
from agcwatch.settings import Settings

_TIMEOUT_SECONDS = 10


def redis_address(settings: Settings) -> str:
    """The URL without its credentials."""
    try:
        url = urlsplit(settings.redis.reveal())
        if url.scheme == "unix" and url.path:
            return url.path
        if url.scheme in ("redis", "rediss") and url.hostname and url.path.strip("/0123456789") == "":
            return f"{url.hostname}:{url.port or 6379}{url.path.rstrip('/')}"
    except ValueError:
        pass
    raise InputError("redis is not a Redis URL; write it as redis://HOST:PORT, or rediss://HOST:PORT for TLS")


def connect(settings: Settings) -> Any:
    """A client that connects on first use and never retries, since a repeated commit is not harmless."""
    redis_address(settings)
    url = settings.redis.reveal()
    options: dict[str, Any] = {"username": settings.redis_username}
    if settings.redis_password:
        options["password"] = settings.redis_password.reveal()
    files = {"ca_certs": "redis_ca_file", "certfile": "redis_cert_file", "keyfile": "redis_key_file"}
    for option, name in files.items():
        if path := getattr(settings, name):
            if not url.startswith("rediss://"):
                raise InputError(f"{name} is set, but redis is not a rediss:// URL, so TLS would not be used")
            if not path.is_file():
                raise InputError(f"{name} {path} is not a file")
            options[f"ssl_{option}"] = str(path)
    return redis.Redis.from_url(
        url,
        protocol=2,
        socket_timeout=_TIMEOUT_SECONDS,
        socket_connect_timeout=3,
        retry=Retry(NoBackoff(), 0),
        **options,
    )


@contextmanager
def redis_errors(settings: Settings) -> Iterator[None]:
    """Turns the client's errors into one that names the server."""
    try:
        yield
    except redis.RedisError as error:
        # A refused pipeline quotes its command, which may hold megabytes.
        said = str(error).rpartition("caused error: ")[2][:200].rstrip(".")
        remedy = "check that it runs, and the redis settings"
        if isinstance(error, redis.OutOfMemoryError):
            remedy = "it is out of memory: raise its maxmemory, or lower history_mib"
        raise RunError(f"Redis at {redis_address(settings)} cannot be used ({said}); {remedy}") from error
