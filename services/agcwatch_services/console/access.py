"""Who may read the console: the Host check, the token, and the probes that need neither."""

import hmac
import ipaddress
from typing import Protocol
from urllib.parse import urlsplit

import anyio
from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.responses import JSONResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from agcwatch.errors import InputError
from agcwatch.settings import Settings
from agcwatch_services.console.assets import ASSET_ROUTE, page

_PROBE_PATHS = ("/metrics", "/healthz", "/readyz")
_SIGN_IN_PATH = "/sign-in"
_COOKIE_SECONDS = 400 * 86_400  # the most that browsers allow; a wall screen has no keyboard
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'self'; base-uri 'none'; form-action 'self'; frame-ancestors 'self'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-store",
}


class Probes(Protocol):
    def answer(self, path: str) -> tuple[int, str, bytes]:
        """The status, content type and body."""


def _address(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(host)
    except ValueError:
        return None


def _name(host: str) -> str:
    """A host without its port, brackets, capitals or final dot."""
    try:
        return (urlsplit(host if "//" in host else f"//{host}").hostname or "").rstrip(".")
    except ValueError:
        return ""


class Access:
    """Stands in front of every route."""

    def __init__(self, app: ASGIApp, settings: Settings, probes: Probes, bound_address: str) -> None:
        self._app, self._probes = app, probes
        self._token = (settings.console_token.reveal() if settings.console_token else "").strip().encode()
        # The browser keeps a value that is derived from the token, so changing the token signs everyone out.
        self._pass = hmac.new(self._token, b"agcwatch console", "sha256").hexdigest()
        self._hosts = {"localhost", *map(_name, (settings.host, *settings.console_hosts))} - {""}
        # Threads of their own, so that a health check does not queue behind slow reads.
        self._probe_threads = anyio.CapacityLimiter(4)
        loopback = ipaddress.ip_address(bound_address).is_loopback
        if not (loopback or self._token or settings.console_without_token):
            raise InputError(
                f"the console would be open to anyone who can reach {settings.host}; "
                "set AGCWATCH_CONSOLE_TOKEN or console_token_file, "
                "or allow that with console_without_token = true"
            )

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
            await send(message)

        answer = await self._answer(Request(scope)) or self._app
        await answer(scope, receive, send_with_headers)

    async def _answer(self, request: Request) -> Response | None:
        """The response, or None for a request that may go on."""
        path = request.scope["path"]
        if path in _PROBE_PATHS:
            status, content_type, body = await anyio.to_thread.run_sync(
                self._probes.answer, path, limiter=self._probe_threads
            )
            return Response(body, status, {"Content-Type": content_type})
        # Another site can point its own name at this machine, but cannot make a browser send a bare address.
        host = _name(request.headers.get("host", ""))
        if host not in self._hosts and _address(host) is None:
            detail = f"the console is not known as {host[:253]!r}; add that name to console_hosts"
            return JSONResponse({"detail": detail}, 400)
        if not self._token or path.startswith(ASSET_ROUTE):
            return None
        cookie = f"agcwatch-{self._port(request)}"  # browsers share cookies between ports
        scheme, _, offered = request.headers.get("authorization", "").encode("latin-1").partition(b" ")
        if scheme.lower() == b"bearer" and hmac.compare_digest(offered.strip(), self._token):
            return self._sign_in(request, cookie) if path == _SIGN_IN_PATH else None
        if hmac.compare_digest(request.cookies.get(cookie, "").encode(), self._pass.encode()):
            return None
        refusal = JSONResponse({"detail": "send the console's token as Authorization: Bearer TOKEN"})
        response = page("sign-in.html") if path == "/" else refusal
        response.status_code = 401
        response.headers["WWW-Authenticate"] = "Bearer"
        return response

    @staticmethod
    def _port(request: Request) -> str:
        port = request.headers.get("host", "").rpartition(":")[2]
        return port if port.isascii() and port.isdigit() else "default"

    def _sign_in(self, request: Request, cookie: str) -> Response:
        response = Response(status_code=204)
        behind_tls = request.headers.get("x-forwarded-proto") == "https"
        response.set_cookie(cookie, self._pass, _COOKIE_SECONDS, httponly=True, secure=behind_tls)
        return response
