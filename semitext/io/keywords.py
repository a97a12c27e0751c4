"""A keywords file: for each class, a few words that its texts tend to have."""

import csv
import json
import re
from collections.abc import Iterator
from typing import Any

from semitext.io.cells import texts, values
from semitext.io.names import folded
from semitext.io.opening import open_table
from semitext.io.source import Source
from semitext.io.table import ReadOptions
from semitext.io.text_file import TextFile

_FORM = "Write one class a line, as in 'billing: invoice, refund'."
_HEADERS = {"label", "class", "category", "topic"}


def read_keywords(location: str, encoding: str | None = None) -> dict[str, list[str]]:
    """From `class: word, word` lines, a table with the class first, or a JSON object."""
    keywords: dict[str, list[str]] = {}
    rows = [row for row in _rows(Source(location), encoding) if any(map(str.strip, row))]
    if rows and folded(rows[0][0]) in _HEADERS and "word" in "".join(rows[0][1:]).lower():
        del rows[0]
    for name, *cells in rows:
        if not name.strip():
            raise ValueError(f"{location}: the keywords {cells} have no class. {_FORM}")
        words = map(str.strip, re.split("[,;\t，、；]", ",".join(cells)))
        keywords.setdefault(name.strip(), []).extend(filter(None, words))
    if not keywords:
        raise ValueError(f"{location} has no keywords. {_FORM}")
    return keywords


def words_of_name(name: str) -> list[str]:
    """The words of a class name, be it `card_arrival`, `sci.space` or `SciTech`."""
    return re.split(r"[\s_.,:;/&+|-]+|(?<=[a-z])(?=[A-Z])", name.strip(" _.,:;/&+|-") or name)


def _rows(source: Source, encoding: str | None) -> Iterator[list[str]]:
    if source.suffix in (".xlsx", ".xls", ".ods"):
        table = open_table(source.name, ReadOptions(header=False))
        for batch in table.batches(table.columns):
            yield from map(list, zip(*(texts(values(c)) for c in batch.values()), strict=True))
        return
    content = "".join(TextFile(source, encoding).chunks())
    if content.lstrip().startswith(("{", "[")):
        yield from _json_rows(content, source.name)
        return
    for line in content.splitlines():
        if not line.lstrip().startswith(("#", "sep=")):
            # A colon with no space after it may be part of a class's name, in a table.
            colon = ": " if source.suffix in (".csv", ".tsv") else ":"
            first = re.search(f"[\t,;：]|{colon}", re.sub('^"[^"]*"', "", line))
            mark = first[0] if first else ","
            yield (
                line.split(mark, 1)
                if mark[0] in ":："
                else next(csv.reader([line], delimiter=mark))
            )


def _json_rows(content: str, name: str) -> Iterator[list[str]]:
    cure = 'Write it as {"billing": ["invoice", "refund"]}.'
    try:
        mapping: Any = json.loads(content)
    except (ValueError, RecursionError) as error:
        raise ValueError(f"{name} is not valid JSON ({error}). {cure}") from None
    if not isinstance(mapping, dict):
        raise ValueError(f"{name} does not map classes to words. {cure}")
    for label, words in mapping.items():
        words = words if isinstance(words, list) else [words]
        if not all(isinstance(word, str) for word in words):
            raise ValueError(f"{name}: the keywords of {label!r} are not all strings. {cure}")
        yield [label, *words]
