"""From a location to a table: recognise the format, and hand the file to its reader."""

import warnings
from collections.abc import Collection, Iterable
from importlib import import_module
from pathlib import Path

from semitext.io.formats.folder import open_folder
from semitext.io.formats.lines import open_lines
from semitext.io.names import TEXT_NAMES
from semitext.io.recognition.encoding import is_binary
from semitext.io.recognition.registry import JSON, SUFFIXES, format_of
from semitext.io.source import HUB_PREFIX, STANDARD_INPUT, Source
from semitext.io.table import ReadOptions, Table
from semitext.runtime.errors import InputError
from semitext.text.strings import folded


def open_table(location: str, options: ReadOptions, expected: Iterable[str] = ()) -> Table:
    """Open a file, a folder, `hf:NAME`, or "-" for standard input.

    `expected` names columns that the input may have, which helps to find its header and sheet.
    """
    path = Path(location)
    if location.startswith(HUB_PREFIX) or any(
        (path / name).is_file() for name in ("dataset_dict.json", "state.json")
    ):
        from semitext.io.formats.arrow import DatasetTable

        return DatasetTable(location, options)
    if path.suffix == ".mbox" and (path / "mbox").is_file():  # as Apple Mail exports a mailbox
        location = str(path / "mbox")
    elif location != STANDARD_INPUT and path.is_dir():
        return open_folder(location, options)
    named = [*expected, *options.text_columns, options.label_column or "label"]
    return _read(Source(location), options, TEXT_NAMES | set(map(folded, named)))


def _read(source: Source, options: ReadOptions, expected: Collection[str]) -> Table:
    found = format_of(source, options.encoding)
    if options.delimiter == "" and found.is_text and SUFFIXES.get(source.suffix) is not JSON:
        return open_lines(source, options, expected)
    if not found.reader:
        raise found.refusal(source.name)
    module, _, reader = found.reader.partition(".")
    read = getattr(import_module(f"semitext.io.formats.{module}"), reader)
    opened: Table | Source = read(source, options, expected)
    # An archive's reader gives the file that is inside it.
    return _read(opened, options, expected) if isinstance(opened, Source) else opened


def holds_data(path: Path) -> bool:
    """Whether a file has something in it, and the name or the content of a table."""
    if not path.stat().st_size:
        return False
    source = Source(str(path))
    if source.suffix in SUFFIXES:
        return True
    try:
        with warnings.catch_warnings(action="ignore"):
            table = open_table(str(path), ReadOptions())
            return table.fixed_layout is None or "label" in table.columns
    except InputError:  # a table in need of a flag, or else no text at all
        return not is_binary(source.first_bytes(4096))
