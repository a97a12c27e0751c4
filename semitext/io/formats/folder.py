"""A folder with a folder of text files for each class."""

import os
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path

from semitext.io.encoding import guess_encoding, is_binary, marked_encoding
from semitext.io.source import Source
from semitext.io.table import (
    BATCH_CHARACTERS,
    BATCH_ROWS,
    MAX_DOCUMENT_CHARACTERS,
    Batch,
    Table,
    too_long,
)
from semitext.runtime.errors import InputError
from semitext.runtime.wording import listed

_LITTER = {"__MACOSX", "Thumbs.db", "desktop.ini", "_SUCCESS", "_metadata", "_common_metadata"}
_TABLE_SUFFIXES = (".csv", ".tsv", ".jsonl", ".xlsx", ".parquet")


def visible_files(folder: Path, ancestors: tuple[Path, ...] = ()) -> Iterator[Path]:
    """Every file at any depth, in the order of their names, through links but not round them."""
    real = folder.resolve()
    if real in ancestors:
        return
    for name in sorted(os.listdir(folder)):  # noqa: PTH208 (names take less memory than paths)
        if not name.startswith(".") and name not in _LITTER:
            path = folder / name
            if path.is_dir():
                yield from visible_files(path, (*ancestors, real))
            else:
                yield path


class FolderTable(Table):
    """Each file is a text. Those outside any class's folder are unlabeled."""

    fixed_layout = "one text a file"

    def __init__(self, location: str, encoding: str | None) -> None:
        self.name = location
        self._root = Path(location).absolute()  # a Dask worker has another working folder
        self._encoding = encoding
        labeled = any(path.parent != self._root for path in visible_files(self._root))
        self.first_columns = ["file", "text", "label"] if labeled else ["file", "text"]

    def batches(self, columns: Sequence[str]) -> Iterator[Batch]:
        held: list[dict[str, str | None]] = []
        guessed: list[str] = []
        size = 0
        for path in visible_files(self._root):
            parts = path.relative_to(self._root).parts
            text = self._read(path, guessed)
            label = parts[0] if len(parts) > 1 else None
            held.append({"file": "/".join(parts), "text": text, "label": label})
            size += len(text)
            if len(held) == BATCH_ROWS or size > BATCH_CHARACTERS:
                yield {name: [row[name] for row in held] for name in columns}
                held, size = [], 0
        if held:
            yield {name: [row[name] for row in held] for name in columns}
        if guessed:
            warnings.warn(
                f"{self.name}: the encoding was guessed for files that are not UTF-8 "
                f"({listed(guessed, 2)}). If you know it, name it with --encoding.",
                stacklevel=2,
            )

    def _read(self, path: Path, guessed: list[str]) -> str:
        data = b""
        with Source(str(path)).open() as stream:
            while piece := stream.read(max(len(data), 1 << 16)):
                data += piece
                if len(data) > 4 * MAX_DOCUMENT_CHARACTERS:  # too long in any encoding
                    raise too_long(str(path))
        if path.name.lower().removesuffix(".gz").endswith(_TABLE_SUFFIXES) or is_binary(data):
            raise InputError(
                f"{path} is not a plain text, and in a folder each file is one text. Move it "
                "away, or if it is a table, name the file instead of the folder."
            )
        encoding = marked_encoding(data) or self._encoding
        try:
            text = data.decode(encoding or "utf-8")
        except UnicodeError as error:
            if encoding:
                raise InputError(
                    f"{path} is not valid {encoding}. Name the right encoding with --encoding."
                ) from error
            # One short file is too little to be sure by, and is no reason to refuse thousands.
            text = data.decode(guess_encoding(data + b"\n") or "cp1252", "replace")
            guessed.append(path.name)
        if len(text) > MAX_DOCUMENT_CHARACTERS:
            raise too_long(str(path))
        return text.removeprefix("\ufeff")
