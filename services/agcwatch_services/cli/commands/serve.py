"""``agcwatch serve``."""

from typing import Annotated, Literal

import typer

from agcwatch_services.cli import options
from agcwatch_services.cli.feed_options import stop_signal
from agcwatch_services.launch import tuning


def command(
    service: Annotated[Literal["scorer", "area", "console", "all"], typer.Argument(help="Which to run.")],
    kafka: options.Kafka = None,
    redis: options.Redis = None,
    host: options.Host = None,
    port: options.Port = None,
    fleet: options.FleetFile = None,
    config: options.Config = None,
    step: options.Step = None,
    timezone: options.Timezone = None,
    rules: options.Rules = None,
) -> None:
    """Run the scorer, the area service, the console, or all three.

    Ports: scorer 9470, area 9471, console or all 8470. Each answers /metrics, /healthz and /readyz.
    SIGTERM stops it cleanly, and SIGHUP reads the fleet file again.
    """
    if service != "console":
        tuning.before_imports()
    with stop_signal() as stopped:
        from agcwatch_services.launch.serving import serve

        servers = {"kafka": kafka, "redis": redis, "host": host, "port": port}
        scoring = {"fleet": fleet, "step_seconds": step, "timezone": timezone, "rules": rules}
        serve(service, options.settings_from(config, **servers, **scoring), stopped)
