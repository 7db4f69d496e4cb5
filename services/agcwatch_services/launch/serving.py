"""One or all of the services in this process, until it is told to stop."""

import logging
import signal
import threading
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from contextlib import ExitStack

import agcwatch
from agcwatch.errors import InputError, RunError
from agcwatch.settings import Settings
from agcwatch_services.kafka.clients import brokers
from agcwatch_services.launch import tuning
from agcwatch_services.metrics.monitor import Monitor
from agcwatch_services.probes import Probes, ProbeServer
from agcwatch_services.store.connection import redis_address
from agcwatch_services.store.redis_source import RedisSource
from agcwatch_services.stream.fleet_watch import FleetWatch
from agcwatch_services.stream.job import Job
from agcwatch_services.stream.worker import Worker

log = logging.getLogger(__name__)

_PORTS = {"scorer": 9470, "area": 9471}
_LOOK_SECONDS = 0.5


def serve(service: str, settings: Settings, stopped: Callable[[], bool]) -> None:
    """Raises whatever ends a service, after stopping the others."""
    monitor, jobs = Monitor(settings), _jobs(service, settings)
    fleets = FleetWatch(settings, monitor) if jobs else None
    workers = [Worker(job, fleets, monitor) for job in jobs] if fleets else []
    health, readiness = [w.health for w in workers], [w.readiness for w in workers]
    servers = f"Redis at {redis_address(settings)}" + (
        f" and Kafka at {','.join(brokers(settings))}" if jobs else ""
    )
    if hasattr(signal, "SIGHUP"):
        signal.signal(signal.SIGHUP, (lambda *_: fleets.ask()) if fleets else signal.SIG_IGN)

    with ExitStack() as closing:
        if service in _PORTS:
            port = _PORTS[service] if settings.port is None else settings.port
            server = ProbeServer(Probes(monitor.render, health, readiness), settings.host, port)
            closing.callback(server.stop)
            url = f"{server.url}/metrics"
        else:
            from agcwatch_services.console.server import start_console

            source = RedisSource(settings)
            readiness.append(store_fault := _store_check(source))
            monitor.ready.labels("console").set_function(lambda: not store_fault())
            console = start_console(source, settings, Probes(monitor.render, health, readiness))
            closing.callback(console.stop)
            url = console.url
        log.info("agcwatch %s serves %s on %s, with %s", agcwatch.__version__, service, url, servers)

        tuning.before_work()
        stop, collector = threading.Event(), tuning.Collector()
        threads = closing.enter_context(ThreadPoolExecutor(len(workers) + 1))
        closing.callback(stop.set)
        tasks: list[Callable[[threading.Event], object]] = [worker.run for worker in workers]
        running = [threads.submit(task, stop) for task in tasks or [threading.Event.wait]]
        while not stopped() and not wait(running, _LOOK_SECONDS, FIRST_COMPLETED).done:
            if fleets:
                fleets.look()
                collector.run()
    for ended in running:
        ended.result()
    log.info("stopped")


def _jobs(service: str, settings: Settings) -> list[Job]:
    jobs: list[Job] = []
    if service in ("scorer", "all"):
        from agcwatch_services.scorer.job import ScorerJob

        jobs.append(ScorerJob(settings))
    if service in ("area", "all"):
        from agcwatch_services.area.job import AreaJob

        jobs.append(AreaJob(settings))
    return jobs


def _store_check(source: RedisSource) -> Callable[[], str | None]:
    """Refuses at once a store that this version cannot read; one that is only away may come back."""

    def fault(tolerated: tuple[type[Exception], ...] = (RunError, InputError)) -> str | None:
        try:
            source.settings()
        except tolerated as error:
            return str(error)
        return None

    if away := fault((RunError,)):
        log.warning("%s. The console keeps trying", away)
    return fault
