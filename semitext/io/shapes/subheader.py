"""The rows under a header that still belong to it: questions, units, types or a rule."""

import re
from collections import Counter
from collections.abc import Sequence

from semitext.io.cells import Row, is_number_or_date
from semitext.text.strings import as_text

_QUALTRICS_TITLES = {("StartDate", "Start Date"), ("ResponseId", "Response ID")}
_SURVEYMONKEY_TITLES = {"Open-Ended Response", "Response"}
_NO_VALUE = re.compile(r"(?i)\W*|n/?a|nan|null|none|unknown|tbd|missing|#.*[!?a]")
_LEAST_ROWS = 8  # to know what a column usually holds
_FOOTER_ROWS = 3  # the last rows may be no records either


def extra_header_rows(header: Row, rows: Sequence[Row]) -> int:
    """How many of these rows, which follow the header, belong to it."""
    titles = _cells(header, len(header))
    filled = [(count, _cells(row, len(header))) for count, row in enumerate(rows, 1)]
    filled = [(count, row) for count, row in filled if any(row)]
    for count, row in filled[:2]:
        if any(re.match(r"""\{["']ImportId["']:""", cell) for cell in row):  # Qualtrics
            return count
    for count, row in filled[:1]:
        if _is_known_kind(titles, row) or _is_unlike(titles, row, [row for _, row in filled[1:]]):
            return count
    return 0


def _cells(row: Row, width: int) -> list[str]:
    return [as_text(cell).strip() for cell in row[:width]] + [""] * (width - len(row))


def _is_known_kind(titles: list[str], row: list[str]) -> bool:
    pairs = set(zip(titles, row, strict=True))
    if pairs & _QUALTRICS_TITLES or (not row[0] and "Open-Ended Response" in row):
        return True
    if ("Respondent ID", "") in pairs and _SURVEYMONKEY_TITLES.intersection(row):
        return True
    # The rule under the header of a Markdown table, or of a database's query.
    cells = list(filter(None, row))
    return len(cells) > 1 and all(re.fullmatch(r":?-{3,}:?|:-+:?|-+:", cell) for cell in cells)


def _is_unlike(titles: list[str], row: list[str], below: list[list[str]]) -> bool:
    """Whether several columns agree that the row is no record. One odd cell is only a slip."""
    if len(below) < _LEAST_ROWS:
        return False
    below = below[: max(len(below) - _FOOTER_ROWS, _LEAST_ROWS)]
    words = gaps = strays = 0
    for title, cell, column in zip(titles, row, zip(*below, strict=True), strict=True):
        seen = Counter(filter(None, column))
        if cell in seen or is_number_or_date(cell):
            return False
        if seen.total() >= _LEAST_ROWS and all(map(is_number_or_date, seen)):
            words += not _NO_VALUE.fullmatch(cell)
            gaps += not cell and all(column)
        elif cell and seen:
            is_a_choice = seen.total() >= _LEAST_ROWS and min(seen.values()) > 1
            strays += is_a_choice or not title
    return words >= 2 or (strays > 0 and (words > 0 or gaps >= 3))
