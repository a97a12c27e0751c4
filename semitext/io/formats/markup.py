"""Running lxml over a file, within limits, and with no entity and nothing from the network."""

import re

from lxml import etree

from semitext.io.recognition.text_file import CHUNK, TextFile
from semitext.io.source import Source
from semitext.runtime.errors import InputError

MAX_BYTES = 250_000_000
MAX_DEPTH = 256
MAX_CELLS = 10_000_000


class Target:
    """What lxml calls for each tag. No tree is built."""

    def __init__(self, name: str) -> None:
        self.name = name
        self._depth = 0
        self._cells = 0

    def enter(self) -> None:
        self._depth += 1
        if self._depth > MAX_DEPTH:
            raise InputError(
                f"{self.name}: its tags are nested over the limit of {MAX_DEPTH} levels. Save the "
                "table as CSV."
            )

    def leave(self) -> None:
        self._depth -= 1

    def count_cells(self, more: int) -> None:
        """Before they are made, since one attribute can ask for millions."""
        self._cells += max(more, 0)
        if self._cells > MAX_CELLS:
            raise InputError(
                f"{self.name} spans over the limit of {MAX_CELLS:,} cells. Save the table as CSV."
            )

    def close(self) -> None:
        pass


def declared_encoding(start: bytes) -> str | None:
    found = re.search(rb"""(?i)<(?:meta|\?xml)[^<>]*?(?:charset|encoding)=["']?([\w-]+)""", start)
    return found[1].decode() if found else None


def parse(source: Source, encoding: str | None, parser: etree.XMLParser | etree.HTMLParser) -> None:
    """The parser must expect UTF-8, whatever the file declares."""
    if source.is_larger_than(MAX_BYTES):
        raise InputError(
            f"{source.name} is over the limit of {MAX_BYTES:,} bytes for HTML and XML. Save the "
            "table as CSV, which has no limit."
        )
    file = TextFile(source, encoding, declared_encoding(source.first_bytes(4096)))
    try:
        with file.open() as stream:
            parser.feed(stream.read(CHUNK).lstrip().encode())
            while chunk := stream.read(CHUNK):
                parser.feed(chunk.encode())
        parser.close()
    except etree.XMLSyntaxError as error:
        raise InputError(
            f"{source.name} is damaged or cut off ({error.msg}). Export it again."
        ) from error


def whole_number(attribute: str | None, default: int) -> int:
    found = re.match(r"\s*\+?([0-9]{1,12})", attribute or "")
    return int(found[1]) if found else default
