"""The monitor's own health."""

from grafana_foundation_sdk.builders.dashboard import Dashboard

from devtools.dashboards.panels import board, chart, figure

_QUICK_WINDOWS = 'agcwatch_window_end_timestamp_seconds{window=~"tick|area_minute"}'
_OURS = '{job=~"agcwatch.*"}'


def _rate(counter: str, label: str) -> str:
    return f"sum by ({label}) (rate({counter}[$__rate_interval]))"


def _slowest_percent(histogram: str, label: str) -> str:
    """With no line where nothing was observed."""
    return f"histogram_quantile(0.99, {_rate(f'{histogram}_bucket', f'le, {label}')}) >= 0"


def health() -> Dashboard:
    """For whoever runs the services."""
    panels = (
        figure("Down", "Services that do not answer Prometheus.", "none", f"sum(1 - up{_OURS})", bad_from=1),
        figure(
            "Not ready", "Services without Kafka or Redis.", "none", "sum(1 - agcwatch_ready)", bad_from=1
        ),
        figure(
            "Partitions",
            "Partitions that the services hold.",
            "none",
            "sum(agcwatch_partitions)",
            bad_below=1,
        ),
        figure(
            "Fleet file refused",
            "Services that keep an older fleet file because the new one has a mistake.",
            "none",
            "sum(1 - agcwatch_fleet_file_ok)",
            bad_from=1,
        ),
        chart(
            "Samples read",
            "All samples, used or not.",
            "suffix: /s",
            {"{{topic}}": _rate("agcwatch_samples_total", "topic")},
        ),
        chart(
            "Samples dropped",
            "Samples that were not used. The rejected topic holds those that could not be read.",
            "suffix: /s",
            {"{{reason}}": _rate("agcwatch_samples_dropped_total", "reason")},
        ),
        chart(
            "Consumer lag",
            "Records in Kafka that have not been read yet.",
            "short",
            {"{{topic}}": "sum by (topic) (agcwatch_consumer_lag_records)"},
        ),
        chart(
            "Age of the newest window",
            "Ticks should stay within half a minute, and an area's minutes within a minute and a half.",
            "s",
            {"{{window}}": f"time() - min by (window) ({_QUICK_WINDOWS})"},
        ),
        chart(
            "Age of the last sample",
            "It grows when a feed has stopped or the services are behind.",
            "s",
            {"{{topic}}": "time() - max by (topic) (agcwatch_last_sample_timestamp_seconds)"},
        ),
        chart(
            "Sample delay, 99th percentile",
            "From a sample's time to its arrival in Kafka. Keep grace_seconds above it.",
            "s",
            {"{{topic}}": _slowest_percent("agcwatch_sample_delay_seconds", "topic")},
        ),
        chart(
            "Commit time, 99th percentile",
            "How long a write to Redis takes.",
            "s",
            {"{{instance}}": _slowest_percent("agcwatch_commit_duration_seconds", "instance")},
        ),
        chart(
            "Refused commits and gaps",
            "A refused commit loses nothing: the service reloads. A gap is input that was not scored.",
            "none",
            {
                "Refused commits": "sum(increase(agcwatch_commits_refused_total[$__rate_interval]))",
                "Gap: {{reason}}": "sum by (reason) (increase(agcwatch_gaps_total[$__rate_interval]))",
            },
        ),
        chart(
            "CPU",
            "The share of one core. Near 100%, add scorers.",
            "percentunit",
            {"{{instance}}": _rate(f"process_cpu_seconds_total{_OURS}", "instance")},
        ),
        chart(
            "Memory",
            "It should follow the number of resources, and be flat over time.",
            "bytes",
            {"{{instance}}": f"process_resident_memory_bytes{_OURS}"},
        ),
    )
    drawn = board("health", "Whether the monitor keeps up with its feeds.", since="1h")
    for panel in panels:
        drawn.with_panel(panel)
    return drawn
