"""Log lines on standard error, for people or as JSON."""

import json
import logging
import sys
import time


class _Text(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        # A name from a feed must not forge a line or steer the terminal.
        message = "".join(c if c.isprintable() else repr(c)[1:-1] for c in record.getMessage())
        line = f"{utc(record.created)} {record.levelname.lower():7} {message}"
        return f"{line}\n{self.formatException(record.exc_info)}" if record.exc_info else line


class _Json(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        line = {
            "time": utc(record.created),
            "level": record.levelname.lower(),
            "message": record.getMessage(),
        }
        if record.exc_info:
            line["traceback"] = self.formatException(record.exc_info)
        return json.dumps(line)


def utc(seconds: float) -> str:
    return time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime(seconds))


def start_logging(form: str) -> None:
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(_Json() if form == "json" else _Text())
    logging.basicConfig(level=logging.WARNING, handlers=[handler], force=True)
    for package in ("agcwatch", "agcwatch_services"):
        logging.getLogger(package).setLevel(logging.INFO)
    # The client logs every retry; the services say once, in their own words, what is wrong.
    logging.getLogger("kafka").setLevel(logging.CRITICAL + 1)


class Throttle:
    """Warnings that a flood cannot multiply: one of each kind in a period. Kinds must be few."""

    def __init__(self, log: logging.Logger, period_seconds: float) -> None:
        self._log, self._period_seconds = log, period_seconds
        self._quiet_until: dict[object, float] = {}

    def warning(self, kind: object, message: str) -> None:
        if (now := time.monotonic()) >= self._quiet_until.get(kind, 0):
            self._quiet_until[kind] = now + self._period_seconds
            self._log.warning("%s", message)
