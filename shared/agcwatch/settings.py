"""Every setting, with its default and meaning. ``formats.settings_file`` reads them."""

from pathlib import Path
from typing import Annotated, Literal

from msgspec import Meta, Struct, field

from agcwatch.errors import InputError

EPSILON_1_HZ = {"eastern": 0.018, "western": 0.0228, "ercot": 0.030, "quebec": 0.021}
"""NERC BAL-001's frequency bound for each interconnection."""


class Secret:
    """A password or token that does not show itself when printed."""

    def __init__(self, text: str) -> None:
        self._text = text

    def reveal(self) -> str:
        return self._text

    def __repr__(self) -> str:
        return "***"


def _about(
    meaning: str, *, least: float | None = None, most: float | None = None, shapes_state: bool = False
) -> Meta:
    """``shapes_state`` marks a setting that a store, once begun, cannot change."""
    return Meta(description=meaning, ge=least, le=most, extra={"shapes_state": shapes_state})


class Area(Struct, frozen=True, kw_only=True):
    """One ``[areas.NAME]`` section."""

    interconnection: Annotated[str | None, _about("eastern, western, ercot or quebec; sets ε1.")] = None
    epsilon_1_hz: Annotated[float | None, _about("ε1, for any other interconnection.")] = None
    bias_mw_per_tenth_hz: Annotated[float | None, _about("The frequency bias B, which is negative.")] = None
    nominal_hz: Annotated[float, _about("50 or 60.")] = 60
    l10_mw: Annotated[float | None, _about("CPS2's bound on ten-minute mean ACE.")] = None
    total: Annotated[
        Literal["load_mw", "members"] | None,
        _about("What is shared out: the reported load, or the sum of the area's loads."),
    ] = None

    def __post_init__(self) -> None:
        if self.interconnection is not None and self.interconnection.lower() not in EPSILON_1_HZ:
            raise InputError(
                f"unknown interconnection {self.interconnection!r}; "
                f"use {', '.join(EPSILON_1_HZ)}, or give epsilon_1_hz"
            )
        if self.bias_mw_per_tenth_hz is not None and self.bias_mw_per_tenth_hz >= 0:
            raise InputError(
                f"bias_mw_per_tenth_hz is {self.bias_mw_per_tenth_hz:g}, but a frequency bias is negative, "
                "not positive or zero; write it as in -100"
            )
        if self.nominal_hz not in (50, 60):
            raise InputError(f"nominal_hz is {self.nominal_hz:g}; use 50 or 60")
        for name in ("epsilon_1_hz", "l10_mw"):
            if (value := getattr(self, name)) is not None and value <= 0:
                raise InputError(f"{name} is {value:g}; give a value above zero")

    @property
    def frequency_bound_hz(self) -> float | None:
        """ε1, where it is known."""
        return self.epsilon_1_hz or EPSILON_1_HZ.get((self.interconnection or "").lower())


