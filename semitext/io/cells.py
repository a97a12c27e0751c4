"""Cells as text, and the guard that keeps a spreadsheet from running them."""

import re
from typing import Any

from semitext.text.strings import as_text

_TERMINAL_CONTROLS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
_FORMULA = re.compile(r"'*(?:[\t\r]|\s*[=+\-@])")
_PLAIN_NUMBER = re.compile(r"'*\s*[+-]?(?:\d+(?:[.,]\d+)*\.?|\.\d+)(?:[eE][+-]?\d+)?\s*", re.ASCII)
_FORMULA_STARTS = frozenset("'=+-@\t\r\n ")


def values(column: Any) -> list[Any]:
    """A column of a batch as Python values."""
    if isinstance(column, list):
        return column
    try:
        return column.to_pylist()
    except (OverflowError, ValueError):
        return list(map(_value_or_text, column))


def _value_or_text(scalar: Any) -> Any:
    """Python's times end with the year 9999, which a zone can push 9999-12-31 beyond."""
    import pyarrow as pa

    try:
        return scalar.as_py()
    except (OverflowError, ValueError):
        if isinstance(scalar, pa.StructScalar):
            return {name: _value_or_text(item) for name, item in scalar.items()}
        if isinstance(scalar, pa.ListScalar):
            return list(map(_value_or_text, scalar.values))
        if isinstance(scalar, pa.TimestampScalar):
            in_utc = scalar.cast(pa.timestamp(scalar.type.unit)).cast(pa.string()).as_py()
            return in_utc.replace(" ", "T") + "+00:00" * bool(scalar.type.tz)
        if isinstance(scalar, pa.DurationScalar):
            return f"{scalar.value} {scalar.type.unit}"
        return scalar.cast(pa.string()).as_py()


def texts(column: Any) -> list[str]:
    """A column of a batch as text, where a missing value is empty."""
    cells = values(column)
    return cells if set(map(type, cells)) == {str} else list(map(as_text, cells))


def encodable(text: str) -> str:
    """Half of a surrogate pair, which JSON can hold and UTF-8 cannot, becomes its escape."""
    return text if text.isascii() else text.encode("utf-8", "backslashreplace").decode()


def printable(text: str) -> str:
    """Control characters, which a terminal would obey, as their escapes."""
    return _TERMINAL_CONTROLS.sub(lambda match: f"\\x{ord(match[0]):02x}", text)


def guarded(cells: list[str]) -> list[str]:
    """An apostrophe before each cell that a spreadsheet would take for a formula."""
    return [
        "'" + cell if cell[:1] in _FORMULA_STARTS and _needs_guard(cell) else cell for cell in cells
    ]


def unguarded(cells: list[str]) -> list[str]:
    """The inverse of `guarded`."""
    return [cell[1:] if cell[:1] == "'" and _needs_guard(cell) else cell for cell in cells]


def _needs_guard(cell: str) -> bool:
    # A formula that already has apostrophes gets one more, so that removing one is always right.
    return bool(_FORMULA.match(cell)) and not _PLAIN_NUMBER.fullmatch(cell)
