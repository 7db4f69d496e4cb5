"""Loopback ports that parallel test runs cannot take from each other."""

import atexit
import random
import socket
from collections import deque

# Below the ports given to outgoing connections, so that a stopped server finds its own free again.
_PORTS = range(20_000, 32_000)
_MOST_CLAIMS = 100
_claims: deque[socket.socket] = deque()


def free_port(preferred: int | None = None) -> int:
    """A TCP port on 127.0.0.1 that is free and that no other caller, in any process, is given."""
    for port in [*filter(None, [preferred]), *random.SystemRandom().sample(_PORTS, 200)]:
        # Holding the UDP port of the same number marks the TCP port as spoken for.
        claim = socket.socket(type=socket.SOCK_DGRAM)
        try:
            claim.bind(("127.0.0.1", port))
            with socket.socket() as trial:
                # As the servers do, or connections that ended within the last minute would count.
                trial.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, port == preferred)
                trial.bind(("127.0.0.1", port))
        except OSError:
            claim.close()
            continue
        _claims.append(claim)
        if len(_claims) > _MOST_CLAIMS:
            _claims.popleft().close()
        return port
    raise OSError(f"no free port on 127.0.0.1 from {_PORTS.start} to {_PORTS.stop}")


def is_listening(port: int) -> bool:
    """Whether something accepts connections on this loopback port."""
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@atexit.register
def _release() -> None:
    while _claims:
        _claims.pop().close()
