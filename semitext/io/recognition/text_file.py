"""The characters of one input, decoded as a stream."""

import codecs
import io
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from semitext.io.recognition.encoding import (
    error_handler,
    guess_encoding,
    is_binary,
    marked_encoding,
    named_encoding,
)
from semitext.io.source import Source
from semitext.io.table import MAX_DOCUMENT_CHARACTERS, too_long
from semitext.runtime.errors import InputError

CHUNK = 1 << 20


class TextFile:
    """A source and its encoding. Line ends of any kind become "\\n" unless they are kept."""

    def __init__(self, source: Source, encoding: str | None, declared: str | None = None) -> None:
        """`declared` is what the file says of itself. It counts if the file is not UTF-8."""
        self.source = source
        self.name = source.name
        start = source.first_bytes(4096)
        if is_binary(start):
            raise InputError(
                f"{self.name} is not text, Excel or Parquet. If it is an archive, unpack it; "
                "otherwise save it as CSV or JSON Lines."
            )
        marked = marked_encoding(start)
        # A byte-order mark outranks the option, which is given once for all of a command's files.
        if marked and not (encoding and marked.endswith(("-le", "-be"))):
            encoding = marked
        self.encoding = encoding or self._find_encoding(named_encoding(declared))

    def _find_encoding(self, declared: str | None) -> str:
        with self.source.open() as stream:
            while (data := stream.read(CHUNK)) and data.isascii():
                pass
            data += stream.readline(CHUNK)
        encoding = guess_encoding(data + b"\n" if len(data) < CHUNK else data)
        if declared not in (None, "utf-8") and (encoding != "utf-8" or data.isascii()):
            return str(declared)
        if encoding is None:
            raise InputError(
                f"{self.name} is not UTF-8, and its encoding is not clear. Name it with "
                "--encoding, such as cp1252, cp1251, gbk, cp932 or cp949."
            )
        if encoding != "utf-8":
            word = re.search(r"\w{0,15}[^\0-\x7f]\w{0,15}", data.decode(encoding, "replace"))
            warnings.warn(
                f"{self.name} is not UTF-8, and was read as {encoding}. If "
                f"{word[0] if word else ''!r} looks wrong, name the right one with --encoding.",
                stacklevel=2,
            )
        return encoding

    @contextmanager
    def open(self, keep_line_ends: bool = False) -> Iterator[io.TextIOWrapper]:
        encoding = "utf-8-sig" if codecs.lookup(self.encoding).name == "utf-8" else self.encoding
        try:
            with self.source.open() as stream:
                yield io.TextIOWrapper(
                    stream,
                    encoding,
                    error_handler(encoding),
                    newline="" if keep_line_ends else None,
                )
        except UnicodeError as error:
            raise InputError(
                f"{self.name}, line {self._first_undecodable_line()}: this is not valid "
                f"{self.encoding}. Correct the line, or name the file's encoding with --encoding."
            ) from error

    def chunks(self, keep_line_ends: bool = False) -> Iterator[str]:
        """The whole text, in pieces that end where a line ends."""
        with self.open(keep_line_ends) as stream:
            while chunk := stream.read(CHUNK):
                rest = stream.readline(MAX_DOCUMENT_CHARACTERS + 2)
                unfinished = len(chunk) - 1 - max(chunk.rfind("\n"), chunk.rfind("\r"))
                if unfinished + len(rest.rstrip("\r\n")) > MAX_DOCUMENT_CHARACTERS:
                    raise too_long(self.name)
                yield chunk + rest

    def lines(self) -> Iterator[str]:
        for chunk in self.chunks():
            yield from chunk.removesuffix("\n").split("\n")

    def require_content(self) -> None:
        if not self.start().strip() and not any(chunk.strip() for chunk in self.chunks()):
            raise InputError(f"{self.name} is empty. Check that it was saved in full.")

    def start(self) -> str:
        """Enough of the text to tell its format by."""
        with self.open() as stream:
            return stream.read(CHUNK // 16)

    def _first_undecodable_line(self) -> int:
        line = 1
        with self.source.open() as stream:
            text = io.TextIOWrapper(stream, self.encoding, errors="replace")
            while chunk := text.read(CHUNK):
                before, found, _ = chunk.partition("\ufffd")
                line += before.count("\n")
                if found:
                    break
        return line
