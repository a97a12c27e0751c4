"""Mailboxes (mbox) and single messages (.eml), with their subjects and bodies decoded."""

import binascii
import re
from codecs import BOM_UTF8
from collections.abc import Collection, Iterator
from contextlib import suppress
from email.errors import HeaderParseError
from email.header import decode_header
from email.message import Message
from email.parser import BytesParser
from itertools import chain, pairwise

from semitext.io.cells import Record
from semitext.io.recognition.encoding import leniently_decoded, marked_encoding
from semitext.io.recognition.signs import MAIL_HEADER, MAILBOX_SEPARATOR
from semitext.io.recognition.text_file import TextFile
from semitext.io.shapes.records import RecordTable
from semitext.io.source import Source
from semitext.io.table import ReadOptions
from semitext.runtime.errors import InputError

MAX_MESSAGE_BYTES = 200_000_000  # with its attachments
MAX_DEPTH = 100

_COLUMNS = {"from": "from", "to": "to", "date": "date", "message-id": "message_id"}
_GMAIL_LABELS = "x-gmail-labels"
_is_separator = re.compile(rb"(?:\xef\xbb\xbf)?" + MAILBOX_SEPARATOR.encode()).fullmatch
_is_header = re.compile(b">?From |" + MAIL_HEADER.encode()).match


class MailTable(RecordTable):
    own_text = ("subject", "body")

    def __init__(self, source: Source, options: ReadOptions, expected: Collection[str]) -> None:
        self.name = source.name
        self._source = source
        self._encoding = options.encoding
        self._find_first_columns(rows=1)
        self.columns = self.first_columns

    def _records(self) -> Iterator[tuple[Record, int]]:
        for record in messages(self._source, self._encoding):
            yield record, sum(map(len, record.values()))


def messages(source: Source, encoding: str | None) -> Iterator[dict[str, str]]:
    """Each message's subject, body and main headers. `encoding` is for those that name none."""
    for number, raw in enumerate(_raw_messages(source), 1):
        try:
            message = _parsed(raw)
            body = _body(message, encoding, MAX_DEPTH)
        except RecursionError as error:
            raise InputError(
                f"{source.name}, message {number}: its parts are nested over the limit of "
                f"{MAX_DEPTH} levels. Remove this message."
            ) from error
        headers = {name.lower(): value for name, value in reversed(list(message.raw_items()))}
        charset = _charset(message) or encoding
        record = {"subject": _header(headers.get("subject", ""), charset), "body": body.strip()}
        record |= {name: _header(headers.get(key, ""), charset) for key, name in _COLUMNS.items()}
        if _GMAIL_LABELS in headers:
            record["gmail_labels"] = _header(headers[_GMAIL_LABELS], charset)
        yield record


def _parsed(raw: bytes) -> Message:
    try:
        return BytesParser().parsebytes(raw)
    except (TypeError, ValueError):  # at a malformed boundary; its parts then stay one text
        return BytesParser().parsebytes(raw, headersonly=True)


def _raw_messages(source: Source) -> Iterator[bytes]:
    """Python's `mailbox` reads only a plain file, and cuts a message at any line `From ...`."""
    held: list[bytes] = []
    size, is_mailbox = 0, False
    for line, following in pairwise(chain(_lines(source), [b""])):
        is_first = not (held or is_mailbox)
        if (is_first or is_mailbox) and _is_separator(line) and _is_header(following):
            if held:
                yield b"".join(held)
            held, size, is_mailbox = [], 0, True
        elif is_first and line.strip().isdigit():  # Apple Mail's count of bytes
            yield _without_apples_notes(source)
            return
        elif held or line.strip():
            is_quoted = is_mailbox and line.startswith(b">") and line.lstrip(b">")[:5] == b"From "
            held.append(line[1:] if is_quoted else line)
            size += len(line)
            if size > MAX_MESSAGE_BYTES:
                raise _too_large(source)
    if held:
        yield b"".join(held)


