"""An engine's arrays as bytes: MessagePack of type, shape and contents. Never a pickle."""

import lz4.frame
import msgspec
import numpy as np

from agcwatch.methods.arrays import Array


class _Stored(msgspec.Struct, array_like=True):
    dtype: str
    shape: list[int]
    contents: bytes | list[str | None]
    """LZ4 of the values, or of just one row where all rows are the same one; or a list of text."""


_DECODER = msgspec.msgpack.Decoder(_Stored)


def pack(values: Array) -> bytes:
    if values.dtype == object:
        contents = values.reshape(-1).tolist()
    else:
        rows = values[:1] if values.ndim > 1 and values.strides[0] == 0 else values
        contents = lz4.frame.compress(rows.tobytes(), content_checksum=True)
    return msgspec.msgpack.encode(_Stored(values.dtype.str, list(values.shape), contents))


def unpack(data: bytes) -> Array:
    stored = _DECODER.decode(data)
    if isinstance(stored.contents, list):
        return np.array(stored.contents, dtype=object).reshape(stored.shape)
    values = np.frombuffer(lz4.frame.decompress(stored.contents), stored.dtype)
    if values.size == np.prod(stored.shape):
        return values.reshape(stored.shape)
    return np.broadcast_to(values.reshape(stored.shape[1:]), stored.shape)
