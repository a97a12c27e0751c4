"""The lines that a report puts under its table: a total, a copyright, who made it and when."""

import re
from collections.abc import Sequence

from semitext.io.cells import Row, filled_places, is_number_or_date
from semitext.text.strings import as_text

LONGEST_FOOTER = 20  # rows, with the empty ones

_SMALL_PRINT = re.compile(
    r"(?i)\W*(copyright\s*(\(c\)|©|\d{4})|©|confidential(\W*$| information\W+do not|\s+[-–])"
    r"|(report )?(generated|exported|printed|downloaded|run)( (by|on|at|from|date))?\s*:"
    r"|(report )?(generated|exported|printed) (by|on|at) .*\d|(source|applied filters):"
    r"|(grand )?totals?( (records|rows|count))?[\W\d]*((records|rows)\W*)?$"
    r"|\d[\d,]* (rows?|records?)\b[\w ]{0,12}\W*$|page \d+ of \d+$|end of report\W*$)"
)


def footer_start(rows: Sequence[Row]) -> int:
    """Where the footer starts among a grid's last rows; their number, if it has none.

    A last row that has only its text is no footer. So a footer must read like small print, or lie
    below a gap and lack what every record has.
    """
    places = list(map(filled_places, rows))
    end = len(rows)
    while end and not places[end - 1]:
        end -= 1
    top = end
    while top and end - top < LONGEST_FOOTER and _may_be_a_note(rows[top - 1], places[top - 1]):
        top -= 1
    records = [row for row in range(top) if places[row]]
    always = set.intersection(*(set(places[row]) for row in records)) if records else set()
    for start in (row for row in range(top, end) if places[row]):
        firsts = [as_text(rows[n][places[n][0]]).strip() for n in range(start, end) if places[n]]
        left = places[start][0]
        # Notes under a column of numbers, or with two other columns empty, are hardly records.
        is_unlike = len(always - {left}) >= 2 or (
            left in always and all(is_number_or_date(as_text(rows[n][left])) for n in records)
        )
        if start and not places[start - 1]:
            has_words = any(" " in cell and not is_number_or_date(cell) for cell in firsts)
            is_long = len(records) >= 3
            if any(map(_SMALL_PRINT.match, firsts)) or (is_unlike and has_words and is_long):
                return start
        elif is_unlike and _SMALL_PRINT.match(firsts[0]):
            return start
    return len(rows)


def _may_be_a_note(row: Row, places: list[int]) -> bool:
    if len(places) <= 1:
        return True
    first, *others = (as_text(row[place]).strip() for place in places)
    if not _SMALL_PRINT.match(first):
        return False
    # A name and its value, the two halves of a line with a comma, or a row of sums.
    is_cut = as_text(row[places[1]]).startswith(" ")
    return first.endswith(":") or is_cut or all(map(is_number_or_date, others))
