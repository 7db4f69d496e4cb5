"""Delimited text: its encoding, its delimiter and its rows."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Collection, Iterator
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING

import polars as pl

from agcwatch.errors import InputError
from agcwatch.formats.files.account import Account, shown
from agcwatch.formats.files.grid import HEAD_ROWS, Batch, Cells, Grid, Known, header_row, numbered

if TYPE_CHECKING:
    from _csv import Reader

BLOCK_BYTES = 16 << 20
_HEAD_BYTES = 1 << 20
_MAX_LINE_BYTES = 64 << 20
_DELIMITERS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas"}
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


class Text:
    """A file's lines as UTF-8, whatever their encoding and line ends."""

    def __init__(self, name: str, path: Path, encoding: str | None, spare: Path) -> None:
        """``spare`` is where a copy may be written."""
        self.name, self.account, self._path = name, Account(), path
        self._legacy = encoding
        with path.open("rb") as file:
            head = file.read(_HEAD_BYTES)
        wide = _wide_encoding(head, encoding)
        if not wide and re.search(rb"[\x00-\x08]", head[:4096].rstrip(b"\0")):
            raise InputError(
                f"{name} is not a table, or has NUL or other control bytes in it; "
                "give CSV, TSV, Parquet, xlsx or JSON Lines"
            )
        if wide or re.search(rb"\r[^\n]", head):
            self._copy(wide or "latin-1", "utf-8" if wide else "latin-1", spare)
        if wide:
            self._legacy = None
            self.account.say(wide.upper())
        self._forced = bool(self._legacy) and not head.startswith(codecs.BOM_UTF8)

    def _copy(self, read_as: str, write_as: str, spare: Path) -> None:
        try:
            with (
                self._path.open(encoding=read_as) as old,
                spare.open("w", encoding=write_as, newline="") as new,
            ):
                while text := old.read(BLOCK_BYTES):
                    new.write(text)
        except UnicodeError:
            raise InputError(f"{self.name} is damaged {read_as} text; export it again") from None
        self._path = spare

    def blocks(self, size: int | None = None) -> Iterator[tuple[bytes, float]]:
        """Whole lines, each time with the share of the file that has been read."""
        total = self._path.stat().st_size
        with self._path.open("rb") as file:
            start = 3 if file.read(3) == codecs.BOM_UTF8 else 0
            while True:
                file.seek(start + (size or BLOCK_BYTES))
                if len(file.readline(_MAX_LINE_BYTES)) == _MAX_LINE_BYTES:
                    raise InputError(f"{self.name} has a line of over {_MAX_LINE_BYTES >> 20} MiB; split it")
                length = min(file.tell(), total) - start
                file.seek(start)
                block = file.read(length)
                if b'"' in block and block.count(b'"') % 2:  # the line may end inside a quoted cell
                    for line in islice(file, 100):
                        block += line
                        if line.count(b'"') % 2:
                            break
                start += len(block)
                if start >= total or not block:
                    yield self._utf8(block.rstrip(b"\x1a\0")), 1
                    return
                yield self._utf8(block), start / total

    def _utf8(self, block: bytes) -> bytes:
        if block.isascii() or (not self._forced and _is_utf8(block)):
            return block
        if not self._legacy:
            self._legacy = _code_page(block)
            self.account.warn(f"not UTF-8, so read as {self._legacy}; if names look wrong, give --encoding")
        try:
            return b"".join(
                line if not self._forced and _is_utf8(line) else line.decode(self._legacy).encode()
                for line in block.splitlines(keepends=True)
            )
        except UnicodeError:
            raise InputError(f"{self.name} is not {self._legacy} text; give its --encoding") from None

    def head(self) -> str:
        return next(self.blocks(_HEAD_BYTES))[0].decode()


