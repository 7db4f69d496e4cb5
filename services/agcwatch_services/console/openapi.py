"""Adds to the OpenAPI document what FastAPI cannot see: each table's columns, the refusals and the token."""

from collections.abc import Sequence
from typing import Any

from agcwatch.columns import Column, Kind
from agcwatch.tables import PUBLIC_TABLES
from agcwatch_services.console.overview import RESOURCE_COLUMNS

_TYPES: dict[Kind, str] = {
    "number": "number",
    "count": "integer",
    "flag": "boolean",
    "text": "string",
    "time": "string",
}
_REFUSALS = {
    "400": "A parameter cannot be used, or the Host header is not one of the console's names.",
    "401": "The console has a token, and it was not given.",
    "404": "There is no such table.",
    "503": "The store cannot be reached.",
}


def describe_rows(document: dict[str, Any]) -> None:
    schemas = {
        "resources": _row("A resource's present state.", RESOURCE_COLUMNS),
        **{name: _row(table.meaning, table.columns) for name, table in PUBLIC_TABLES.items()},
    }
    document["components"] = {
        "schemas": schemas,
        "securitySchemes": {"token": {"type": "http", "scheme": "bearer"}},
    }
    document["security"] = [{}, {"token": []}]
    refusal = {
        "application/json": {"schema": {"type": "object", "properties": {"detail": {"type": "string"}}}}
    }
    for path, methods in document["paths"].items():
        of_tables = "{table}" in path
        methods["get"]["responses"] = {
            "200": _page(list(PUBLIC_TABLES) if of_tables else ["resources"]),
            **{
                status: {"description": reason, "content": refusal}
                for status, reason in _REFUSALS.items()
                if of_tables or status != "404"
            },
        }


def _row(meaning: str, columns: Sequence[Column]) -> dict[str, Any]:
    properties = {
        column.name: {
            "type": [_TYPES[column.kind], "null"],
            "description": column.meaning,
            **({"format": "date-time"} if column.kind == "time" else {}),
            **({"enum": [*column.choices, None]} if column.choices else {}),
        }
        for column in columns
    }
    return {"type": "object", "description": meaning, "properties": properties, "required": list(properties)}


def _page(names: list[str]) -> dict[str, Any]:
    following = "The path of the next page; null on the last."
    properties = {
        "rows": {
            "type": "array",
            "items": {"anyOf": [{"$ref": f"#/components/schemas/{name}"} for name in names]},
        },
        "next": {"type": ["string", "null"], "description": following},
    }
    return {
        "description": "A page of rows.",
        "headers": {"Link": {"description": 'The next page, as rel="next".', "schema": {"type": "string"}}},
        "content": {
            "application/json": {
                "schema": {"type": "object", "properties": properties, "required": [*properties]}
            },
            "text/csv": {"schema": {"type": "string"}},
        },
    }