class Settings(Struct, frozen=True, kw_only=True):
    """Flat, so that ``step_seconds`` in a file is ``AGCWATCH_STEP_SECONDS`` in the environment."""

    # Methods
    fleet: Annotated[Path | None, _about("The fleet file.")] = None
    timezone: Annotated[str | None, _about("The zone of times that carry no offset.")] = None
    step_seconds: Annotated[int, _about("A tick: any divisor of 60 up to 30.", shapes_state=True)] = 6
    telemetry_hold_seconds: Annotated[
        float, _about("How long telemetry and area signals hold.", least=0, most=86_400)
    ] = 30
    setpoint_hold_seconds: Annotated[float, _about("How long a setpoint holds.", least=0, most=86_400)] = 300
    sce_window_minutes: Annotated[
        int, _about("The window of running SCE.", least=1, most=60, shapes_state=True)
    ] = 10
    envelope: Annotated[
        Literal["expected", "setpoint"], _about("Whose range the regulation index allows.")
    ] = "expected"
    bin_minutes: Annotated[int, _about("A bin: 1 to 6 minutes.", least=1, most=6, shapes_state=True)] = 2
    trend_bins: Annotated[
        int, _about("The odd number of bins in the trend.", least=3, most=61, shapes_state=True)
    ] = 15
    max_missing_bins: Annotated[int, _about("How many of a trend's bins may be filled in.", least=0)] = 3
    deadband_percent: Annotated[
        float, _about("The deadband as a share of capacity, where the fleet gives none.", least=0, most=100)
    ] = 2
    rules: Annotated[tuple[str, ...], _about("Market rule sets for resources that name none.")] = ()

    # Alerts
    poor_above_percent: Annotated[
        float, _about("The error, as a share of capacity, that opens an alert.", least=0)
    ] = 15
    well_below_percent: Annotated[
        float, _about("The error, as a share of capacity, that closes it.", least=0)
    ] = 10
    reserve_shortfall_below: Annotated[
        float, _about("The reserve index under which a resource falls short.", least=0, most=1)
    ] = 0.9
    no_data_minutes: Annotated[
        int, _about("Minutes without a valid tick that open an alert.", least=1, most=10)
    ] = 2

    # Areas
    areas: Annotated[dict[str, Area], _about("One section for each balancing area.")] = field(
        default_factory=dict
    )
    mismatch_mw: Annotated[
        float, _about("The difference in generation or ACE that is a finding.", least=0)
    ] = 10
    spike_mw: Annotated[float, _about("The jump of one load reading that is a finding.", least=0)] = 100
    area_deadline_seconds: Annotated[
        float, _about("How long an area's hour waits for its members.", least=0)
    ] = 600

    # Streams
    grace_seconds: Annotated[float, _about("How far out of order samples may come.", least=0, most=3600)] = 12
    early_seconds: Annotated[
        float, _about("How far a sample may be ahead of its Kafka timestamp.", least=0)
    ] = 30
    idle_seconds: Annotated[float, _about("How long a quiet topic holds the other back.", least=0.1)] = 15
    max_unlisted_resources: Annotated[
        int | None,
        _about("Names outside the fleet file that a process takes: 10,000 with a fleet, else 200,000."),
    ] = None

    # Kafka
    kafka: Annotated[str, _about("The brokers, as HOST:PORT with commas between.")] = "localhost:9092"
    kafka_group: Annotated[str, _about("Begins the name of each service's consumer group.")] = "agcwatch"
    kafka_session_seconds: Annotated[
        float, _about("How long a silent service keeps its partitions.", least=1)
    ] = 10
    setpoints_topic: Annotated[str, _about("Where setpoints come from.", shapes_state=True)] = "agc.setpoints"
    telemetry_topic: Annotated[str, _about("Where telemetry comes from.", shapes_state=True)] = (
        "agc.telemetry"
    )
    areas_topic: Annotated[str, _about("Where area signals come from.", shapes_state=True)] = "agc.areas"
    results_topic: Annotated[str, _about("Where closed rows go.")] = "agc.results"
    rejected_topic: Annotated[str, _about("Where unusable messages go.")] = "agc.rejected"
    publish: Annotated[Literal["rows", "scans", "none"], _about("The shape of published results.")] = "rows"
    kafka_tls: Annotated[bool, _about("Whether to reach the brokers over TLS.")] = False
    kafka_ca_file: Annotated[Path | None, _about("The authority that signed the brokers.")] = None
    kafka_cert_file: Annotated[Path | None, _about("A client certificate.")] = None
    kafka_key_file: Annotated[Path | None, _about("Its private key.")] = None
    kafka_key_password: Annotated[Secret | None, _about("That key's password.")] = None
    kafka_sasl_mechanism: Annotated[
        Literal["PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512"] | None, _about("How to log in.")
    ] = None
    kafka_username: Annotated[str | None, _about("The SASL user.")] = None
    kafka_password: Annotated[Secret | None, _about("The SASL password.")] = None

    # Redis
    redis: Annotated[Secret, _about("Its URL: redis://, or rediss:// for TLS.")] = Secret(
        "redis://localhost:6379"
    )
    redis_username: Annotated[str | None, _about("The ACL user.")] = None
    redis_password: Annotated[Secret | None, _about("That user's password.")] = None
    redis_ca_file: Annotated[Path | None, _about("The authority that signed the server.")] = None
    redis_cert_file: Annotated[Path | None, _about("A client certificate.")] = None
    redis_key_file: Annotated[Path | None, _about("Its private key.")] = None
    tick_history_hours: Annotated[float, _about("How long ticks are kept.", least=0)] = 1
    history_days: Annotated[float, _about("How long the other tables are kept.", least=0)] = 35
    history_mib: Annotated[
        float, _about("The room for all history; a large fleet's is shortened to fit.", least=1)
    ] = 2048

    # HTTP and logs
    host: Annotated[str, _about("The address to serve on.")] = "127.0.0.1"
    port: Annotated[int | None, _about("The port to serve on; each service has its own default.")] = None
    console_token: Annotated[Secret | None, _about("What the console asks its users for.")] = None
    console_without_token: Annotated[
        bool, _about("Serve the console beyond loopback to anyone who can reach it.")
    ] = False
    console_hosts: Annotated[tuple[str, ...], _about("Further names by which the console is reached.")] = ()
    max_labelled_resources: Annotated[
        int, _about("The most resources that get their own Prometheus series.", least=0)
    ] = 2000
    watch: Annotated[tuple[str, ...], _about("Resources that keep their series in a larger fleet.")] = ()
    log_format: Annotated[Literal["text", "json"], _about("The form of log lines.")] = "text"

    def __post_init__(self) -> None:
        step = self.step_seconds
        if not 0 < step <= 30 or 60 % step:
            raise InputError(f"step_seconds is {step}; use 1, 2, 3, 4, 5, 6, 10, 12, 15, 20 or 30")
        if self.trend_bins % 2 == 0:
            raise InputError(f"trend_bins is {self.trend_bins}; use an odd number, which has a middle")
        if self.well_below_percent > self.poor_above_percent:
            raise InputError("well_below_percent is above poor_above_percent; lower it")
        if self.port is not None and not 0 <= self.port <= 65535:
            raise InputError(f"port is {self.port}; use one from 0 to 65535")

    @property
    def bin_seconds(self) -> int:
        return 60 * self.bin_minutes

    @property
    def split_delay_seconds(self) -> int:
        """How long after its end a bin's split, or an hour, is final."""
        return self.trend_bins // 2 * self.bin_seconds
