"""Finds the servers and tools that the tests need, and gets those that are missing."""

import fcntl
import os
import re
import shutil
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

KAFKA_VERSION = "4.1.1"
_OLDEST_JAVA = 17
_POM = f"""<project>
  <modelVersion>4.0.0</modelVersion>
  <groupId>agcwatch</groupId><artifactId>broker</artifactId><version>1</version>
  <dependencies>
    <dependency>
      <groupId>org.apache.kafka</groupId><artifactId>kafka_2.13</artifactId>
      <version>{KAFKA_VERSION}</version>
    </dependency>
    <dependency>
      <groupId>org.slf4j</groupId><artifactId>slf4j-simple</artifactId><version>1.7.36</version>
    </dependency>
  </dependencies>
</project>
"""


class Source(NamedTuple):
    """The package that holds a program, and the other names that the program goes by."""

    debian: str
    homebrew: str | None
    aliases: tuple[str, ...] = ()


_MAC_CHROME = "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome"
_HOMEBREW_JAVA = (
    "/opt/homebrew/opt/openjdk/bin/java",
    "/usr/local/opt/openjdk/bin/java",
)
SOURCES = {
    "java": Source("default-jre-headless", "openjdk", _HOMEBREW_JAVA),
    "mvn": Source("maven", "maven"),
    "redis-server": Source("redis-server", "redis"),
    "prometheus": Source("prometheus", "prometheus"),
    "promtool": Source("prometheus", "prometheus"),
    "alertmanager": Source("prometheus-alertmanager", None, ("prometheus-alertmanager",)),
    "amtool": Source("prometheus-alertmanager", None),
    "kcat": Source("kcat", "kcat"),
    "chromium": Source("chromium", None, ("chromium-browser", "google-chrome", _MAC_CHROME)),
    "git": Source("git", "git"),
    "openssl": Source("openssl", "openssl"),
}
_SERVICES = {"redis-server", "prometheus", "prometheus-alertmanager"}


class MissingToolError(RuntimeError):
    """A program or Kafka is not there, and why it could not be had."""


def program(name: str) -> str:
    """The path of one of SOURCES. It installs nothing."""
    if path := _find(name):
        return path
    needed = f"Java {_OLDEST_JAVA} or later" if name == "java" else name
    raise MissingToolError(f"{needed} is not on PATH. Run `make tools`, or install it yourself.")


def kafka_classpath() -> str:
    """Apache Kafka's jars, fetched with Maven into the user's cache the first time."""
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "agcwatch"
    jars = cache / f"kafka-{KAFKA_VERSION}"
    cache.mkdir(parents=True, exist_ok=True)
    with (cache / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not jars.exists():
            _say(f"Getting Apache Kafka {KAFKA_VERSION} from Maven Central into {jars}.")
            partial = cache / "partial"
            shutil.rmtree(partial, ignore_errors=True)
            (cache / "pom.xml").write_text(_POM)
            goal = "org.apache.maven.plugins:maven-dependency-plugin:3.8.1:copy-dependencies"
            maven = [program("mvn"), "-q", "-B", "-f", str(cache / "pom.xml")]
            _run([*maven, goal, f"-DoutputDirectory={partial}"])
            partial.rename(jars)
    return str(jars / "*")


def install(names: Sequence[str]) -> None:
    """Install those of `names` that are missing, and Kafka if Java is among them."""
    missing = [name for name in names if not _find(name)]
    if missing and shutil.which("apt-get"):
        _install_with_apt(sorted({SOURCES[name].debian for name in missing}))
    elif shutil.which("brew") and (formulae := {SOURCES[name].homebrew or "" for name in missing} - {""}):
        _say(f"Installing with Homebrew: {', '.join(sorted(formulae))}. No service is started.")
        _run(["brew", "install", *sorted(formulae)])
    if missing := [name for name in missing if not _find(name)]:
        raise MissingToolError(
            f"Could not install {', '.join(missing)} on this system. Put each on PATH and try "
            f"again (Java must be {_OLDEST_JAVA} or later). `make demo` needs none of them."
        )
    if "java" in names:
        kafka_classpath()


def _find(name: str) -> str | None:
    paths = filter(None, map(shutil.which, (name, *SOURCES[name].aliases)))
    return next((path for path in paths if name != "java" or _runs_kafka(path)), None)


def _runs_kafka(java: str) -> bool:
    said = subprocess.run([java, "-version"], capture_output=True, text=True, check=False).stderr
    version = re.search(r'version "(\d+)', said)
    return version is not None and int(version[1]) >= _OLDEST_JAVA


def _install_with_apt(packages: list[str]) -> None:
    root = [] if os.geteuid() == 0 else ["sudo"]
    if root and not shutil.which("sudo"):
        raise MissingToolError(f"There is no sudo. As root: apt-get install {' '.join(packages)}")
    _say(f"Installing with apt-get: {', '.join(packages)}. No system service is left running.")
    apt = [*root, "env", "DEBIAN_FRONTEND=noninteractive", "apt-get", "-qq"]
    _run([*apt, "update"])
    with _services_held(root, sorted(_SERVICES.intersection(packages))):
        _run([*apt, "install", "--yes", "--no-install-recommends", *packages])


@contextmanager
def _services_held(root: list[str], services: list[str]) -> Iterator[None]:
    """Debian starts a server as it installs it, on every interface. A masked unit stays down."""
    if not (services and Path("/run/systemd/system").exists()):
        yield
        for service in services:
            for command in (["service", service, "stop"], ["update-rc.d", service, "disable"]):
                subprocess.run([*root, *command], capture_output=True, check=False)
        return
    _run([*root, "systemctl", "mask", "--runtime", *services])
    try:
        yield
    finally:
        _run([*root, "systemctl", "unmask", "--runtime", *services])
    _run([*root, "systemctl", "disable", "--now", *services])


def _run(command: list[str]) -> None:
    """Shows the command's ordinary output only if it fails."""
    done = subprocess.run(command, stdout=subprocess.PIPE, text=True, errors="replace", check=False)
    if done.returncode:
        raise MissingToolError(
            f"{done.stdout[-3000:]}`{' '.join(command)}` failed with status {done.returncode}."
        )


def _say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)
