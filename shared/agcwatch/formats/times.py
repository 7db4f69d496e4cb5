"""Times as people write them."""

from datetime import UTC, datetime
from zoneinfo import ZoneInfo

from agcwatch.errors import InputError


def parse_time(text: str, timezone: str | None, place: str = "the time") -> datetime:
    """One time, in UTC."""
    try:
        if text.replace(".", "").isdigit():
            return datetime.fromtimestamp(float(text) / (1000 if float(text) >= 1e11 else 1), UTC)
        time = datetime.fromisoformat(text)
    except (ValueError, OverflowError):
        raise InputError(f"{place}: {text!r} is not a time; write it as 2026-03-02T14:00:00Z") from None
    if not time.tzinfo and not timezone:
        raise InputError(f"{place}: {text!r} has no offset; add one, or give --timezone")
    return (time if time.tzinfo else time.replace(tzinfo=ZoneInfo(timezone or "UTC"))).astimezone(UTC)
