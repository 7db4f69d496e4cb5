"""Tables out, whole or not at all, and back in."""

import os
import shutil
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from io import BytesIO
from pathlib import Path
from tempfile import mkdtemp
from typing import IO

import polars as pl
import polars.selectors as cs

from agcwatch.columns import TIME, TIME_FORMAT, Table
from agcwatch.errors import InputError, RunError
from agcwatch.formats.ahead import ahead
from agcwatch.tables import PUBLIC_TABLES

FORMATS = ("csv", "parquet", "json")

Pieces = pl.DataFrame | Iterable[pl.DataFrame]
"""A table, or one too large to hold as at least one piece, in order."""

# Apostrophes that a name already has are matched too, so that taking one away always gives the name back.
_FORMULA = r"'*\s*[=+\-@\t\r]"


def csv_text(rows: pl.DataFrame) -> str:
    """Text that a spreadsheet would run as a formula gets an apostrophe before it."""
    return _for_csv(rows).write_csv()


def json_text(rows: pl.DataFrame) -> str:
    """An array with an object for each row."""
    text = BytesIO()
    _write_json([rows], text)
    return text.getvalue().decode()


def write_file(path: Path, content: str | bytes) -> None:
    """Replace the file only once all of the content is written."""
    if path.is_dir():
        raise InputError(f"{path} is a folder; give the name of a file")
    data = content.encode() if isinstance(content, str) else content
    if path.exists() and not path.is_file():  # a pipe or a device is not to be replaced
        path.write_bytes(data)
        return
    path = path.resolve()
    with _staging(path.parent) as stage:
        (stage / "new").write_bytes(data)
        (stage / "new").replace(path)


def check_folder(folder: Path) -> None:
    """Refuse, before the work is done, a folder that could not take its results."""
    nearest = next(path for path in (folder, *folder.absolute().parents) if os.path.lexists(path))
    if not nearest.is_dir():
        raise InputError(f"cannot write to {folder}: {nearest} is a file; give --out a folder")
    if not os.access(nearest, os.W_OK | os.X_OK):
        raise InputError(f"cannot write to {folder}: permission denied; give --out another folder")


def write_tables(
    tables: Mapping[str, Pieces], folder: Path, form: str = "csv", replaces: Collection[str] = ()
) -> list[Path]:
    """Write ``folder/<name>.<form>`` for every table, or leave the folder as it was.

    What an earlier run wrote goes, in any format: these tables, those named in ``replaces``, and with any
    table of scores all the others.
    """
    if form not in FORMATS:
        raise InputError(f"--format is {form!r}; use {', '.join(FORMATS)}")
    paths = [folder / f"{name}.{form}" for name in tables]
    for path in filter(Path.is_dir, paths):
        raise InputError(f"{path} is a folder; move it, or give --out another folder")
    family = {*tables, *replaces, *(PUBLIC_TABLES if PUBLIC_TABLES.keys() & tables else ())}
    earlier = [folder / f"{name}.{ending}" for name in sorted(family) for ending in FORMATS]
    with _staging(folder) as stage:
        for path, rows in zip(paths, tables.values(), strict=True):
            _write([rows] if isinstance(rows, pl.DataFrame) else ahead(iter(rows)), stage / path.name)
        old = [path for path in earlier if path.is_file() and (path in paths or _is_ours(path))]
        # The old go before the new come, so that not even a crash leaves the two mixed.
        _move_all([(p, stage / f"old-{p.name}") for p in old] + [(stage / p.name, p) for p in paths])
    return paths


def read_tables(folder: Path, names: Collection[str] = PUBLIC_TABLES) -> dict[str, pl.DataFrame]:
    """Those of the named tables that ``write_tables`` left in the folder, as they were.

    Given declarations by name, it reads only the columns of those.
    """
    declared = names if isinstance(names, Mapping) else PUBLIC_TABLES
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder; give one that agcwatch score or export wrote (--out)")
    tables = {}
    for name in names:
        found = [path for form in FORMATS if (path := folder / f"{name}.{form}").is_file()]
        if len(found) > 1:
            raise InputError(f"{found[0]} and {found[1].name} are the same table; remove the stale one")
        if found:
            tables[name] = _read(found[0], declared[name])
    return tables


@contextmanager
def _staging(folder: Path) -> Iterator[Path]:
    """A hidden folder inside this one, from which a file can be moved in one step."""
    check_folder(folder)
    made = [path for path in (folder, *folder.parents) if not path.exists()]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        stage = Path(mkdtemp(prefix=".agcwatch-", dir=folder))
        try:
            yield stage
            made = []
        finally:
            shutil.rmtree(stage, ignore_errors=True)
    except OSError as error:
        raise RunError(f"cannot write to {folder}: {error.strerror or error}; nothing was changed") from None
    finally:
        for path in made:
            with suppress(OSError):
                path.rmdir()


def _move_all(moves: list[tuple[Path, Path]]) -> None:
    try:
        for source, target in moves:
            source.replace(target)
    except BaseException:
        for source, target in reversed(moves):
            if target.exists() and not source.exists():
                target.replace(source)
        raise


