"""A TOML file that a user wrote."""

import tomllib
from pathlib import Path
from typing import Any

from agcwatch.errors import InputError


def read_toml(path: Path, what: str) -> dict[str, Any]:
    """``what`` names the kind of file in an error."""
    try:
        return tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except OSError as error:
        raise InputError(f"cannot read the {what} file {path}: {error.strerror}") from None
    except UnicodeDecodeError:
        raise InputError(f"{path} is not UTF-8 text; save it as UTF-8") from None
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path} is not valid TOML: {error}") from None
