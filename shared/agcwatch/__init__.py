"""Score how well generators, batteries and loads follow automatic generation control.

Only the names in ``__all__`` are public. They load on first use, so that the command starts quickly.
"""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

_HOMES = {
    "InputError": "agcwatch.errors",
    "score": "agcwatch.scoring",
    "settle": "agcwatch.analysis.settlement.settle",
    "plan": "agcwatch.analysis.planning.plan",
    "study": "agcwatch.analysis.windows.study",
}
__all__ = ["InputError", "plan", "score", "settle", "study"]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'agcwatch' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)
