"""One partition's place in Redis, for the process that owns it."""

import secrets
import time
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress
from typing import Any

import msgspec
import polars as pl
import redis

from agcwatch.columns import Table
from agcwatch.engine.results import Rows
from agcwatch.engine.state import Saved
from agcwatch.errors import RunError
from agcwatch.settings import Settings
from agcwatch_services.store import arrays, keys
from agcwatch_services.store.history import History, announce, write_latest
from agcwatch_services.store.progress import Progress

_ARRAYS_PER_READ = 64


class RefusedError(RunError):
    """The store is not as this process left it, so what is in memory must be dropped."""


@dataclass(frozen=True)
class Commit:
    """What one atomic write holds."""

    progress: Progress
    state: Saved
    names: Sequence[str]
    """The engine's whole roster."""
    rows: Rows
    newest: Rows
    outbox: Sequence[bytes]


class Writer:
    """Claims a partition on being made. Each write needs its token and the previous commit's number."""

    def __init__(
        self,
        client: Any,
        settings: Settings,
        at: keys.PartitionKeys,
        tables: Sequence[Table],
        partitions: int,
    ) -> None:
        self._client, self._at, self._tables = client, at, tables
        self.partition = at.number
        self.commit_number, self.progress = self._claim()
        self.offsets = _offsets(self.progress)
        """By feed, as committed."""
        self.commit_seconds = 0.0
        """How long the last commit took."""
        self.history = History(client, settings, at, tables, partitions)
        self._saved: Saved = {}
        self._names_saved = client.hlen(at.ids)

    def _claim(self) -> tuple[int, Progress]:
        self._token = secrets.token_hex(16).encode()
        claim = self._client.pipeline()
        claim.hset(self._at.head, "token", self._token).sadd(
            keys.partitions(self._at.subject), self._at.number
        )
        number, progress = claim.hmget(self._at.head, "commit", "progress").execute()[-1]
        return int(number or 0), msgspec.json.decode(progress, type=Progress) if progress else Progress()

    def reclaim(self) -> bool:
        """Take a new token after a rebalance, and say whether nobody else has committed meanwhile."""
        token = self._client.hget(self._at.head, "token")
        return token == self._token and self._claim()[0] == self.commit_number

    def load(self) -> tuple[Saved, dict[str, bytes]]:
        """The engine's state, and what is still to be published, by its name in the outbox."""
        paths = self._client.hkeys(self._at.state)
        for first in range(0, len(paths), _ARRAYS_PER_READ):
            some = paths[first : first + _ARRAYS_PER_READ]
            for path, data in zip(some, self._client.hmget(self._at.state, some), strict=True):
                if data is not None:
                    self._saved[path.decode()] = arrays.unpack(data)
        outbox = {name.decode(): data for name, data in sorted(self._client.hgetall(self._at.outbox).items())}
        self.verify()  # a new owner's commit between those reads would leave a mixture
        return self._saved, outbox

    def verify(self, client: Any = None) -> None:
        token, number = (client or self._client).hmget(self._at.head, "token", "commit")
        if token == self._token and int(number or 0) == self.commit_number:
            return
        if token is None:
            cause = "Redis has been emptied"
        elif int(number or 0) < self.commit_number:
            cause = "Redis has lost its last writes"
        else:
            cause = "another process has claimed it"
        raise RefusedError(f"the write for partition {self._at.number} was refused: {cause}")

    def commit(self, commit: Commit) -> tuple[dict[str, bytes], dict[str, int]]:
        """Write all of it or none. After any error this writer must not be used again.

        Returns the outbox's new entries, and the names met here that another partition had met before.
        """
        began, number, now = time.monotonic(), self.commit_number + 1, commit.progress.closed_seconds
        outbox = {f"{number:012}.{place:06}": data for place, data in enumerate(commit.outbox)}
        new_names = commit.names[self._names_saved :]
        with self._client.pipeline() as pipeline:
            pipeline.watch(self._at.head)
            self.verify(pipeline)
            pipeline.multi()
            self._write_names(pipeline, new_names)
            self._write_state(pipeline, commit.state)
            for table in self._tables:
                if (rows := commit.rows.get(table.name)) is not None:
                    self.history.write(pipeline, table, rows, number, now)
                    newest = commit.newest[table.name]
                    if table.episodes:
                        announce(pipeline, table, rows)
                        newest = self._own_episodes(pipeline, table, newest, new_names)
                    write_latest(pipeline, table, newest)
            self.history.expire(pipeline, now)
            if outbox:
                pipeline.hset(self._at.outbox, mapping=outbox)
            head = {"commit": number, "progress": msgspec.json.encode(commit.progress)}
            pipeline.hset(self._at.head, mapping=head)
            try:
                answers = pipeline.execute()
            except redis.WatchError:  # also raised for a lost connection
                self.verify()
                raise
        self.commit_number, self._saved, self._names_saved = number, commit.state, len(commit.names)
        self.offsets, self.commit_seconds = _offsets(commit.progress), time.monotonic() - began
        homes = zip(new_names, answers[0], strict=True) if new_names else ()
        return outbox, {name: int(home) for name, home in homes if home and int(home) != self._at.number}

    def _write_names(self, pipeline: Any, new_names: Sequence[str]) -> None:
        if new_names:
            homes = keys.homes(self._at.subject)
            pipeline.hmget(homes, new_names)
            pipeline.hset(homes, mapping=dict.fromkeys(new_names, self._at.number))
            numbered = enumerate(new_names, self._names_saved)
            pipeline.hset(self._at.ids, mapping={name: number for number, name in numbered})

    def _own_episodes(
        self, pipeline: Any, table: Table, rows: pl.DataFrame, new_names: Sequence[str]
    ) -> pl.DataFrame:
        """The partition that a name has left may close what it opened, but not hide its new home's."""
        names, here, new = rows[table.key[0]].to_list(), b"%d" % self._at.number, set(new_names)
        homes = self._client.hmget(keys.homes(self._at.subject), names)
        authors = self._client.hmget(keys.authors(table.name), names)
        own = [
            n in new or h == here or a in (here, None) for n, h, a in zip(names, homes, authors, strict=True)
        ]
        if any(own):
            pipeline.hset(keys.authors(table.name), mapping=dict.fromkeys(compress(names, own), here))
        return rows.filter(own)

    def _write_state(self, pipeline: Any, state: Saved) -> None:
        if gone := self._saved.keys() - state.keys():
            pipeline.hdel(self._at.state, *gone)
        new = {path: arrays.pack(v) for path, v in state.items() if self._saved.get(path) is not v}
        if new:
            pipeline.hset(self._at.state, mapping=new)

    def published(self, names: Sequence[str]) -> None:
        """Note that Kafka has acknowledged these entries of the outbox."""
        with self._client.pipeline() as pipeline:
            pipeline.watch(self._at.head)
            self.verify(pipeline)  # after a lost write, another commit's entries may have these names
            pipeline.multi()
            pipeline.hdel(self._at.outbox, *names).execute()


def _offsets(progress: Progress) -> dict[str, int]:
    return {feed: position.offset for feed, position in progress.positions.items()}
