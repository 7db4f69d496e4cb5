"""Fixed limits on input, the same for messages and files."""

MAX_MESSAGE_BYTES = 8 * 1024 * 1024
MAX_REJECTED_BYTES = 64 * 1024
"""How much of a message goes to the rejected topic."""
MAX_NAME_CHARACTERS = 128
MAX_MW = 1e6
MAX_RESOURCES = 2_000_000

EPOCH_MILLISECONDS_FROM = 1e11
"""A numeric time is in seconds below this, and in milliseconds from it on."""

MAX_EPOCH_SECONDS = 7_258_118_400
"""The start of 2200. Times run from 1970 to here."""
