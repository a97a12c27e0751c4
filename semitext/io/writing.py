"""Tables out, as a stream, in the format that the file's name asks for."""

import codecs
import gzip
import json
import math
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import IO, Any

from semitext.io.atomic import atomic_path, write_all
from semitext.io.cells import Cell, guarded, printable, texts, values
from semitext.io.table import Batch, Form
from semitext.runtime.errors import InputError
from semitext.text.strings import as_text

_TEXT_FORMATS = (".csv", ".tsv", ".jsonl", ".json")


def output_format(path: Path) -> str:
    """The extension that decides the format."""
    name = path.name.lower()
    if name.endswith((".parquet", ".xlsx")) or name.removesuffix(".gz").endswith(_TEXT_FORMATS):
        return "." + name.removesuffix(".gz").rpartition(".")[2]
    raise InputError(
        f"{path} does not name a format. End it in .csv, .tsv, .jsonl, .json, .parquet or .xlsx."
    )


def write_table(
    path: Path | None,
    columns: Sequence[str],
    batches: Iterable[Batch],
    raw: bool = False,
    form: Form | None = None,
    durable: bool = False,
    for_excel: bool = False,
) -> None:
    """Write the whole table or nothing; with no path, write CSV to standard output.

    `raw` turns off the guard on CSV and TSV cells that a spreadsheet would run. Only a workbook can
    show a `form`. With `durable`, the table is on the disk when this returns. With
    `for_excel`, a text file starts with the byte-order mark by which Excel knows UTF-8.
    """
    if path is None:
        pieces = _delimited(columns, batches, ",", raw)
        _send(map(printable, pieces) if sys.stdout.isatty() else pieces, sys.stdout.buffer)
        return
    kind = output_format(path)
    with atomic_path(path, durable) as temporary, ExitStack() as stack:
        if kind == ".parquet":
            from semitext.io.writing_parquet import write_parquet

            write_parquet(temporary, columns, batches)
        elif kind == ".xlsx":
            from semitext.io.writing_excel import write_excel

            write_excel(temporary, columns, batches, form)
        else:
            stream: Any = stack.enter_context(temporary.open("wb"))
            if path.suffix.lower() == ".gz":
                stream = stack.enter_context(gzip.GzipFile("", "wb", 6, stream, mtime=0))
            if kind in (".csv", ".tsv"):
                write_all(stream, codecs.BOM_UTF8 * for_excel)
                _send(_delimited(columns, batches, "," if kind == ".csv" else "\t", raw), stream)
            else:
                _send(_json(columns, batches, as_array=kind == ".json"), stream)


def _send(pieces: Iterable[str], stream: IO[bytes]) -> None:
    for piece in pieces:
        write_all(stream, piece.encode("utf-8", "backslashreplace"))
    stream.flush()


def _delimited(
    columns: Sequence[str], batches: Iterable[Batch], delimiter: str, raw: bool
) -> Iterator[str]:
    lines = partial(delimited_rows, columns, delimiter=delimiter, raw=raw)
    # The header waits for the first rows, so that an early error leaves standard output empty.
    pieces = map(lines, batches)
    yield lines({name: [name] for name in columns}) + next(pieces, "")
    yield from pieces


def delimited_rows(
    columns: Sequence[str], batch: Batch, delimiter: str = ",", raw: bool = False
) -> str:
    cells = [texts(batch[name]) for name in columns]
    cells = [_quoted(column if raw else guarded(column), delimiter) for column in cells]
    # A lone empty cell needs quotes, or its row would be a blank line.
    return "".join([(delimiter.join(row) or '""') + "\n" for row in zip(*cells, strict=True)])


def _quoted(cells: list[str], delimiter: str) -> list[str]:
    # By hand, as it is several times as fast as `csv.writer` on long cells. A semicolon is quoted
    # too: many spreadsheets split at it, and would run a formula that follows.
    return [
        '"' + cell.replace('"', '""') + '"'
        if delimiter in cell or '"' in cell or "\n" in cell or "\r" in cell or ";" in cell
        else cell
        for cell in cells
    ]


def _json(columns: Sequence[str], batches: Iterable[Batch], as_array: bool) -> Iterator[str]:
    encode = json.JSONEncoder(ensure_ascii=False, default=as_text, allow_nan=False).encode

    def line(row: tuple[Cell, ...]) -> str:
        record = dict(zip(columns, row, strict=True))
        try:
            return encode(record)
        except ValueError:
            return encode(_finite(record))

    before, between = ("[\n", ",\n") if as_array else ("", "\n")
    for batch in batches:
        rows = zip(*(values(batch[name]) for name in columns), strict=True)
        yield before + between.join(map(line, rows))
        before = between
    if as_array:
        yield "\n]\n" if before == between else "[]\n"
    elif before:
        yield "\n"


def _finite(value: Cell) -> Cell:
    """JSON has no NaN and no infinity: they become null and a string."""
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_finite, value))
    if isinstance(value, float) and not math.isfinite(value):
        return as_text(value) or None
    return value
