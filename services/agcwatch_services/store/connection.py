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
from agcwatch_services.store.packer import Packer

_TIMEOUT_SECONDS = 10
_REMEDIES = {
    "maxmemory": "it is out of memory: raise its maxmemory above what history_mib and the state need",
    "certificate verify failed": "its certificate is not trusted: check redis_ca_file and the host's name",
    "alert": "it refused the TLS connection: check redis_cert_file",
    "violation of protocol": "it refused the TLS connection: check redis_cert_file",
    "password": "the login was refused: check redis_username and redis_password",
    "authentication required": "it wants a login: set redis_username and redis_password",
    "permission": "this user lacks a right: docs/operations.md lists those that it needs",
    "read only replica": "give the address of the primary",
    "loading": "it is still starting",
    "reset by peer": "check that it runs, and whether it wants TLS (rediss://) or a certificate",
    "closed by server": "check that it runs, and whether it wants TLS (rediss://) or a certificate",
}
"""By what the client's error says, since it gives most causes only as text."""


def redis_address(settings: Settings) -> str:
    """The URL without its credentials."""
    try:
        url = urlsplit(settings.redis.reveal())
        if "@" in url.query + url.fragment:
            raise ValueError  # a password with ? or # in it would be taken, and shown, as the address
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
    if settings.redis_cert_file:
        options["ssl_password"] = ""  # or OpenSSL would wait at the terminal for an encrypted key's
    try:
        client = redis.Redis.from_url(
            url,
            protocol=2,
            command_packer=Packer(),
            socket_timeout=_TIMEOUT_SECONDS,
            socket_connect_timeout=3,
            retry=Retry(NoBackoff(), 0),
            **options,
        )
        client.connection_pool.connection_class(**client.connection_pool.connection_kwargs)
    except (TypeError, ValueError, redis.RedisError):
        raise InputError("redis has an option after its ? that the client does not take; remove it") from None
    return client


@contextmanager
def redis_errors(settings: Settings) -> Iterator[None]:
    """Turns the client's errors into one that names the server."""
    try:
        yield
    except redis.RedisError as error:
        # A refused pipeline quotes its command, which may hold megabytes.
        # An unknown command is quoted with its arguments, which may be a password.
        said = str(error).rpartition("caused error: ")[2].partition(", with args")[0][:200].rstrip(".")
        remedies = (remedy for sign, remedy in _REMEDIES.items() if sign in said.lower())
        remedy = next(remedies, "check that it runs, and the redis settings")
        raise RunError(f"Redis at {redis_address(settings)} cannot be used ({said}); {remedy}") from error
