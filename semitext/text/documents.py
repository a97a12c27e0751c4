"""Turn whatever holds a user's texts into a list of strings."""

from collections.abc import Iterable, Mapping, Set
from datetime import date, time, timedelta
from numbers import Number
from typing import Any

import numpy as np
from scipy.sparse import issparse

from semitext.runtime.columns import Column, Text
from semitext.runtime.errors import InputError, InputTypeError


def as_texts(texts: Column[Text]) -> list[str]:
    """One string for each row, in order. A missing text becomes "" and so keeps its row.

    A list of strings is returned as it is, not copied.
    """
    rows = texts if type(texts) is list else _rows(texts)
    if set(map(type, rows)) <= {str}:
        return rows
    return [_text(value, row) for row, value in enumerate(rows)]


def _rows(texts: Any) -> list[Any]:
    if isinstance(texts, str | bytes | bytearray):
        raise InputTypeError(
            "Expected a list of texts but got one string; wrap it in a list: [text]."
        )
    if isinstance(texts, Mapping | Set) or issparse(texts) or not _is_iterable(texts):
        raise InputTypeError(f"Expected a list or column of texts but got {type(texts).__name__}.")
    shape: tuple[int | None, ...] = getattr(texts, "shape", (None,))
    if len(shape) == 2 and shape[1] == 1:
        return _rows(_only_column(texts))
    if len(shape) != 1:
        raise InputError(
            f"Expected one column of texts but got a table of shape {tuple(shape)}; "
            'pass the text column alone, such as data["text"].'
        )
    for method in ("to_pylist", "to_list", "tolist"):  # Arrow; pandas and polars; NumPy
        if hasattr(texts, method):
            return getattr(texts, method)()
    return list(texts)


def _is_iterable(texts: Column[Text]) -> bool:
    return isinstance(texts, Iterable) or hasattr(texts, "__getitem__")


def _only_column(table: Any) -> Column[Text]:
    if hasattr(table, "column_names"):  # Arrow and datasets
        return table[table.column_names[0]]
    if hasattr(table, "columns"):  # pandas and polars
        return table[table.columns[0]]
    return np.asarray(table)[:, 0]


def _text(value: Text | date | time | timedelta, row: int) -> str:
    if isinstance(value, str):
        return str.__str__(value)
    if value is None or type(value).__name__ in ("NAType", "NaTType"):
        return ""
    if isinstance(value, Number | date | time | timedelta):  # a spreadsheet cell such as 404
        return "" if value != value else str(value)
    if isinstance(value, bytes):
        try:
            return value.decode()
        except UnicodeDecodeError:
            raise InputError(f"Text {row} is bytes that are not UTF-8; decode it first.") from None
    raise InputTypeError(
        f"Text {row} is a {type(value).__name__}; pass one string for each document."
    )


def tidied(text: str) -> str:
    """Without what a spreadsheet may change, so that a text still equals its twin."""
    return (text.replace("\r\n", "\n") if "\r" in text else text).strip()


def as_example(text: str) -> str:
    """On one line, and short enough for a message."""
    line = " ".join(text.split())
    return line if len(line) <= 160 else line[:157] + "..."
