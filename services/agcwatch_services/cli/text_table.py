"""A table as aligned text, for a terminal or a pipe."""

from decimal import Decimal

import polars as pl


def text_table(rows: pl.DataFrame, decimals: int = 2) -> str:
    """Numbers stand to the right, and a null shows as a dash."""
    columns = []
    for column in rows:
        cells = [column.name, *(shown(value, decimals) for value in column)]
        width = max(map(len, cells))
        columns.append(
            [cell.rjust(width) if column.dtype.is_numeric() else cell.ljust(width) for cell in cells]
        )
    return "\n".join("  ".join(cells).rstrip() for cells in zip(*columns, strict=True))


def shown(value: object, decimals: int) -> str:
    if isinstance(value, int | float | Decimal):
        return f"{value:z,.{0 if isinstance(value, int) else decimals}f}"
    # A name from a file must not forge a line or steer the terminal.
    return "-" if value is None else "".join(c if c.isprintable() else repr(c)[1:-1] for c in str(value))
