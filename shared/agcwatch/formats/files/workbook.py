"""The sheets of an xlsx workbook."""

from collections.abc import Collection, Iterator
from pathlib import Path
from zipfile import ZipFile

import polars as pl

from agcwatch.errors import InputError
from agcwatch.formats.files.account import some
from agcwatch.formats.files.grid import HEAD_ROWS, Batch, Grid, Known, numbered

MAX_WORKBOOK_BYTES = 512 << 20
"""Unpacked."""
MAX_SHEET_CELLS = 20_000_000
"""Up to its last row and column, since the empty ones take memory too."""

_REMEDY = "save the table as CSV"


class SheetGrid(Grid):
    def __init__(self, name: str, sheet: str, cells: pl.DataFrame, known: Known) -> None:
        super().__init__(name)
        self.sheet = sheet
        self.account.say(f"sheet {sheet!r}")
        head = [[cell or "" for cell in row] for row in cells.head(HEAD_ROWS).rows()]
        self._above = self._find_header(head, known)
        self._cells = cells.slice(self._above)

    def batches(self, numeric: Collection[int] = ()) -> Iterator[Batch]:
        yield Batch(numbered(self._cells, self._above + 1), 1)


def sheet_grids(name: str, path: Path, archive: ZipFile, wanted: str | None, known: Known) -> list[Grid]:
    """The sheet that is asked for, or the one whose header fits best."""
    import fastexcel

    errors = _measure(name, archive)
    try:
        book = fastexcel.read_excel(path.read_bytes())
        names = [
            sheet for sheet in book.sheet_names if wanted in (None, "*") or sheet.lower() == wanted.lower()
        ]
        if not names:
            raise InputError(
                f"{name} has no sheet {wanted!r}; give --sheet one of {some(book.sheet_names, 20)}"
            )
        grids = []
        for sheet in names:
            text, numbers = (
                pl.DataFrame(book.load_sheet(sheet, header_row=None, skip_rows=0, dtypes=kind))
                for kind in ("string", "float")
            )
            cells = pl.DataFrame([_exact(*pair) for pair in zip(text, numbers, strict=True)])
            if any(column.head(HEAD_ROWS).str.strip_chars().str.len_bytes().sum() for column in cells):
                grids.append(
                    SheetGrid(name if len(names) == 1 else f"{name}, sheet {sheet}", sheet, cells, known)
                )
    except fastexcel.FastExcelError as error:
        raise InputError(f"{name} cannot be read ({str(error).splitlines()[0]}); {_REMEDY}") from None
    if not grids:
        raise InputError(f"{name}: it is empty; check the export")
    best = max(known(grid.header) for grid in grids)
    fitting = [grid for grid in grids if known(grid.header) >= min(best, 2)]
    if len(fitting) > 1 and wanted != "*":
        raise InputError(
            f"{name}: the sheets {some(grid.sheet for grid in fitting)} could each be the table; "
            "give --sheet NAME, or --sheet '*' for all"
        )
    if others := [grid.sheet for grid in grids if grid not in fitting]:
        fitting[0].account.say(f"sheets not used: {some(others)}")
    if errors:
        fitting[0].account.warn(f"cells with an error such as #N/A, read as empty: {errors:,}")
    return list(fitting)


def _exact(text: pl.Series, numbers: pl.Series) -> pl.Series:
    """The library rounds a number to nine places when it makes text of it."""
    rounded = (text.cast(pl.Float64, strict=False) != numbers).fill_null(False)
    return numbers.cast(pl.String).zip_with(rounded, text).alias(text.name)


def _measure(name: str, archive: ZipFile) -> int:
    """Refuse a workbook that is too large, and count its cells that hold an error."""
    if sum(member.file_size for member in archive.infolist()) > MAX_WORKBOOK_BYTES:
        raise InputError(
            f"{name} unpacks to over {MAX_WORKBOOK_BYTES >> 20} MiB, the limit for a workbook; {_REMEDY}"
        )
    errors = 0
    for member in archive.namelist():
        if member.startswith("xl/worksheets/") and member.endswith(".xml"):
            width = height = 0
            with archive.open(member) as file:
                tail = ""
                while block := file.read(1 << 22):
                    text, _, tail = (tail + block.decode("latin-1")).rpartition(">")
                    cells = pl.Series([text]).str.extract_all(r""" r=["'][A-Z]+\d+""").explode().drop_nulls()
                    letters = cells.str.extract("([A-Z]+)").unique()
                    width = max([width, *map(_column_number, letters)])
                    rows = cells.str.extract(r"(\d+)").cast(pl.Float64)
                    height = max([height, *map(int, rows.top_k(1))])
                    errors += text.count(' t="e"')
                    if width * height > MAX_SHEET_CELLS:
                        raise InputError(
                            f"{name} has a sheet of over {MAX_SHEET_CELLS:,} cells, "
                            f"the limit for a workbook; {_REMEDY}"
                        )
    return errors


def _column_number(letters: str) -> int:
    return sum((ord(letter) - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters)))
