"""A keywords file: for each class, a few words that its texts tend to have."""

import csv
import io
import json
import re
from collections.abc import Iterator
from typing import Any

from semitext.io.cells import texts
from semitext.io.names import LABEL_NAMES
from semitext.io.opening import open_table
from semitext.io.recognition.text_file import TextFile
from semitext.io.source import Source
from semitext.io.table import ReadOptions
from semitext.runtime.errors import InputError
from semitext.text.strings import folded

_FORM = "Write one class a line, as in 'billing: invoice, refund'."
_WORD_COLUMN = re.compile(r"(key ?|seed ?)?(word|term|phrase)s?[ _]?\d*")

Entry = tuple[str, list[str]]


def read_keywords(location: str, encoding: str | None = None) -> dict[str, list[str]]:
    """From `class: word, word` lines, a table with label and keyword columns, or a JSON object."""
    keywords: dict[str, list[str]] = {}
    for name, cells in _entries(Source(location), encoding):
        words = [
            word.strip() for word in re.split("[,;\t\n，、；]", ",".join(cells)) if word.strip()
        ]
        if name.strip():
            keywords.setdefault(name.strip(), []).extend(words)
        elif words:
            raise InputError(f"{location}: the keywords {words} have no class. {_FORM}")
    if not keywords:
        raise InputError(f"{location} has no keywords. {_FORM}")
    return keywords


def words_of_name(name: str) -> list[str]:
    """The words of a class name, be it `card_arrival`, `sci.space` or `SciTech`."""
    return re.split(r"[\s_.,:;/&+|-]+|(?<=[a-z])(?=[A-Z])", name.strip(" _.,:;/&+|-") or name)


def _entries(source: Source, encoding: str | None) -> Iterator[Entry]:
    if source.suffix in (".xlsx", ".xls", ".ods"):
        table = open_table(source.name, ReadOptions(header=False))
        batches = ([texts(c) for c in b.values()] for b in table.batches(table.columns))
        rows = [list(row) for columns in batches for row in zip(*columns, strict=True)]
        return _from_table(rows, source.name)
    content = "".join(TextFile(source, encoding).chunks())
    if source.suffix == ".json" or content.lstrip().startswith("{"):
        return _from_json(content, source.name)
    csv.field_size_limit(max(csv.field_size_limit(), len(content)))
    for delimiter in ",;\t|":
        rows = list(csv.reader(io.StringIO(content), delimiter=delimiter))
        if any(map(_columns, rows)):
            return _from_table(rows, source.name)
    return _from_lines(content, source.name)


def _columns(header: list[str]) -> tuple[int, list[int]] | None:
    """The places of the class and of its keywords, if this row is a header."""
    names = list(map(folded, header))
    labels = [i for i, name in enumerate(names) if name in LABEL_NAMES]
    words = [i for i, name in enumerate(names) if _WORD_COLUMN.fullmatch(name)]
    return (labels[0], words) if labels and words else None


def _from_table(rows: list[list[str]], name: str) -> Iterator[Entry]:
    # Without a header, a class to a row could not be told from a class to a column.
    for place, header in enumerate(rows):
        if columns := _columns(header):
            label, words = columns
            width = max(i for i, cell in enumerate(header) if cell.strip()) + 1
            for row in rows[place + 1 :]:
                row = row + [""] * width
                yield row[label], [row[i] for i in words] + row[width:]  # and any past the header
            return
    raise InputError(f"{name} needs a header with the columns label and keywords.")


def _from_lines(content: str, name: str) -> Iterator[Entry]:
    for number, line in enumerate(map(str.strip, content.splitlines()), 1):
        if not line or line == "#" or line.startswith("# "):
            continue
        # A class's name may hold a colon with no space after it.
        mark = re.search(r":\s|：|:$", line) or re.search(":", line)
        if mark is None and re.search(r"[,;\t=]| - ", line):
            raise InputError(
                f"{name}, line {number} has no colon. {_FORM} Or give a table the header "
                "label,keywords."
            )
        yield (line[: mark.start()], [line[mark.end() :]]) if mark else (line, [])


def _from_json(content: str, name: str) -> Iterator[Entry]:
    cure = 'Write it as {"billing": ["invoice", "refund"]}.'
    try:
        mapping: Any = json.loads(content)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name} is not valid JSON ({error}). {cure}") from None
    if not isinstance(mapping, dict):
        raise InputError(f"{name} does not map classes to words. {cure}")
    for label, words in mapping.items():
        words = words if isinstance(words, list) else [words]
        if not all(isinstance(word, str) for word in words):
            raise InputError(f"{name}: the keywords of {label!r} are not all strings. {cure}")
        yield label, words
