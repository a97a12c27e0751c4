"""Text that shows no other format: a delimited table, or one text a line."""

from collections.abc import Collection

from semitext.io.formats.delimited import SEP_LINE, DelimitedTable, fits
from semitext.io.formats.lines import TAG, LinesTable
from semitext.io.recognition.registry import PLAIN_TEXT, SUFFIXES
from semitext.io.recognition.text_file import TextFile
from semitext.io.source import Source
from semitext.io.table import ReadOptions, Table
from semitext.runtime.errors import InputError


def open_plain(source: Source, options: ReadOptions, expected: Collection[str]) -> Table:
    file = TextFile(source, options.encoding)
    file.require_content()
    if _is_delimited(file, options, expected):
        return DelimitedTable(file, options, expected)
    named = SUFFIXES.get(source.suffix, PLAIN_TEXT)
    if named.is_text and named is not PLAIN_TEXT:
        raise named.refusal(source.name)
    return LinesTable(file)


def _is_delimited(file: TextFile, options: ReadOptions, expected: Collection[str]) -> bool:
    start = file.start()
    if options.delimiter or file.source.suffix in (".csv", ".tsv", ".tab") or SEP_LINE.match(start):
        return True
    if "\n" not in start.strip():
        return False
    # The name says nothing. Sentences hold commas, so only a known header or tabs make a table.
    scores = fits(start, expected)
    has_header = options.header and any(fit.named and fit.even >= 0.5 for fit in scores.values())
    if has_header or (scores["\t"].even == 1 and TAG not in start):
        return True
    is_even = any(fit.even == 1 for fit in scores.values()) and start.strip().count("\n") >= 4
    if is_even and options.header:
        raise InputError(
            f"{file.name} could be a table or one text a line. Pass --delimiter with the "
            "character between its cells, or --delimiter none."
        )
    return is_even
