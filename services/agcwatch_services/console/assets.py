"""The files that the pages load. All come from this process, as control rooms have no internet."""

from functools import cache
from importlib.util import find_spec
from pathlib import Path

from starlette.responses import Response

from agcwatch.errors import RunError

ASSET_ROUTE = "/static/"
_STATIC = Path(__file__).parent / "static"
# Not `mimetypes`: it follows the Windows registry, which may call a script plain text.
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}


@cache
def assets() -> dict[str, Path]:
    """Every file by name. uPlot comes from the package youplot, whose own code is never run."""
    spec = find_spec("youplot")
    if spec is None or spec.origin is None:
        raise RunError(
            "the console's chart library is missing; install agcwatch again, with its dependencies"
        )
    vendor = Path(spec.origin).parent / "vendor"
    own = {path.name: path for path in _STATIC.iterdir() if path.suffix in _TYPES}
    return own | {"uplot.js": vendor / "uplot.iife.min.js", "uplot.css": vendor / "uplot.min.css"}


def page(name: str) -> Response:
    path = assets()[name]
    return Response(path.read_bytes(), media_type=_TYPES[path.suffix])
