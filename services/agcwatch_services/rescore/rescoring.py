"""A period scored again. The store is only read: what was published stays as it was."""

import logging
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from datetime import datetime
from tempfile import TemporaryFile

import msgspec
import polars as pl

from agcwatch.engine.joint import JointEngine
from agcwatch.errors import RunError
from agcwatch.fleet import Fleet
from agcwatch.formats.fleet_file import read_fleet
from agcwatch.formats.spool import Spool
from agcwatch.limits import MAX_EPOCH_SECONDS
from agcwatch.settings import Settings
from agcwatch.tables import PUBLIC_TABLES
from agcwatch_services.logs import utc
from agcwatch_services.rescore import changes, reading
from agcwatch_services.rescore.backlog import Backlog
from agcwatch_services.rescore.period import Period
from agcwatch_services.store.identity import result_settings
from agcwatch_services.store.redis_source import RedisSource

log = logging.getLogger(__name__)


@dataclass
class Rescored:
    tables: dict[str, Iterable[pl.DataFrame]]
    """Each in sorted pieces, which can be gone through more than once."""
    period: Period
    store: RedisSource
    counts: dict[str, Counter[str]] = field(default_factory=lambda: defaultdict(Counter))
    """By table: its ``rows``, and how many were ``changed``, ``added`` and ``removed``."""

    def changes(self) -> Iterator[pl.DataFrame]:
        """In pieces. Going through them fills ``counts``."""
        yield changes.NO_CHANGES
        for name, pieces in self.tables.items():
            if not (table := PUBLIC_TABLES[name]).brief:
                for found in changes.changes(table, self._counted(name, pieces), self.store, self.period):
                    self.counts[name].update(found.unique(["name", "member", "start"])["change"])
                    yield found

    def _counted(self, name: str, pieces: Iterable[pl.DataFrame]) -> Iterator[pl.DataFrame]:
        for rows in pieces:
            self.counts[name]["rows"] += rows.height
            yield rows


def rescore(
    settings: Settings,
    start: datetime | None,
    end: datetime | None,
    ticks: bool = False,
    progress: Callable[[float], None] = lambda share: None,
) -> Rescored:
    """Without a fleet file, it takes the fleet that the services use."""
    store = RedisSource(settings)
    fleet = read_fleet(settings.fleet, settings) if settings.fleet else Fleet.of(store.fleet())
    _say_what_differs(settings, store)
    first, last = start.timestamp() if start else 0, end.timestamp() if end else MAX_EPOCH_SECONDS
    period = Period(int(first), -int(-last // 1), settings)
    wanted = [name for name, table in PUBLIC_TABLES.items() if ticks or not table.brief]
    engine = JointEngine(settings, fleet, wanted)
    spools = {name: Spool(PUBLIC_TABLES[name]) for name in wanted}
    with TemporaryFile(prefix="agcwatch-") as file:
        backlog = Backlog(file)
        found = reading.read(period, engine, store, backlog, lambda share: progress(share / 2))
        period = reading.within_what_is_held(period, found, start is not None)
        _account(found, period, end is not None)
        # As in the services, a window stays open until the feed has passed it.
        until = min(period.reads_until, found.newest_seconds - settings.grace_seconds)
        for seconds in _feed(engine, backlog, until, lambda share: progress(0.5 + share / 2)):
            for name, rows in engine.advance(seconds).items():
                table = PUBLIC_TABLES[name]
                spools[name].add(rows if table.episodes else period.rows(table, rows))

    areas = len(engine.areas.roster) or fleet.rows["area"].count() or store.names("area")
    tables: dict[str, Iterable[pl.DataFrame]] = {}
    for name, spool in spools.items():
        if (table := PUBLIC_TABLES[name]).episodes:  # only its last version says when an episode ended
            rows, stored = (
                period.rows(table, pl.concat(spool)),
                changes.stored_rows(store, table, None, period),
            )
            tables[name] = [changes.with_true_starts(table, rows, stored, period)]
        elif areas or table.key[0] == "resource":
            tables[name] = spool
    return Rescored(tables, period, store)


def _feed(
    engine: JointEngine, backlog: Backlog, until: float, progress: Callable[[float], None]
) -> Iterator[float]:
    """Gives the engine its samples, and says each time how far it can advance."""
    done = 0
    for seconds, stretch in backlog.stretches():
        for feed, samples in stretch.items():
            engine.add(feed, samples)
            done += len(samples)
        yield min(seconds, until)
        progress(done / backlog.size)
    yield until


def _say_what_differs(settings: Settings, store: RedisSource) -> None:
    mine, stored = msgspec.json.decode(msgspec.json.encode(result_settings(settings))), store.settings()
    if store.names("resource") and (
        names := [n for n, value in mine.items() if stored.get(n, value) != value]
    ):
        log.warning(
            "these settings differ from the services': %s; if that is not meant, give their --config",
            ", ".join(names),
        )


def _account(found: reading.Reading, period: Period, end_given: bool) -> None:
    if not found.in_period:
        newest = (
            f"its newest is of {utc(found.newest_seconds)}" if found.newest_seconds else "check the topics"
        )
        raise RunError(f"Kafka at {period.settings.kafka} holds no sample of this range; {newest}")
    if dropped := +found.dropped:
        counts = ", ".join(f"{count:,} {reason}" for reason, count in dropped.most_common())
        log.warning("samples that were read and cannot be used: %s", counts)
    if end_given and found.newest_seconds - period.settings.grace_seconds < period.reads_until:
        log.warning(
            "the newest sample is of %s, so windows that close later are left out; the last closes at %s",
            utc(found.newest_seconds),
            utc(period.reads_until),
        )
