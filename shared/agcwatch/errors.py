"""The two ways in which a command fails without a traceback."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """A file, setting or argument cannot be used. The message names the place and the remedy."""


class RunError(RuntimeError):
    """Good input could not be acted on, as when a server is away. The message names the cause."""


def nearest(word: str, known: Iterable[str], likeness: float = 0.8) -> str | None:
    """The known word that this one is probably a slip for."""
    return next(iter(get_close_matches(word, list(known), 1, likeness)), None)
