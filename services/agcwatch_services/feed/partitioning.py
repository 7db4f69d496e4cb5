"""Where Java's producer puts a message, given its key.

kafka-python has the same hash, but for one key at a time: several seconds for a million names.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from agcwatch.methods.arrays import Ints

_SEED, _MIX = 0x9747B28C, np.uint32(0x5BD1E995)


def partitions_of(keys: Sequence[bytes], partitions: int) -> Ints:
    lengths = np.fromiter(map(len, keys), np.int64, len(keys))
    starts, joined = np.cumsum(lengths) - lengths, np.frombuffer(b"".join(keys), np.uint8)
    hashes = np.empty(len(keys), np.int64)
    for length in np.unique(lengths).tolist():
        alike = np.flatnonzero(lengths == length)
        padded = np.zeros((len(alike), length // 4 * 4 + 4), np.uint8)
        for place in range(length):
            padded[:, place] = joined[starts[alike] + place]
        hashes[alike] = _murmur2(padded.view("<u4"), length)
    return (hashes & 0x7FFFFFFF) % partitions


def _murmur2(words: NDArray[np.uint32], length: int) -> NDArray[np.uint32]:
    """MurmurHash2 of each row, whose last word holds the bytes left over."""
    hashes = np.full(len(words), _SEED ^ length, np.uint32)
    for word in words.T[:-1]:
        mixed = word * _MIX
        hashes = hashes * _MIX ^ (mixed ^ mixed >> 24) * _MIX
    if length % 4:
        hashes = (hashes ^ words[:, -1]) * _MIX
    hashes ^= hashes >> 13
    hashes *= _MIX
    hashes ^= hashes >> 15
    return hashes
