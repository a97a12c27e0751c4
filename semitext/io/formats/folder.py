"""A folder: of texts, with a folder for each class, or else of Parquet files or a Slack export."""

import os
import warnings
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from semitext.io.cells import Record
from semitext.io.recognition import registry
from semitext.io.recognition.encoding import (
    guess_encoding,
    is_binary,
    leniently_decoded,
    marked_encoding,
)
from semitext.io.recognition.registry import HTML, MAIL, MAILBOX, PARQUET, Format, format_of
from semitext.io.shapes.records import RecordTable
from semitext.io.source import Source
from semitext.io.table import MAX_DOCUMENT_CHARACTERS, ReadOptions, Table, too_long
from semitext.runtime.errors import InputError
from semitext.runtime.wording import listed

_LITTER = {"__MACOSX", "Thumbs.db", "desktop.ini", "_SUCCESS", "_metadata", "_common_metadata"}
_TABLE_SUFFIXES = (".csv", ".tsv")
_MAILDIR = {"cur", "new"}
_JUDGED_FILES = 20


def is_visible(name: str) -> bool:
    return not name.startswith(".") and name not in _LITTER


def visible_files(folder: Path, ancestors: tuple[Path, ...] = ()) -> Iterator[Path]:
    """Every file at any depth, in the order of their names, through links but not round them."""
    real = folder.resolve()
    if real in ancestors:
        return
    names = os.listdir(folder)  # noqa: PTH208 (names take less memory than paths)
    for name in sorted(_MAILDIR if _is_maildir(folder) else filter(is_visible, names)):
        path = folder / name
        if path.is_dir():
            yield from visible_files(path, (*ancestors, real))
        else:
            yield path


def _is_maildir(folder: Path) -> bool:
    """Its messages are in two folders, which are no classes, and the rest is the server's."""
    return all((folder / name).is_dir() for name in (*_MAILDIR, "tmp"))


def open_folder(location: str, options: ReadOptions) -> Table:
    root = Path(location)
    # Spark and its kin leave markers, logs and unfinished parts under names like _SUCCESS.
    files = (path for path in visible_files(root) if not _is_marker(path.relative_to(root)))
    first = next(files, None) or next(visible_files(root), None)
    if first is None:
        raise InputError(f"{location} is empty. Put a folder of text files in it for each class.")
    is_partition = all("=" in name for name in first.relative_to(root).parts[:-1])
    if is_partition and first.is_file() and format_of(Source(str(first))) is PARQUET:
        from semitext.io.formats.arrow import ParquetTable

        parts = [Source(str(path)) for path in (first, *files) if not path.name.endswith(".crc")]
        return ParquetTable(location, parts, root.absolute())
    if first.suffix == ".json" or (root / "channels.json").is_file():
        from semitext.io.formats.slack import SlackTable, days_of

        if days := days_of(root):
            return SlackTable(location, days)
    return FolderTable(location, options.encoding)


def _is_marker(path: Path) -> bool:
    return any(
        (name.startswith("_") and "=" not in name and not name.endswith(".parquet"))
        or name.endswith("_$folder$")
        for name in path.parts
    )


class FolderTable(RecordTable):
    """Each file or message is a text. Those outside any class's folder are unlabeled."""

    fixed_layout = "one text a file"

    def __init__(self, location: str, encoding: str | None) -> None:
        self.name = location
        self._root = Path(location).absolute()  # a Dask worker has another working folder
        self._encoding = encoding
        self._has_classes = not _is_maildir(self._root) and any(
            path.parent != self._root for path in visible_files(self._root)
        )
        self.first_columns = ["file", "text", "label"] if self._has_classes else ["file", "text"]
        self.columns = self.first_columns
        # One text among many may look like anything. So a format counts if most files have it.
        first = [
            path for path in islice(visible_files(self._root), _JUDGED_FILES) if path.is_file()
        ]
        found = Counter(format_of(Source(str(path)), encoding) for path in first)
        self._usual = {each for each, count in found.items() if 2 * count > len(first)}
        if self._usual & {MAIL, MAILBOX}:
            self.fixed_layout = "one text a message, made of its subject and its body"
        elif HTML in self._usual:
            self.fixed_layout = "one text a web page, without its markup"

    def _records(self) -> Iterator[tuple[Record, int]]:
        guessed: list[str] = []
        for path in visible_files(self._root):
            parts = path.relative_to(self._root).parts
            label = parts[0] if self._has_classes and len(parts) > 1 else None
            for text in self._texts(Source(str(path)), guessed):
                yield {"file": "/".join(parts), "text": text, "label": label}, len(text)
        if guessed:
            warnings.warn(
                f"{self.name}: the encoding was guessed for files that are not UTF-8 "
                f"({listed(guessed, 2)}). If you know it, name it with --encoding.",
                stacklevel=2,
            )

    def _format(self, source: Source) -> Format:
        named = registry.SUFFIXES.get(source.suffix, registry.PLAIN_TEXT)
        if named is MAIL or (named is HTML and MAIL not in self._usual):
            return named
        if named is registry.PLAIN_TEXT and self._usual == {named}:
            return named
        found = format_of(source, self._encoding)
        is_believed = found in (named, MAIL, MAILBOX, HTML) or found in self._usual
        return found if is_believed or not found.is_text else registry.PLAIN_TEXT

    def _texts(self, source: Source, guessed: list[str]) -> Iterator[str]:
        found = self._format(source)
        if found is MAIL or found is MAILBOX:
            from semitext.io.formats.mail import messages

            yield from (f"{m['subject']}\n{m['body']}" for m in messages(source, self._encoding))
            return
        data = _content(source)
        if not found.is_document or source.suffix in _TABLE_SUFFIXES or is_binary(data):
            kind = "not a plain text" if found.is_document else found.name
            cure = "if it is a table, name the file instead of the folder."
            raise InputError(
                f"{source.name} is {kind}, and in a folder each file is one text. Move it away, or "
                + (cure if found.reader else found.cure[0].lower() + found.cure[1:])
            )
        if found is HTML:
            from semitext.io.formats.html import visible_text
            from semitext.io.formats.markup import declared_encoding

            text = visible_text(leniently_decoded(data, self._encoding or declared_encoding(data)))
        else:
            text = self._decoded(source, data, guessed)
        if len(text) > MAX_DOCUMENT_CHARACTERS:
            raise too_long(source.name)
        yield text

    def _decoded(self, source: Source, data: bytes, guessed: list[str]) -> str:
        encoding = marked_encoding(data) or self._encoding
        try:
            return data.decode(encoding or "utf-8").removeprefix("\ufeff")
        except UnicodeError as error:
            if encoding:
                raise InputError(
                    f"{source.name} is not valid {encoding}. Name the right encoding with "
                    "--encoding."
                ) from error
        # One short file is too little to be sure by, and is no reason to refuse thousands.
        guessed.append(source.path.name)
        return data.decode(guess_encoding(data + b"\n") or "cp1252", "replace")


def _content(source: Source) -> bytes:
    data = b""
    with source.open() as stream:
        while piece := stream.read(max(len(data), 1 << 16)):
            data += piece
            if len(data) > 4 * MAX_DOCUMENT_CHARACTERS:  # too long in any encoding
                raise too_long(source.name)
    return data
