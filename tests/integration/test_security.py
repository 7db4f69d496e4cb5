"""A scorer on servers that want TLS, certificates and logins, with only the rights that the manual lists."""

import re
import subprocess
from functools import partial
from pathlib import Path

import pytest
from kafka.admin import ACL, ACLOperation, ACLPermissionType, ResourcePattern, ResourceType

from agcwatch.formats.settings_file import load_settings
from agcwatch.settings import Settings
from agcwatch_services.kafka.clients import admin_client
from agcwatch_services.launch.checks import findings
from agcwatch_services.rescore.rescoring import rescore
from devtools import Certificates, Kafka, Redis
from tests.integration.rig import AGCWATCH, Rig
from tests.integration.trial import Trial, unready

MANUAL = (Path(__file__).parents[2] / "docs/operations.md").read_text()
PASSWORD, WRONG = "right-b7f3a1", "wrong-c94e02"
MECHANISMS = ("PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512")


@pytest.fixture(scope="module")
def tls(tmp_path_factory):
    return Certificates(tmp_path_factory.mktemp("trusted"))


@pytest.fixture(scope="module")
def strangers(tmp_path_factory):
    return Certificates(tmp_path_factory.mktemp("untrusted"))


@pytest.fixture(scope="module")
def broker(tls):
    modules = "org.apache.kafka.common.security"
    plain = f'{modules}.plain.PlainLoginModule required user_desk="{PASSWORD}";'
    scram = f"{modules}.scram.ScramLoginModule required;"
    properties = {
        **tls.kafka_properties(),
        "sasl.enabled.mechanisms": ",".join(MECHANISMS),
        **{
            f"listener.name.login.{m.lower()}.sasl.jaas.config": plain if m == "PLAIN" else scram
            for m in MECHANISMS
        },
        "authorizer.class.name": "org.apache.kafka.metadata.authorizer.StandardAuthorizer",
        "super.users": "User:ANONYMOUS;User:CN=client",
    }
    users = [word for m in MECHANISMS[1:] for word in ("--add-scram", f"{m}=[name=desk,password={PASSWORD}]")]
    listeners = {"MUTUAL": "SSL", "LOGIN": "SASL_SSL"}
    with Kafka(listeners=listeners, properties=properties, format_arguments=users) as started:
        yield started


@pytest.fixture
def store(tls):
    users = re.findall(r"^user (.*)", MANUAL.replace("PASSWORD", PASSWORD), re.M)
    with Redis(tls=tls, arguments=[word for user in users for word in ("--user", *user.split())]) as started:
        yield started


@pytest.fixture
def trial(broker, store, tls, tmp_path):
    """Its rig reaches Kafka as an administrator; ``login`` makes a service the user ``desk``."""
    (tmp_path / "password").write_text(PASSWORD + "\n")
    made = Trial(
        partial(Rig, broker.address, store.url, tmp_path),
        redis_username="agcwatch",
        redis_password_file="password",
        redis_ca_file=tls.ca_file,
        redis_cert_file=tls.client_cert_file,
        redis_key_file=tls.client_key_file,
    )
    with made.rig:
        yield made


@pytest.fixture
def login(broker, tls):
    return {
        "AGCWATCH_KAFKA": broker.addresses["LOGIN"],
        "AGCWATCH_KAFKA_CA_FILE": str(tls.ca_file),
        "AGCWATCH_KAFKA_SASL_MECHANISM": "SCRAM-SHA-512",
        "AGCWATCH_KAFKA_USERNAME": "desk",
        "AGCWATCH_KAFKA_PASSWORD": PASSWORD,
    }


def grant_the_manuals_rights(settings):
    rights, defaults = [], Settings()
    topics = {getattr(defaults, n): getattr(settings, n) for n in Settings.__struct_fields__ if "_topic" in n}
    for kind, names, operations in re.findall(r"^\| (topic|group)s (.*) \| (.*) \|$", MANUAL, re.M):
        for name in re.findall("`(.*?)`", names):
            own = topics.get(name) or name.replace(defaults.kafka_group, settings.kafka_group)
            for operation in operations.split(", "):
                allowed = ACLOperation[re.sub(r"\B([A-Z])", r"_\1", operation).upper()]
                pattern = ResourcePattern(ResourceType[kind.upper()], own)
                rights.append(ACL("User:desk", "*", allowed, ACLPermissionType.ALLOW, pattern))
    with admin_client(settings) as admin:
        assert not admin.create_acls(rights)["failed"]


