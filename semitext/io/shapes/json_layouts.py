"""Where the records are in a JSON file that is one object."""

import re
import warnings
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import NamedTuple

from semitext.io.cells import Cell, Record, is_prose
from semitext.io.names import LABEL_NAMES
from semitext.io.shapes.header import column_names
from semitext.io.table import unused_name
from semitext.runtime.wording import listed
from semitext.text.strings import as_text, folded

_SPLIT = re.compile(
    r"(?i)(train|test|dev|val|eval|unlabell?ed|labell?ed)(ing|id|idation)?([_ ].*)?"
)
_EXAMPLES = ("patterns", "examples", "utterances", "texts", "samples", "phrases")
_DEEPEST = 3


class Found(NamedTuple):
    note: str  # completes "reading ..."
    rows: Sequence[Cell]  # records, texts, or lists of cells under a header


def find_records(whole: Record, expected: Collection[str]) -> Found | None:
    """None if the object is itself a record."""
    if any(isinstance(value, str) and folded(key) == "text" for key, value in whole.items()):
        return None
    plain = [_pandas_split, _by_class, _column_lists, _keyed]
    attempts = [(layout, whole) for layout in (*plain, _labels_by_text, _inner_list)]
    wrapped = [value for value in whole.values() if isinstance(value, dict)]
    if len(wrapped) == 1 and not _has_a_text(whole, expected):
        attempts += [(layout, wrapped[0]) for layout in plain]
    return next(filter(None, (layout(holder, expected) for layout, holder in attempts)), None)


def _has_a_text(record: Cell, expected: Collection[str]) -> bool:
    return isinstance(record, dict) and any(
        isinstance(value, str) and folded(key) in expected for key, value in record.items()
    )


def _pandas_split(whole: Record, expected: Collection[str]) -> Found | None:
    """The names of the columns, and the rows as lists. Many web services answer so too."""
    titles = whole.get("columns", whole.get("headers"))
    rows = whole.get("data", whole.get("rows"))
    if not (isinstance(titles, list) and isinstance(rows, list)):
        return None
    if not all(isinstance(row, list) and len(row) == len(titles) for row in rows):
        return None
    titles = [title.get("name", title) if isinstance(title, dict) else title for title in titles]
    names, _ = column_names(list(map(as_text, titles)), range(len(titles)))
    records = [dict(zip(names, row, strict=True)) for row in rows]
    index = whole.get("index")
    has_index = isinstance(index, list) and len(index) == len(rows)
    return Found("its rows under its columns", _indexed(index, records) if has_index else records)


def _indexed(index: Cell, records: Sequence[Record]) -> Sequence[Record]:
    """With the keys as a first column, unless they only count the rows."""
    keys = list(index) if isinstance(index, list | dict) else []
    if list(map(as_text, keys)) == list(map(str, range(len(keys)))):
        return records
    name = unused_name("index", {key for record in records for key in record})
    return [{name: key, **record} for key, record in zip(keys, records, strict=True)]


def _by_class(whole: Record, expected: Collection[str]) -> Found | None:
    """{"billing": [...], "login": [...]}, whose lists hold texts, or records with no label."""
    lists = {key: value for key, value in whole.items() if isinstance(value, list)}
    if len(lists) < max(2, len(whole)) or any(map(_SPLIT.fullmatch, lists)):
        return None
    items = [item for value in lists.values() for item in value]
    names = set(map(folded, lists))
    if items and all(isinstance(item, str) for item in items):
        are_as_long = len(set(map(len, lists.values()))) == 1
        if names <= {*expected} or names & {"text", "texts", "label", "labels"}:
            return None
        # Lists of one length are columns if one of them holds classes or codes.
        if are_as_long and any(map(_are_codes, lists.values())):
            return None
        rows = [{"text": text, "label": key} for key, texts in lists.items() for text in texts]
    elif items and all(_has_a_text(item, expected) for item in items):
        if len({frozenset(value[0]) for value in lists.values() if value}) > 1:
            return None
        if any(folded(key) in LABEL_NAMES for item in items for key in item):
            return None
        rows = [item | {"label": key} for key, records in lists.items() for item in records]
    else:
        return None
    return Found("each key as the class of the texts under it", rows)


def _are_codes(cells: list[str]) -> bool:
    distinct = set(cells)
    are_words = not any(" " in cell for cell in distinct)
    return not is_prose(cells) and (are_words or len(distinct) <= len(cells) / 2)


def _column_lists(whole: Record, expected: Collection[str]) -> Found | None:
    """{"text": [...], "label": [...]}, with lists of one length."""
    lists = {key: value for key, value in whole.items() if isinstance(value, list)}
    lengths = set(map(len, lists.values()))
    if len(lists) < max(2, len(whole)) or len(lengths) > 1 or min(lengths) < 2:
        return None
    inner_keys = (key for cells in lists.values() if isinstance(cells[0], dict) for key in cells[0])
    if any(folded(key) in expected for key in inner_keys):  # those objects are the records
        return None
    if any(map(_SPLIT.fullmatch, lists)) and not any(folded(key) in expected for key in lists):
        return None
    if not any(
        isinstance(cells[0], str) and (folded(key) in expected or is_prose(map(as_text, cells)))
        for key, cells in lists.items()
    ):
        return None
    rows = [dict(zip(lists, row, strict=True)) for row in zip(*lists.values(), strict=True)]
    return Found("each of its lists as a column", rows)


