"""Scores a recording for a report, without holding a month of ticks."""

from collections.abc import Callable
from datetime import UTC, datetime

from agcwatch.fleet import Fleet
from agcwatch.formats.recording import Recording
from agcwatch.samples import MICROSECONDS, TELEMETRY
from agcwatch.scoring import closed_rows, default_tables
from agcwatch.settings import Settings
from agcwatch.tables.resources import ALERTS, SPLIT, TICKS
from agcwatch_services.report.close_ups import Excerpts
from agcwatch_services.report.contents import Origin, Request, chosen_resources
from agcwatch_services.report.period import Period
from agcwatch_services.store.memory import MemoryStore
from agcwatch_services.store.source import within

MOST_WHOLE_TICKS = 2_000_000


def scored_origin(
    recording: Recording,
    description: str,
    settings: Settings,
    fleet: Fleet,
    request: Request,
    progress: Callable[[float], None] = lambda share: None,
) -> Origin:
    """Everything is scored, as an area's figures need all its members; only the traces asked for are kept."""
    step = settings.step_seconds
    first, last = (us // MICROSECONDS // step * step for us in (recording.first_us, recording.last_us))
    span = Period(datetime.fromtimestamp(first, UTC), datetime.fromtimestamp(last + step, UTC))
    met, shown = recording.names(TELEMETRY), span & request.period
    chosen = chosen_resources(request.only, met, fleet.rows)
    whole = len(chosen or met) * shown.length.total_seconds() / step <= MOST_WHOLE_TICKS

    store, excerpts = MemoryStore(settings, fleet, recording=True), Excerpts(shown)
    for rows in closed_rows(recording, settings, fleet, default_tables(recording, fleet, True), progress):
        for table in (TICKS, SPLIT, ALERTS):
            if table.name in rows:
                rows[table.name] = within(table, rows[table.name], chosen, None, None)
        if not whole:
            excerpts.add(rows)
            rows.pop(TICKS.name, None)
        elif TICKS.name in rows:
            rows[TICKS.name] = within(TICKS, rows[TICKS.name], None, shown.start, shown.end)
        store.add({name: made for name, made in rows.items() if made.height})
    return Origin(store, description, span, None if whole else excerpts.ticks)
