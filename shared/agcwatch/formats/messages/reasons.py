"""Why a sample is not used."""

from dataclasses import dataclass

from agcwatch.limits import MAX_MESSAGE_BYTES, MAX_MW, MAX_NAME_CHARACTERS

REJECTED = {
    "tombstone": "the message has no value",
    "too_large": f"the message is over the limit of {MAX_MESSAGE_BYTES >> 20} MiB",
    "unreadable": "the Kafka client cannot read this record, or an earlier one of its batch; "
    "check that the producer's header names are UTF-8",
    "not_json": "the message is not UTF-8 JSON",
    "bad_shape": "the message is not an object, a list of objects, or a scan whose lists are of one length",
    "missing_field": "a required field is missing",
    "bad_name": f"a name is text of 1 to {MAX_NAME_CHARACTERS} characters",
    "bad_value": "a number is a finite JSON number, and a flag is true, false, 0 or 1",
    "out_of_range": f"a value is at most {MAX_MW:,.0f} MW in size, a ramp or capacity is not negative, "
    "and a lower limit is not above the upper",
    "bad_time": "a time is RFC 3339 text, or epoch seconds or milliseconds, from 1970 to 2199",
    "no_timezone": "the time has no offset; give it one, or set timezone",
    "ambiguous_time": "the local time falls in a change of the clocks; give it an offset",
    "too_many_resources": "the process has met its limit of names; "
    "list the resource in the fleet file, or raise max_unlisted_resources",
}
"""Faults of the message itself, which go to the rejected topic."""

UNTIMELY = {
    "late": "it came after its tick's watermark; raise grace_seconds if this is usual",
    "early": "its time is ahead of the broker's clock; check the meter's clock",
    "late_after_idle": "its topic fell silent and its tick closed without it; run agcwatch rescore",
}
"""Sound samples at the wrong time. They stay in their own topic, where ``rescore`` finds them."""

REASONS = REJECTED | UNTIMELY


@dataclass(frozen=True)
class Refused:
    """Stands for a message that was given up before it could be decoded."""

    reason: str
    head: bytes
    """Its first bytes."""


class MessageError(Exception):
    """A whole message cannot be read. The one argument is a key of ``REJECTED``."""