def _is_ours(path: Path) -> bool:
    """A user's own file that only shares a table's name is not stale output."""
    if path.stem not in PUBLIC_TABLES:
        return True
    try:
        if path.suffix == ".parquet":
            begins = ",".join(pl.read_parquet_schema(path)).encode()
        else:
            with path.open("rb") as file:
                begins = file.read(4096)
    except (OSError, pl.exceptions.PolarsError):
        return False
    needed = PUBLIC_TABLES[path.stem].empty().columns[:4]
    return begins.strip() == b"[]" or all(name.encode() in begins for name in needed)


def _write(pieces: Iterable[pl.DataFrame], path: Path) -> None:
    if path.suffix == ".parquet":
        parts = []
        for number, rows in enumerate(pieces):
            parts.append(path.with_suffix(f".{number}"))
            rows.write_parquet(parts[-1])
        if len(parts) == 1:
            parts[0].replace(path)
        else:
            pl.scan_parquet(parts, glob=False).sink_parquet(path)
        return
    with path.open("wb") as file:
        if path.suffix == ".json":
            _write_json(pieces, file)
        else:
            for number, rows in enumerate(pieces):
                _for_csv(rows).write_csv(file, include_header=not number)


def _write_json(pieces: Iterable[pl.DataFrame], file: IO[bytes]) -> None:
    before = b"[\n"
    for rows in pieces:
        if rows.height:
            rows = rows.cast({cs.decimal(): pl.Float64})  # or they would be written as text
            file.write(before + _with_text_times(rows).write_ndjson().encode()[:-1].replace(b"\n", b",\n"))
            before = b",\n"
    file.write(b"[]\n" if before == b"[\n" else b"\n]\n")


def _with_text_times(rows: pl.DataFrame) -> pl.DataFrame:
    for name in [name for name, dtype in rows.schema.items() if dtype == TIME]:
        times = rows[name].unique().drop_nulls()  # few, and formatting one is slow
        text = rows[name].replace_strict(times, times.dt.strftime(TIME_FORMAT), return_dtype=pl.String)
        rows = rows.with_columns(text.cast(pl.String))
    return rows


def _for_csv(rows: pl.DataFrame) -> pl.DataFrame:
    for name, dtype in rows.schema.items():
        if dtype in (pl.String, pl.Categorical, pl.Enum):
            text = rows[name].cast(pl.String)
            if text.unique().str.contains(f"^{_FORMULA}").any():
                rows = rows.with_columns(text.str.replace(f"^({_FORMULA})", "'${1}"))
    return _with_text_times(rows)


def _read(path: Path, table: Table) -> pl.DataFrame:
    remedy = "write it again with agcwatch score or export"
    try:
        if path.suffix == ".parquet":
            rows = _declared(pl.scan_parquet(path, glob=False), table)
        elif path.suffix == ".json":
            rows = pl.read_json(path, infer_schema_length=None)
            rows = rows if rows.height else table.empty()
        else:
            rows = _read_csv(path, table)
    except pl.exceptions.PolarsError as error:
        raise InputError(f"{path} cannot be read ({str(error).splitlines()[0]}); {remedy}") from None
    for name in table.empty().columns:
        if name not in rows.columns:
            raise InputError(f"{path} has no column {name}; {remedy}")
    for column in table.columns:
        if rows.schema.get(column.name) == pl.String and column.kind != "text":
            text = rows[column.name]
            if column.kind == "time":
                values = text.str.to_datetime(TIME_FORMAT, time_unit="us", time_zone="UTC", strict=False)
            elif column.kind == "flag":
                values = text.str.to_lowercase().replace_strict({"true": True, "false": False}, default=None)
            else:
                values = text.cast(column.dtype, strict=False)
            for row in (values.is_null() & text.is_not_null()).arg_true().head(1):
                raise InputError(
                    f"{path}, row {row + 2}: {column.name} is {text[row]!r}, not a {column.kind}; {remedy}"
                )
            rows = rows.with_columns(values)
    return table.conform(rows)


def _read_csv(path: Path, table: Table) -> pl.DataFrame:
    text = pl.scan_csv(path, infer_schema=False, glob=False)
    present = text.collect_schema()
    numbers = {c.name: c.dtype for c in table.columns if c.kind in ("number", "count") and c.name in present}
    try:
        rows = _declared(pl.scan_csv(path, infer_schema=False, schema_overrides=numbers, glob=False), table)
    except pl.exceptions.ComputeError:  # as text, the cell that is no number can be named
        rows = _declared(text, table)
    for name in (column.name for column in table.columns if column.kind == "text" and column.name in rows):
        if rows[name].str.starts_with("'").any():
            rows = rows.with_columns(rows[name].str.replace(f"^'({_FORMULA})", "${1}"))
    return rows


def _declared(rows: pl.LazyFrame, table: Table) -> pl.DataFrame:
    present = rows.collect_schema()
    return rows.select(column.name for column in table.columns if column.name in present).collect()
