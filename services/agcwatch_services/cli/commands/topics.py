"""``agcwatch topics``."""

from typing import Annotated

import typer

from agcwatch_services.cli import options


def command(
    kafka: options.Kafka = None,
    partitions: Annotated[
        int | None,
        typer.Option(
            metavar="N", min=1, max=1024, help="The most scorers that can share the work.  [default: 6]"
        ),
    ] = None,
    config: options.Config = None,
) -> None:
    """Create the Kafka topics that are missing."""
    from agcwatch_services.kafka.clients import admin_client
    from agcwatch_services.kafka.topics import create

    settings = options.settings_from(config, kafka=kafka)
    with admin_client(settings) as admin:
        for name, outcome in create(admin, settings, partitions).items():
            print(f"{name}: {outcome}")
