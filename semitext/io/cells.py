"""What a cell can hold, cells as text, and the guard that keeps a spreadsheet from running them."""

import datetime
import re
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from itertools import islice
from typing import TYPE_CHECKING, TypeAlias

from semitext.text.strings import as_text

if TYPE_CHECKING:
    import pyarrow as pa

Moment: TypeAlias = datetime.date | datetime.time | datetime.timedelta
Scalar: TypeAlias = str | int | float | Decimal | bytes | Moment | None
Cell: TypeAlias = Scalar | Sequence["Cell"] | Mapping[str, "Cell"]  # the last two as in JSON
Row: TypeAlias = Sequence[Cell]
Record: TypeAlias = Mapping[str, Cell]
# An Arrow array where the source has typed columns: then a column that nobody looks at costs
# nothing, and keeps its type on the way to Parquet.
Column: TypeAlias = "Sequence[Cell] | pa.Array"

JUDGED_CELLS = 200

_NUMBER_OR_DATE = re.compile(r"[-+(]?[$€£]?\d[\d.,:/ TZ+-]*(?i:[ap]m|utc|%|e[-+]?\d+)?\)?")
_UNSPACED_SCRIPT = re.compile(r"[\u0e00-\u0eff\u3040-\u9fff]{5}")
_TERMINAL_CONTROLS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
_FORMULA = re.compile(r"'*(?:[\t\r]|\s*[=+\-@])")
_PLAIN_NUMBER = re.compile(r"'*\s*[+-]?(?:\d+(?:[.,]\d+)*\.?|\.\d+)(?:[eE][+-]?\d+)?\s*", re.ASCII)
_FORMULA_STARTS = frozenset("'=+-@\t\r\n ")


def values(column: Column) -> list[Cell]:
    """A column of a batch as Python values."""
    if isinstance(column, Sequence):
        return column if isinstance(column, list) else list(column)
    try:
        return column.to_pylist()
    except (OverflowError, ValueError):
        return list(map(_value_or_text, column))


def _value_or_text(scalar: "pa.Scalar") -> Cell:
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


def texts(column: Column) -> list[str]:
    """A column of a batch as text, where a missing value is empty."""
    return [cell if type(cell) is str else as_text(cell) for cell in values(column)]


def filled_places(row: Row) -> list[int]:
    return [place for place, cell in enumerate(row) if as_text(cell).strip()]


def as_shown(number: float) -> int | float:
    """As a spreadsheet shows it: 7 and not 7.0, and with 15 significant digits at most."""
    if not number.is_integer():
        number = float(f"{number:.15g}")
    return int(number) if number.is_integer() and abs(number) < 1e16 else number


def is_number_or_date(cell: str) -> bool:
    return bool(_NUMBER_OR_DATE.fullmatch(cell))


def is_prose(cells: Iterable[str]) -> bool:
    """Whether most cells have several words, or several characters of a script with no spaces."""
    wordy = [
        len(cell.split(maxsplit=3)) > 3 or bool(_UNSPACED_SCRIPT.search(cell))
        for cell in islice(cells, JUDGED_CELLS)
    ]
    return sum(wordy) > len(wordy) / 2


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
