"""``agcwatch check``."""

import typer

from agcwatch_services.cli import options


def command(
    kafka: options.Kafka = None,
    redis: options.Redis = None,
    fleet: options.FleetFile = None,
    config: options.Config = None,
) -> None:
    """Try the settings, the fleet file, Kafka and Redis, and say what to mend."""
    from agcwatch_services.launch.checks import findings

    settings = options.settings_from(config, kafka=kafka, redis=redis, fleet=fleet)
    print(f"ok    settings  {config or 'the defaults'}, with a step of {settings.step_seconds} s", flush=True)
    status = 0
    for subject, finding in findings(settings):
        print(f"{finding.level:5} {subject:9} {finding.text}", flush=True)
        status = max(status, finding.status)
    raise typer.Exit(status)
