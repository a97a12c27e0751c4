"""Tells an input's format, from its content first and then from its name."""

import re
import warnings
from collections.abc import Collection, Iterable
from pathlib import Path

from semitext.io.encoding import is_binary
from semitext.io.formats.delimited import SEP_LINE, DelimitedTable, fits
from semitext.io.formats.folder import FolderTable, visible_files
from semitext.io.formats.json_records import JsonTable
from semitext.io.formats.lines import TAG, LinesTable
from semitext.io.names import TEXT_NAMES
from semitext.io.source import HUB_PREFIX, STANDARD_INPUT, Source
from semitext.io.table import ReadOptions, Table
from semitext.io.text_file import TextFile
from semitext.runtime.errors import InputError
from semitext.text.strings import folded

_DATA_SUFFIXES = {".csv", ".tsv", ".tab", ".txt", ".json", ".jsonl", ".ndjson", ".parquet"}
_DATA_SUFFIXES |= {".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".arrow", ".feather"}
_PARQUET_START = b"PAR1\x15"
_JSON_START = re.compile(r'\s*(\[\s*)?\{\s*"[^\n]*?"\s*:|\s*\[\s*"[^\n]*?"\s*(,\s*"|\]\s*$)')


def open_table(location: str, options: ReadOptions, expected: Iterable[str] = ()) -> Table:
    """Open a file, a folder, `hf:NAME`, or "-" for standard input.

    `expected` names columns that the input may have, which helps to find its header and sheet.
    The readers that need Arrow or a workbook library are imported only for such input.
    """
    path = Path(location)
    if location.startswith(HUB_PREFIX) or any(
        (path / name).is_file() for name in ("dataset_dict.json", "state.json")
    ):
        from semitext.io.formats.arrow import DatasetTable

        return DatasetTable(location, options)
    if location != STANDARD_INPUT and path.is_dir():
        return _open_folder(location, options)
    source = Source(location)
    named = [*expected, *options.text_columns, options.label_column or "label"]
    names = TEXT_NAMES | set(map(folded, named))
    start = source.first_bytes(5)
    if start == _PARQUET_START:
        from semitext.io.formats.arrow import ParquetTable

        return ParquetTable(source.name, [source])
    if start.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        from semitext.io.formats.excel import ExcelTable

        return ExcelTable(source, options, names)
    return _open_text(TextFile(source, options.encoding), options, names)


def holds_data(path: Path) -> bool:
    """Whether a file has something in it, and the name or the content of a table."""
    if not path.stat().st_size:
        return False
    source = Source(str(path))
    if source.suffix in _DATA_SUFFIXES:
        return True
    try:
        with warnings.catch_warnings(action="ignore"):
            table = open_table(str(path), ReadOptions())
            return table.fixed_layout is None or "label" in table.columns
    except InputError:  # a table in need of a flag, or else no text at all
        return not is_binary(source.first_bytes(4096))


def _open_folder(location: str, options: ReadOptions) -> Table:
    root = Path(location)
    # Spark and its kin leave markers, logs and unfinished parts under names like _SUCCESS.
    files = (path for path in visible_files(root) if not _is_marker(path.relative_to(root)))
    first = next(files, None) or next(visible_files(root), None)
    if first is None:
        raise InputError(f"{location} is empty. Put a folder of text files in it for each class.")
    is_partition = all("=" in name for name in first.relative_to(root).parts[:-1])
    if is_partition and first.is_file() and Source(str(first)).first_bytes(5) == _PARQUET_START:
        from semitext.io.formats.arrow import ParquetTable

        parts = [Source(str(path)) for path in (first, *files) if not path.name.endswith(".crc")]
        return ParquetTable(location, parts, root.absolute())
    return FolderTable(location, options.encoding)


def _is_marker(path: Path) -> bool:
    return any(
        (name.startswith("_") and "=" not in name and not name.endswith(".parquet"))
        or name.endswith("_$folder$")
        for name in path.parts
    )


def _open_text(file: TextFile, options: ReadOptions, expected: Collection[str]) -> Table:
    start, suffix = file.start(), file.source.suffix
    if not start.strip() and not any(chunk.strip() for chunk in file.chunks()):
        raise InputError(f"{file.name} is empty. Check that it was saved in full.")
    if suffix in (".json", ".jsonl", ".ndjson"):
        return JsonTable(file, expected)
    if options.delimiter == "" or start.lstrip().startswith(TAG):
        return LinesTable(file)
    if _JSON_START.match(start):
        return JsonTable(file, expected)
    if options.delimiter or suffix in (".csv", ".tsv", ".tab") or SEP_LINE.match(start):
        return DelimitedTable(file, options, expected)
    if "\n" not in start.strip():
        return LinesTable(file)
    # The name says nothing. Sentences hold commas, so only a known header or tabs make a table.
    scores = fits(start, expected)
    has_header = options.header and any(fit.named and fit.even >= 0.5 for fit in scores.values())
    if has_header or (scores["\t"].even == 1 and TAG not in start):
        return DelimitedTable(file, options, expected)
    if any(fit.even == 1 for fit in scores.values()) and start.strip().count("\n") >= 4:
        if not options.header:
            return DelimitedTable(file, options, expected)
        raise InputError(
            f"{file.name} could be a table or one text a line. Pass --delimiter with the "
            "character between its cells, or --delimiter none."
        )
    return LinesTable(file)
