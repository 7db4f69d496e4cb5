"""A throwaway certificate authority, for servers that speak TLS on loopback."""

import subprocess
from pathlib import Path

from devtools.install import program


class Certificates:
    """Makes in `directory` an authority, and a server and a client that it has signed.

    The server is valid for 127.0.0.1 and localhost. Kafka knows the client as `User:CN=client`.
    """

    def __init__(self, directory: Path) -> None:
        directory.mkdir(parents=True, exist_ok=True)
        self._directory = directory
        self.ca_file, ca_key = self._make("authority", "-addext", "keyUsage=critical,keyCertSign")
        signed = (
            *("-CA", str(self.ca_file), "-CAkey", str(ca_key)),
            *("-addext", "basicConstraints=critical,CA:FALSE"),
            *("-addext", "subjectAltName=IP:127.0.0.1,DNS:localhost"),
        )
        self.server_cert_file, self.server_key_file = self._make("server", *signed)
        self.client_cert_file, self.client_key_file = self._make("client", *signed)

    def kafka_properties(self) -> dict[str, object]:
        """For a broker with an SSL or SASL_SSL listener. The first kind wants a client certificate."""
        keystore = self._directory / "keystore.pem"
        keystore.write_text(self.server_key_file.read_text() + self.server_cert_file.read_text())
        return {
            "ssl.keystore.type": "PEM",
            "ssl.keystore.location": keystore,
            "ssl.truststore.type": "PEM",
            "ssl.truststore.location": self.ca_file,
            "ssl.client.auth": "required",
        }

    def redis_arguments(self, port: int) -> list[str | Path]:
        """For a Redis that speaks only TLS."""
        return [
            *("--port", "0", "--tls-port", str(port), "--tls-ca-cert-file", self.ca_file),
            *("--tls-cert-file", self.server_cert_file, "--tls-key-file", self.server_key_file),
        ]

    def _make(self, name: str, *arguments: str) -> tuple[Path, Path]:
        certificate, key = self._directory / f"{name}.crt", self._directory / f"{name}.key"
        command = [
            *(program("openssl"), "req", "-x509", "-days", "2", "-subj", f"/CN={name}", "-nodes"),
            *("-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256"),
            *("-out", str(certificate), "-keyout", str(key), *arguments),
        ]
        if (done := subprocess.run(command, capture_output=True, text=True, check=False)).returncode:
            raise RuntimeError(f"openssl 3 or later could not make {certificate}:\n{done.stderr}")
        return certificate, key
