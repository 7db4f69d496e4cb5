"""Commands in Redis's wire format, for the client's ``command_packer`` option.

The client's own packers call Python several times for each argument, and copy large ones twice. A commit
has two small arguments for each resource, and a few very large ones.
"""

from dataclasses import dataclass, field
from typing import Any

import polars as pl

_LARGE_BYTES = 16 * 1024


@dataclass(frozen=True)
class Packed:
    """Stands, as a command's last argument, for many."""

    count: int
    data: bytes = field(default=b"", repr=False)

    @classmethod
    def of(cls, rows: pl.DataFrame) -> "Packed":
        """The cells of text columns without nulls, row by row."""
        parts: list[pl.Expr] = []
        for cell in map(pl.col, rows.columns):
            parts += (pl.lit("$"), cell.str.len_bytes(), pl.lit("\r\n"), cell, pl.lit("\r\n"))
        return cls(
            rows.height * rows.width, rows.select(pl.concat_str(parts).str.join().cast(pl.Binary)).item()
        )


class Packer:
    def pack(self, command: str, *arguments: Any) -> list[bytes | memoryview]:
        if arguments and isinstance(rest := arguments[-1], Packed):
            arguments = arguments[:-1]
        else:
            rest = Packed(0)
        values: list[Any] = [*command.encode().split(), *map(_as_bytes, arguments)]
        chunks: list[bytes | memoryview] = [b"*%d\r\n" % (len(values) + rest.count)]
        if max(map(len, values)) < _LARGE_BYTES:
            chunks = [b"".join(chunks + [b"$%d\r\n%b\r\n" % (len(value), value) for value in values])]
        else:
            for value in values:
                chunks += (b"$%d\r\n" % len(value), value, b"\r\n")
        return [*chunks, rest.data] if rest.count else chunks


def _as_bytes(value: bytes | memoryview | str | float) -> bytes | memoryview:
    return value if isinstance(value, bytes | memoryview) else str(value).encode()
