"""The tables in a file, standard input or a data frame. A format is told by content, not by name."""

import bz2
import gzip
import lzma
import os
import re
import shutil
import sys
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory
from typing import Any
from zipfile import BadZipFile, ZipFile

from agcwatch.errors import InputError
from agcwatch.formats.file_options import FileOptions
from agcwatch.formats.files.frames import JsonGrid, frame_grid, parquet_grid
from agcwatch.formats.files.grid import Grid, Known
from agcwatch.formats.files.text import Text, TextGrid
from agcwatch.formats.files.workbook import sheet_grids

Source = str | os.PathLike[str] | Any
"""A path, "-" for standard input, or a polars or pandas data frame."""

MAX_UNPACKED_BYTES = 2 << 30
MAX_PACKING_RATIO = 500
"""Tables pack some tens of times. The ratio applies past ``_ALWAYS_BYTES``."""
MAX_MEMBERS = 10_000
_ALWAYS_BYTES = 32 << 20
_MAX_DEPTH = 2

_STREAMS: dict[bytes, Callable[[Path], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh91AY": bz2.open,
    b"\xfd7zXZ\0": lzma.open,
}
_NOT_READ = {
    b"\xd0\xcf\x11\xe0": "is an old or a password-protected Excel file; save it as xlsx or CSV",
    b"%PDF": "is a PDF; give the table as CSV, Parquet or xlsx",
    b"7z\xbc\xaf": "is a 7z archive; unpack it first",
    b"Rar!": "is a RAR archive; unpack it first",
    b"\x28\xb5\x2f\xfd": "is packed with zstd; unpack it first",
    b"version https://git-lfs": "is a Git LFS pointer, not the data; run git lfs pull",
}
_BESIDE_THE_DATA = re.compile(
    r"(^|/)(__MACOSX/|\.|(readme|licen[cs]e|thumbs\.db)[^/]*$)|\.(pdf|md|docx?|html?|png|jpe?g|toml)$", re.I
)
_DAMAGE = (BadZipFile, gzip.BadGzipFile, EOFError, zlib.error, lzma.LZMAError, NotImplementedError)


def source_name(source: Source) -> str:
    if not isinstance(source, str | os.PathLike):
        return "the data frame"
    return "standard input" if os.fspath(source) == "-" else str(os.fspath(source))


@contextmanager
def opened(source: Source, options: FileOptions, known: Known) -> Iterator[Iterator[Grid]]:
    """The tables in a source: one, but for an archive or a workbook. Read each before taking the next."""
    name = source_name(source)
    if not isinstance(source, str | os.PathLike):
        yield iter([frame_grid(name, source)])
        return
    with TemporaryDirectory(prefix="agcwatch-") as folder:
        yield _Opener(Path(folder), options, known).source(name, Path(source))


class _Opener:
    def __init__(self, folder: Path, options: FileOptions, known: Known) -> None:
        self._spares = (folder / str(number) for number in count())
        self._options, self._known = options, known
        self._room = 0

    def source(self, name: str, path: Path) -> Iterator[Grid]:
        if path.is_dir():
            raise InputError(f"{name} is a folder; name the files in it, as in {path / '*.csv'}")
        try:
            if str(path) == "-":
                if sys.stdin is None or sys.stdin.isatty():
                    raise InputError("nothing is piped to standard input; pipe a table in, or name a file")
                path = self._kept(sys.stdin.buffer)
            else:
                with path.open("rb") as file:
                    path = path if path.is_file() else self._kept(file)  # a pipe can be read only once
        except (FileNotFoundError, PermissionError, NotADirectoryError) as error:
            raise InputError(f"cannot read {name}: {error.strerror}; check the path") from None
        self._room = min(MAX_UNPACKED_BYTES, max(_ALWAYS_BYTES, MAX_PACKING_RATIO * path.stat().st_size))
        try:
            yield from self._grids(name, path, 0)
        except _DAMAGE as error:
            raise InputError(
                f"{name} is damaged or cut short ({error}); copy it again, or unpack it"
            ) from None

    def _kept(self, stream: Any) -> Path:
        with (path := next(self._spares)).open("wb") as file:
            shutil.copyfileobj(stream, file)
        return path

    def _grids(self, name: str, path: Path, depth: int) -> Iterator[Grid]:
        with path.open("rb") as file:
            magic = file.read(512)
        for begins, refusal in _NOT_READ.items():
            if magic.startswith(begins):
                raise InputError(f"{name} {refusal}")
        if depth > _MAX_DEPTH or magic[257:262] == b"ustar":
            raise InputError(f"{name} is a tar file or has archives within archives; unpack it first")
        if unpack := next((opener for begins, opener in _STREAMS.items() if magic.startswith(begins)), None):
            with unpack(path) as stream:
                yield from self._unpacked(name, stream, depth)
        elif magic.startswith((b"PK\3\4", b"PK\5\6")):
            with ZipFile(path) as archive:
                yield from self._archive(name, path, archive, depth)
        elif magic.startswith(b"PAR1"):
            yield parquet_grid(name, path)
        else:
            text = Text(name, path, self._options.encoding, next(self._spares))
            head = text.head()
            if re.match(r"\s*<(\?xml|!doctype|html|table)", head, re.I):
                raise InputError(f"{name} is a web page or XML, not a table; save it as CSV or xlsx")
            yield JsonGrid(text) if re.match(r"\s*(\[\s*)?[{\]]", head) else TextGrid(text, self._known)

    def _archive(self, name: str, path: Path, archive: ZipFile, depth: int) -> Iterator[Grid]:
        if "xl/workbook.xml" in archive.namelist():
            yield from sheet_grids(name, path, archive, self._options.sheet, self._known)
            return
        if {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):
            raise InputError(f"{name} is an office document, but not xlsx; save the table as xlsx or CSV")
        members = [
            m for m in archive.infolist() if not m.is_dir() and not _BESIDE_THE_DATA.search(m.filename)
        ]
        if not 0 < len(members) <= MAX_MEMBERS:
            raise InputError(f"{name} holds {len(members):,} tables; give an archive of 1 to {MAX_MEMBERS:,}")
        if any(member.flag_bits & 1 for member in members):
            raise InputError(f"{name} needs a password; unpack it first")
        if sum(member.file_size for member in members) > self._room:
            raise _too_large(name)
        for member in sorted(members, key=lambda member: member.filename):
            with archive.open(member) as stream:
                yield from self._unpacked(f"{name}/{PurePosixPath(member.filename)}", stream, depth)

    def _unpacked(self, name: str, stream: Any, depth: int) -> Iterator[Grid]:
        with (path := next(self._spares)).open("wb") as file:
            while block := stream.read(1 << 20):
                self._room -= len(block)
                if self._room < 0:
                    raise _too_large(name)
                file.write(block)
        yield from self._grids(name, path, depth + 1)


def _too_large(name: str) -> InputError:
    return InputError(
        f"{name} unpacks to over {MAX_UNPACKED_BYTES >> 30} GiB or {MAX_PACKING_RATIO} times its size, "
        "the limits for an archive; if you trust it, unpack it first"
    )
