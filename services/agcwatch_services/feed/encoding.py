"""Samples as Kafka messages, in any of the three shapes."""

from collections.abc import Sequence
from typing import Literal

import msgspec
import numpy as np
import polars as pl

from agcwatch.methods.arrays import Floats, Ints
from agcwatch.samples import MICROSECONDS, TELEMETRY, Feed, Samples
from agcwatch_services.feed.partitioning import partitions_of

Shape = Literal["sample", "array", "scan"]
Message = tuple[int, bytes, bytes]
"""A partition, a key and a value."""

MAX_VALUE_BYTES = 900_000
"""With the key and Kafka's own headers, under a broker's default limit of 1 MiB."""
_MOST_FIELD_BYTES = 60
"""A field's name, its punctuation and the longest number or time."""


class Encoder:
    """Makes one feed's messages. The ``names`` that ids stand for may grow between calls, but not change."""

    def __init__(self, feed: Feed, partitions: int, shape: Shape = "scan", per_message: int = 1000) -> None:
        self._feed, self._partitions, self._shape, self._per_message = feed, partitions, shape, per_message
        self._homes: Ints = np.empty(0, np.int64)
        self._keys = pl.Series("key", [], pl.Binary)
        self._quoted = pl.Series(feed.key, [], pl.String)
        self._longest_name_bytes = 0

    def partitions(self, names: Sequence[str]) -> Ints:
        """Each name's partition."""
        if new := names[len(self._homes) :]:
            keys, quoted = list(map(str.encode, new)), list(map(msgspec.json.encode, new))
            self._homes = np.append(self._homes, partitions_of(keys, self._partitions))
            self._keys = pl.concat([self._keys, pl.Series(keys)], rechunk=True)
            self._quoted = pl.concat([self._quoted, pl.Series(quoted).cast(pl.String)], rechunk=True)
            self._longest_name_bytes = max(self._longest_name_bytes, max(map(len, quoted)))
        return self._homes

    def encode(self, samples: Samples, names: Sequence[str]) -> list[Message]:
        """Messages that keep each partition's samples in their order. A scan has only one time."""
        if not len(samples):
            return []
        homes = self.partitions(names)[samples.ids]
        if self._shape != "sample":
            order = np.argsort(homes, kind="stable")
            samples, homes = samples[order], homes[order]
        texts = self._texts(samples)
        rows = texts.with_columns(self._keys.gather(samples.ids), partition=homes)
        if self._shape == "sample":
            rows = rows.with_columns(value=self._object(texts.columns))
        else:
            most_bytes = self._longest_name_bytes + _MOST_FIELD_BYTES * texts.width
            most = min(self._per_message, MAX_VALUE_BYTES // most_bytes)
            scan = self._shape == "scan"
            rows = rows.with_columns(message=_message_numbers([homes, samples.time_us][: 1 + scan], most))
            rows = self._scans(rows, texts.columns) if scan else self._arrays(rows, texts.columns)
        columns = rows["partition"], rows["key"], rows["value"].cast(pl.Binary)
        return list(zip(*(column.to_list() for column in columns), strict=True))

    def _texts(self, samples: Samples) -> pl.DataFrame:
        """Each field as JSON text, null where it is not given."""
        feed = self._feed
        texts = {feed.key: self._quoted.gather(samples.ids), "time": _times(samples.time_us)}
        for name in (*feed.numbers, *feed.flags):
            values = samples.field(name)
            if name == feed.required or not np.isnan(values).all():
                texts[name] = _numbers(values, pl.Boolean if name in feed.flags else pl.Float64)
        if feed == TELEMETRY and texts["mw"].has_nulls():
            texts["quality"] = pl.select(pl.when(texts["mw"].is_null()).then(pl.lit('"bad"'))).to_series()
        if feed.required:
            texts[feed.required] = texts[feed.required].fill_null("null")
        return pl.DataFrame(texts)

    def _object(self, fields: list[str]) -> pl.Expr:
        members = [pl.lit(f'"{name}":') + pl.col(name) for name in fields]
        return "{" + pl.concat_str(members, separator=",", ignore_nulls=True) + "}"

    def _arrays(self, rows: pl.DataFrame, fields: list[str]) -> pl.DataFrame:
        arrays = (
            rows.with_columns(value=self._object(fields))
            .group_by("message", maintain_order=True)
            .agg(pl.first("partition", "key"), "value")
        )
        return arrays.with_columns(value=_list("value"))

    def _scans(self, rows: pl.DataFrame, fields: list[str]) -> pl.DataFrame:
        listed = [name for name in fields if name != "time"]
        scans = (
            rows.with_columns(pl.col(listed).fill_null("null"))
            .group_by("message", maintain_order=True)
            .agg(pl.first("partition", "key", "time"), *listed)
        )
        return scans.with_columns(map(_list, listed)).with_columns(value=self._object(fields))


def _list(name: str) -> pl.Expr:
    return ("[" + pl.col(name).list.join(",") + "]").alias(name)


def _numbers(values: Floats, kind: type[pl.DataType]) -> pl.Series:
    """The shortest text that reads back as the same value."""
    return pl.Series(np.ascontiguousarray(values), nan_to_null=True).cast(kind).cast(pl.String)


def _times(time_us: Ints) -> pl.Series:
    if not (time_us % MICROSECONDS).any():
        return pl.Series(time_us // MICROSECONDS).cast(pl.String)
    return pl.Series(time_us).cast(pl.Datetime("us")).dt.strftime('"%Y-%m-%dT%H:%M:%S%.fZ"')


def _message_numbers(shared: list[Ints], most: int) -> Ints:
    """A new message begins where any of the columns changes, and after ``most`` samples."""
    places = np.arange(len(shared[0]))
    changed = np.any([np.diff(column, prepend=-1) != 0 for column in shared], axis=0)
    into_run = places - np.maximum.accumulate(np.where(changed, places, 0))
    return np.cumsum(into_run % most == 0)