def failures(trial, environment):
    found = findings(load_settings(trial.rig.config, environment))
    return {subject: finding.text for subject, finding in found if finding.level == "FAIL"}


def test_services_with_the_manuals_rights_give_the_same_tables_and_log_no_secret(trial, login):
    rig = trial.rig
    scorer = rig.serve(environment=login)
    unready(scorer, "this user lacks a right")
    grant_the_manuals_rights(rig.settings)
    rig.produce(rig.settings.telemetry_topic, [b"{"])
    area = rig.serve("area", environment=login)
    console = rig.serve("console", environment={"AGCWATCH_REDIS_USERNAME": "viewer"})
    trial.finish()
    trial.assert_published()
    rig.drain("area")
    assert len(rig.messages(rig.settings.rejected_topic)) == 1
    assert console.get("/api/v1/resources")[0] == console.get("/api/v1/tables/hours")[0] == 200
    assert sum(map(len, rescore(load_settings(rig.config, login), None, None).tables["hours"])) > 0
    for mechanism in MECHANISMS:
        assert failures(trial, login | {"AGCWATCH_KAFKA_SASL_MECHANISM": mechanism}) == {}
    assert "lacks a right" in failures(trial, {"AGCWATCH_REDIS_USERNAME": "viewer"})["redis"]
    assert not any(PASSWORD in service.log() for service in (scorer, area, console))


def test_kafka_takes_a_trusted_client_certificate_and_names_what_is_wrong_with_another(
    trial, broker, tls, strangers
):
    def presenting(owner, trusting=tls):
        files = {"CA": trusting.ca_file, "CERT": owner.client_cert_file, "KEY": owner.client_key_file}
        variables = {f"AGCWATCH_KAFKA_{kind}_FILE": str(file) for kind, file in files.items()}
        return failures(trial, variables | {"AGCWATCH_KAFKA": broker.addresses["MUTUAL"]})

    assert presenting(tls) == {}
    assert "certificate is not trusted" in presenting(tls, strangers)["kafka"]
    assert re.search("kafka_cert_file|a certificate", presenting(strangers)["kafka"])


def test_redis_names_a_certificate_that_either_side_does_not_trust(trial, strangers):
    assert "not trusted" in failures(trial, {"AGCWATCH_REDIS_CA_FILE": str(strangers.ca_file)})["redis"]
    files = {"CERT": strangers.client_cert_file, "KEY": strangers.client_key_file}
    refusal = failures(trial, {f"AGCWATCH_REDIS_{kind}_FILE": str(file) for kind, file in files.items()})
    assert re.search("redis_cert_file|a certificate", refusal["redis"])


@pytest.mark.parametrize("mechanism", MECHANISMS[:2])
def test_wrong_passwords_are_named_by_check_and_never_shown(trial, login, store, mechanism):
    wrong = {
        "AGCWATCH_KAFKA_SASL_MECHANISM": mechanism,
        "AGCWATCH_KAFKA_PASSWORD": WRONG,
        "AGCWATCH_REDIS": store.url.replace("://", f"://agcwatch:{WRONG}@"),
    }
    command = [*AGCWATCH, "check", "--config", trial.rig.config]
    done = subprocess.run(command, env=login | wrong, capture_output=True, text=True)
    assert done.returncode == 1
    refused = re.findall(r"^FAIL +(\w+) .*the login was refused", done.stdout, re.M)
    assert refused == ["kafka", "redis"], done.stdout
    assert WRONG not in done.stdout + done.stderr


@pytest.mark.parametrize("server", ["kafka", "redis"])
def test_a_service_with_a_wrong_password_is_unready_and_never_shows_it(trial, login, server):
    scorer = trial.rig.serve(environment=login | {f"AGCWATCH_{server.upper()}_PASSWORD": WRONG})
    unready(scorer, f"the login was refused: check {server}_username")
    assert WRONG not in scorer.log() + scorer.get("/readyz")[1] + scorer.get("/metrics")[1]