def _keyed(whole: Record, expected: Collection[str]) -> Found | None:
    """An object of objects: pandas's default, with a column in each, or else a record in each."""
    inner = {key: value for key, value in whole.items() if isinstance(value, dict)}
    if not inner or len(inner) < len(whole):
        return None
    keys = dict.fromkeys(key for value in inner.values() for key in value)
    is_even = all(value.keys() == keys.keys() for value in inner.values())
    if not any(isinstance(cell, str) for value in inner.values() for cell in value.values()):
        return None
    is_numbered = len(inner) <= 100 and all(key.isdecimal() for key in keys)
    if (is_even or is_numbered) and _are_columns(list(inner), list(keys), expected):
        rows = [{name: column.get(key) for name, column in inner.items()} for key in keys]
        return Found("each of its objects as a column", _indexed(keys, rows))
    with_text = sum(_has_a_text(value, expected) for value in inner.values())
    is_one_row = len(inner) == 1 and next(iter(inner)).isdecimal()
    if is_one_row or (len(inner) > 1 and (is_even or 2 * with_text > len(inner))):
        return Found("each of its objects as a row", _indexed(inner, list(inner.values())))
    return None


def _are_columns(outer: list[str], inner: list[str], expected: Collection[str]) -> bool:
    """Columns have known names, or else fewer digits in their names, or else are fewer."""

    def likeness(keys: list[str]) -> tuple[bool, bool, int]:
        are_numbered = all(re.search(r"\d", key) for key in keys)
        return any(folded(key) in expected for key in keys), not are_numbered, -len(keys)

    if len(outer) == 1:  # or else it is only a wrapper
        return all(re.search(r"\d", key) for key in inner)
    return likeness(outer) > likeness(inner)


def _labels_by_text(whole: Record, expected: Collection[str]) -> Found | None:
    """Texts under their numbers, as pandas writes one column, or labels under their texts."""
    if len(whole) < 2 or any(isinstance(value, dict) for value in whole.values()):
        return None
    cells = list(map(as_text, whole.values()))
    if all(key.isdecimal() for key in whole) and is_prose(cells):
        rows = [{"text": text} for text in whole.values()]
        return Found("each of its values as a text", _indexed(dict(whole), rows))
    # A lone answer to a survey has sentences as its keys too, but also a text among its values.
    if is_prose(whole) and len(set(cells)) <= len(cells) / 2 and _are_codes(cells):
        rows = [{"text": text, "label": label} for text, label in whole.items()]
        return Found("each key as a text, and its value as the label", rows)
    return None


def _inner_list(whole: Record, expected: Collection[str]) -> Found | None:
    """The longest list of records, a few levels down at most."""
    if "schema" in whole and isinstance(rows := whole.get("data"), list):  # pandas's `table`
        return Found("the records under 'data'", rows)
    lists = dict(_lists(whole, "", _DEEPEST))

    def has_known_names(path: str) -> bool:
        first = lists[path][0]
        return any(folded(key) in expected for key in (first if isinstance(first, dict) else ()))

    def holding(kind: type) -> list[str]:
        return [path for path, items in lists.items() if all(type(x) is kind for x in items)]

    tables = holding(dict)
    # Beside a text of its own, such as a title, a list is the records only if it has texts too.
    if _has_a_text(whole, expected):
        tables = list(filter(has_known_names, tables))
    elif not tables and len(lists) == 1:
        tables = holding(str) or holding(list)
    if not tables:
        return None
    best = max(tables, key=lambda path: (has_known_names(path), len(lists[path])))
    if rivals := [path for path in tables if path != best and has_known_names(path)]:
        warnings.warn(
            f"The JSON object has several lists of records ({listed([best, *rivals], 5)}), and "
            "only the first of these is read. To read another, save it as a file of its own.",
            stacklevel=2,
        )
    return Found(f"the records under {best!r}", lists[best])


def _lists(holder: Record, path: str, levels: int) -> Iterator[tuple[str, list[Cell]]]:
    for key, value in holder.items():
        if isinstance(value, list) and value:
            yield path + key, value
    for key, value in holder.items():
        if isinstance(value, dict) and levels > 1:
            yield from _lists(value, f"{path}{key}.", levels - 1)


def grouping_keys(records: Sequence[Cell]) -> tuple[str, str] | None:
    """The keys of the class and its texts, in records like {"tag": "x", "patterns": [...]}."""
    groups = [record for record in records if isinstance(record, Mapping)]
    if len(groups) < max(2, len(records)) or any("text" in group for group in groups):
        return None
    label = next((key for key in groups[0] if folded(key) in LABEL_NAMES), "name")
    if len({name for group in groups if isinstance(name := group.get(label), str)}) < len(groups):
        return None
    lists = [key for key in _EXAMPLES if all(isinstance(g.get(key), list) for g in groups)]
    return (label, lists[0]) if lists else None
