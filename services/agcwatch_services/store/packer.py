"""Commands in Redis's wire format, for the client's ``command_packer`` option.

The client's own packers call Python several times for each argument, and copy large ones twice. A commit
has a few hundred thousand small arguments and a few very large ones.
"""

from typing import Any

_LARGE_BYTES = 16 * 1024


class Packer:
    def pack(self, command: str, *arguments: Any) -> list[bytes | memoryview]:
        if not {bytes, memoryview}.issuperset(map(type, arguments[1:])):
            arguments = tuple(map(_as_bytes, arguments))
        values: list[Any] = [*command.encode().split(), *map(_as_bytes, arguments[:1]), *arguments[1:]]
        chunks: list[bytes | memoryview] = [b"*%d\r\n" % len(values)]
        if max(map(len, values)) < _LARGE_BYTES:
            return [b"".join(chunks + [b"$%d\r\n%b\r\n" % (len(value), value) for value in values])]
        for value in values:
            chunks += (b"$%d\r\n" % len(value), value, b"\r\n")
        return chunks


def _as_bytes(value: bytes | memoryview | str | float) -> bytes | memoryview:
    return value if isinstance(value, bytes | memoryview) else str(value).encode()