def _lines(source: Source) -> Iterator[bytes]:
    """As bytes, since each message has its own encoding, unless an editor saved the file."""
    start = source.first_bytes(4096)
    if marked_encoding(start) not in (None, "utf-8"):
        yield from (line.encode() + b"\n" for line in TextFile(source, None).lines())
        return
    with source.open() as stream:
        stream.seek(len(BOM_UTF8) * start.startswith(BOM_UTF8))
        while line := stream.readline(MAX_MESSAGE_BYTES + 1):
            yield from (line,) if b"\n" in start else line.replace(b"\r", b"\n").splitlines(True)


def _without_apples_notes(source: Source) -> bytes:
    data = source.first_bytes(MAX_MESSAGE_BYTES + 1)
    if len(data) > MAX_MESSAGE_BYTES:
        raise _too_large(source)
    message = data.lstrip().partition(b"\n")[2]
    before, found, notes = message.rpartition(b"<?xml")
    return before if found and b"<plist" in notes else message


def _too_large(source: Source) -> InputError:
    return InputError(
        f"{source.name}: a message is over the limit of {MAX_MESSAGE_BYTES:,} bytes. Remove its "
        "attachments."
    )


def _body(part: Message, encoding: str | None, levels: int) -> str:
    """What a mail program shows, without the attachments."""
    if not levels:
        raise RecursionError
    kind = part.get_content_type()
    if part.is_multipart():
        inner = [each for each in part.get_payload() if isinstance(each, Message)]
        shown = [each for each in inner if not _is_attachment(each, each is inner[0])]
        if kind == "multipart/alternative":
            shown.sort(key=lambda each: each.get_content_type() != "text/plain")
        texts = (text for each in shown if (text := _body(each, encoding, levels - 1).strip()))
        is_one_of = kind in ("multipart/alternative", "multipart/related")
        return next(texts, "") if is_one_of else "\n\n".join(texts)
    # A multipart message whose boundary is missing is all text.
    if kind not in ("text/plain", "text/html") and not kind.startswith("multipart/"):
        return ""
    text = re.sub(r"\r\r?\n?", "\n", leniently_decoded(_payload(part), _charset(part) or encoding))
    if kind == "text/html":
        from semitext.io.formats.html import visible_text

        return visible_text(text)
    if _parameter(part, "format") == "flowed":  # RFC 3676: a line that ends in a space goes on
        text = re.sub(r"(?m)^ ", "", text)
        return re.sub(
            r"(?<!\n--) \n(?![>\n])", "" if _parameter(part, "delsp") == "yes" else " ", text
        )
    return text


def _payload(part: Message) -> bytes:
    # The library overlooks a transfer encoding that has a space or a comment after it.
    if named := re.match(r"\s*([\w-]+)", str(part.get("content-transfer-encoding", "")), re.ASCII):
        part.replace_header("content-transfer-encoding", named[1])
    payload = part.get_payload(decode=True)
    return payload if isinstance(payload, bytes) else b""


def _is_attachment(part: Message, is_first: bool) -> bool:
    is_named = _parameter(part, "name") or _parameter(part, "filename", "content-disposition")
    disposition = part.get_content_disposition()
    return disposition == "attachment" or (bool(is_named) and not (is_first and disposition))


def _parameter(part: Message, name: str, header: str = "content-type") -> str:
    """The library's own parsing raises errors for malformed parameters, which spam is full of."""
    found = re.search(rf"""(?i);\s*{name}[*\d]*\s*=\s*["']?([^\s;"']+)""", str(part.get(header)))
    return found[1].lower() if found else ""


def _charset(part: Message) -> str:
    return _parameter(part, "charset")


def _header(raw: str, charset: str | None) -> str:
    """Unfolded, with its encoded words (RFC 2047) and any raw bytes decoded."""
    text = " ".join(leniently_decoded(raw.encode("ascii", "surrogateescape"), charset).split())
    word = r"=\?[^?\s]+\?[bBqQ]\?[^?]*\?="
    return re.sub(rf"{word}(?: ?{word}){{0,500}}", _encoded_words, text).strip()


def _encoded_words(run: re.Match[str]) -> str:
    with suppress(HeaderParseError, binascii.Error, UnicodeError):
        return "".join(
            piece
            if isinstance(piece, str)
            else leniently_decoded(piece, (name or "").split("*")[0])
            for piece, name in decode_header(run[0])
        )
    return run[0]
