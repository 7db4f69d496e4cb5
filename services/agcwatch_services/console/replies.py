"""JSON answers that may hold frames."""

from typing import Any

import msgspec
import polars as pl
from starlette.responses import Response

from agcwatch.columns import TIME_FORMAT


def _encode(value: Any) -> Any:
    if isinstance(value, pl.DataFrame):
        return msgspec.Raw(value.with_columns(pl.col(pl.Datetime).dt.strftime(TIME_FORMAT)).write_json())
    if isinstance(value, pl.Series):
        return value.to_list()
    raise NotImplementedError(f"{type(value)} has no JSON form")


def json_reply(content: dict[str, Any]) -> Response:
    """A frame becomes a list of rows, and a series a list of values."""
    return Response(msgspec.json.encode(content, enc_hook=_encode), media_type="application/json")