def _wide_encoding(head: bytes, given: str | None) -> str | None:
    """An encoding in which a line does not end with the byte that it does in ASCII."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = (head[start:400:2] for start in (0, 1))
    for zeros, letters, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2 and letters.count(0) < len(letters) / 10:
            return encoding
    return given if given and "\n".encode(given).removeprefix(codecs.BOM_UTF8) != b"\n" else None


def _is_utf8(data: bytes) -> bool:
    try:
        data.decode()
    except UnicodeDecodeError:
        return False
    return True


def _code_page(block: bytes) -> str:
    """Western text has accents here and there; whole words of high bytes are another script."""
    if words := re.findall(rb"[^\n]*[\x80-\xff]{4}[^\n]*", block[:_HEAD_BYTES])[:200]:
        from charset_normalizer import from_bytes

        if best := from_bytes(b"\n".join(words)).best():
            return best.encoding
    return "cp1252"


class TextGrid(Grid):
    def __init__(self, text: Text, known: Known) -> None:
        super().__init__(text.name)
        self._text, self.account = text, text.account
        head = text.head()
        self._delimiter = _delimiter(head, known)
        self.account.say(f"text with {_DELIMITERS.get(self._delimiter, 'spaces')}")
        rows, ends = _head_rows(head, self._delimiter)
        self._above = self._find_header(rows, known)
        self._lines_above = ends[self._above - 1] if self._above else 0
        dotted_dates = re.search(r"\b\d\d?\.\d\d?\.\d\d", " ".join(map(" ".join, self.sample[:5])))
        self.continental = self._delimiter == ";" or (self._delimiter != "," and bool(dotted_dates))

    def batches(self, numeric: Collection[int] = ()) -> Iterator[Batch]:
        row, skip = self._above + 1, self._lines_above
        for block, done in self._text.blocks():
            while skip and block:
                block, skip = block.partition(b"\n")[2], skip - 1
            cells = self._quickly(block, numeric) if numeric else None
            cells = self._quickly(block, ()) if cells is None else cells
            cells = self._carefully(block, row) if cells is None else cells
            yield Batch(numbered(cells, row), done)
            row += cells.height

    def _quickly(self, block: bytes, numeric: Collection[int]) -> pl.DataFrame | None:
        """None for anything unusual."""
        quoted = b'"' in block
        if self._delimiter == " " or (
            quoted and (f'{self._delimiter} "'.encode() in block or block.count(b'"') % 2)
        ):
            return None
        try:
            cells = pl.read_csv(
                block,
                has_header=False,
                separator=self._delimiter,
                quote_char='"' if quoted else None,
                schema={str(n): pl.Float64 if n in numeric else pl.String for n in range(len(self.header))},
            )
        except pl.exceptions.PolarsError:
            return None
        return None if quoted and cells.height != block.count(b"\n") + (block[-1:] != b"\n") else cells

    def _carefully(self, block: bytes, first_row: int) -> pl.DataFrame:
        width, rows = len(self.header), list[list[str]]()
        text = block.decode().removesuffix("\n") + "\n" if block else ""
        try:
            for row in _reader(text, self._delimiter):
                if any("\n" in cell and _swallowed(cell, self._delimiter, width, text) for cell in row):
                    raise csv.Error
                if any(map(str.strip, row[width:])):
                    if any(re.fullmatch(r"\s*[-+]?[\d.,]+\s*", cell) for cell in row[1:]):
                        raise self.error(
                            f"it has {len(row)} cells, ending with {shown(row[-1])}, "
                            f"but the header has {width}; "
                            f"put quotes around any cell that holds {self._delimiter!r}",
                            first_row + len(rows),
                        )
                    row = [*row[: width - 1], self._delimiter.join(row[width - 1 :])]  # prose with commas
                rows.append(row[:width] + [""] * (width - len(row)))
        except csv.Error:
            raise self.error(
                'a quotation mark (") is never closed; correct it', first_row + len(rows)
            ) from None
        columns = zip(*rows, strict=True) if rows else [()] * width
        return pl.DataFrame(
            [pl.Series(str(n), c, pl.String).replace("", None) for n, c in enumerate(columns)]
        )


def _swallowed(cell: str, delimiter: str, width: int, text: str) -> bool:
    """Whether a cell of several lines is rather the rows that follow a stray quotation mark."""
    return cell.count(delimiter) >= max(width - 1, 2) or (cell.endswith("\n") and text.endswith(cell))


def _reader(text: str, delimiter: str) -> "Reader":
    return csv.reader(io.StringIO(text, newline="\n"), delimiter=delimiter, skipinitialspace=True)


def _head_rows(head: str, delimiter: str) -> tuple[Cells, list[int]]:
    """The first rows, and the line on which each ends."""
    rows, ends, reader = [], [], _reader(head, delimiter)
    try:
        for row in islice(reader, HEAD_ROWS):
            rows.append(row)
            ends.append(reader.line_num)
    except csv.Error:
        pass  # said, with its row, when the rows are read
    return rows, ends


def _delimiter(head: str, known: Known) -> str:
    """The one that the file declares, or that gives the best header, or the most rows of one width."""
    if declared := re.match(r'"?sep=(.)"?\r?\n', head):
        return declared[1]

    def merit(delimiter: str) -> tuple[int, int]:
        rows = _head_rows(head, delimiter)[0]
        widths = Counter(len(row) for row in rows if len(row) > 1)
        at = header_row(rows, known) if widths else None
        names = known(rows[at]) if at is not None and len(rows[at]) > 1 else 0
        return names, round(4 * max(widths.values(), default=0) / max(len(rows), 1))

    present = [delimiter for delimiter in _DELIMITERS if delimiter in head]
    if present:
        return max(present, key=merit)
    return " " if merit(" ")[1] >= 3 and not known([head.partition("\n")[0]]) else ","
