"""Excel output. Text is always written as a string, so nothing in it can run."""

import datetime
import decimal
import math
import re
import tempfile
from collections.abc import Iterable, Sequence
from functools import cache
from itertools import chain
from pathlib import Path

from xlsxwriter import Workbook
from xlsxwriter.exceptions import FileCreateError
from xlsxwriter.format import Format
from xlsxwriter.worksheet import Worksheet

from semitext.io.cells import encodable, values
from semitext.io.table import Batch, Form
from semitext.runtime.errors import InputError
from semitext.text.strings import as_text

Cell = str | float | decimal.Decimal | datetime.date | datetime.time | datetime.timedelta | None

_MAX_ROWS = 1_048_576
_MAX_COLUMNS = 16_384
_MAX_CELL_LENGTH = 32_767  # in UTF-16 units
_LINE_HEIGHT, _MAX_HEIGHT = 15, 409
_ADVICE = "Write .csv, .jsonl or .parquet instead."

# What a workbook must hold as _xHHHH_: characters that XML forbids, an underscore that would start
# such an escape, and the start of a text that some XlsxWriter versions would copy in as XML.
_ESCAPED = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9a-fA-F]{4})|^<(?=r>)")


def write_excel(
    path: Path, columns: Sequence[str], batches: Iterable[Batch], form: Form | None = None
) -> None:
    if len(columns) > _MAX_COLUMNS:
        raise InputError(f"Excel holds at most {_MAX_COLUMNS:,} columns. {_ADVICE}")
    rows = chain.from_iterable(
        zip(*(values(batch[name]) for name in columns), strict=True) for batch in batches
    )
    with tempfile.TemporaryDirectory(prefix="semitext-") as scratch:
        options = {"constant_memory": True, "tmpdir": scratch, "use_zip64": True}
        book = Workbook(path, options)
        sheet = book.add_worksheet(worksheet_class=_Sheet)
        sheet.freeze_panes(1, 0)
        dates: dict[type, Format] = {
            datetime.date: book.add_format({"num_format": "yyyy-mm-dd"}),
            datetime.datetime: book.add_format({"num_format": "yyyy-mm-dd hh:mm:ss"}),
            datetime.time: book.add_format({"num_format": "hh:mm:ss"}),
            datetime.timedelta: book.add_format({"num_format": "[h]:mm:ss"}),
        }
        try:
            if form:
                _lay_out(book, sheet, columns, form)
            for row, cells in enumerate(chain([columns], rows)):
                if row == _MAX_ROWS:
                    raise InputError(f"Excel holds at most {_MAX_ROWS:,} rows. {_ADVICE}")
                if form and row:
                    sheet.set_row(row, _height(dict(zip(columns, cells, strict=True)), form))
                for column, cell in enumerate(cells):
                    if type(cell) is bool:
                        sheet.write_boolean(row, column, cell)
                    elif _is_exact_number(cell):
                        sheet.write_number(row, column, cell)
                    elif (kind := _time_kind(cell.__class__)) and _is_excel_date(cell):
                        sheet.write_datetime(row, column, cell, dates[kind])
                    elif text := encodable(as_text(cell)):
                        _write_text(sheet, row, column, text, columns[column])
            book.close()
        except FileCreateError as error:
            raise error.args[0] from None  # the OSError, such as a full disk
        finally:
            for written in book.worksheets():
                written.close_scratch_file()


class _Sheet(Worksheet):
    """All that relies on names that XlsxWriter does not document. A test fails if they change."""

    def _escape_control_characters(self, data: str) -> str:
        """Its own garbles _x0041_x0042_."""
        return _ESCAPED.sub(lambda match: f"_x{ord(match[0]):04X}_", str(data))

    def close_scratch_file(self) -> None:
        """A workbook that was given up leaves it open, and Windows could then not remove it."""
        self.row_data_fh.close()


def _lay_out(book: Workbook, sheet: Worksheet, columns: Sequence[str], form: Form) -> None:
    at_the_top = {"valign": "top"}
    sheet.set_row(0, None, book.add_format({"bold": True, "bottom": 1}))
    # As text, or Excel would make a date of the class 1-2, and a formula of the class +1.
    styles: dict[str, tuple[int, dict[str, str | int]]]
    styles = dict.fromkeys(form.to_fill, (26, {"num_format": "@", "bg_color": "#FFF9DB"}))
    styles |= dict.fromkeys(form.to_read, (_text_width(form), {"text_wrap": 1}))
    choices = _choices(book, form.choices) if form.choices else None
    for place, name in enumerate(columns):
        width, style = styles.get(name, (min(max(len(name) + 4, 19), 30), {}))
        sheet.set_column(place, place, width, book.add_format(at_the_top | style))
        if choices and name in form.to_fill:
            offer = {"validate": "list", "source": choices, "show_error": False}
            sheet.data_validation(1, place, _MAX_ROWS - 1, place, offer)


def _text_width(form: Form) -> int:
    return 80 if len(form.to_read) == 1 else 50


def _height(row: dict[str, Cell], form: Form) -> int:
    """In points. Excel would fit a row to its wrapped text, but LibreOffice may show one line."""

    def lines(text: str) -> int:
        # East Asian characters have three bytes, and are twice as wide as others.
        widths = (max(len(p), len(p.encode(errors="replace")) * 2 // 3) for p in text.split("\n"))
        return sum(1 + width // _text_width(form) for width in widths)

    return min(
        _LINE_HEIGHT * max(lines(as_text(row.get(name))) for name in form.to_read), _MAX_HEIGHT
    )


def _choices(book: Workbook, names: Sequence[str]) -> list[str] | str:
    """A drop-down holds 255 characters, split at commas. Other lists need a sheet of their own."""
    if len(",".join(names)) <= 255 and all(re.fullmatch(r"[^\W\d][\w /-]*", n) for n in names):
        return list(names)
    sheet = book.add_worksheet("classes", worksheet_class=_Sheet)
    sheet.hide()
    for row, name in enumerate(names):
        _write_text(sheet, row, 0, encodable(name), "classes")
    return f"=classes!$A$1:$A${len(names)}"


def _is_exact_number(cell: Cell) -> bool:
    # Excel keeps 15 digits, so a long identifier must be text.
    if type(cell) is decimal.Decimal:
        return cell.is_finite() and len(cell.as_tuple().digits) <= 15 and abs(cell.adjusted()) < 15
    return (type(cell) is int and abs(cell) < 10**15) or (
        type(cell) is float and math.isfinite(cell)
    )


@cache
def _time_kind(kind: type) -> type | None:
    """Arrow gives pandas's subclasses for nanoseconds."""
    return next((base for base in kind.__mro__[:-1] if base.__module__ == "datetime"), None)


def _is_excel_date(cell: Cell) -> bool:
    """Excel has no zones, nothing before 1900, and no negative durations."""
    if isinstance(cell, datetime.timedelta):
        return cell.days >= 0
    return getattr(cell, "year", 1901) > 1900 and getattr(cell, "tzinfo", None) is None


def _write_text(sheet: Worksheet, row: int, column: int, text: str, name: str) -> None:
    if len(text.encode("utf-16-le")) > 2 * _MAX_CELL_LENGTH:
        raise InputError(
            f"Row {row} of the column {name!r} is longer than the {_MAX_CELL_LENGTH:,} characters "
            f"that an Excel cell holds. {_ADVICE}"
        )
    sheet.write_string(row, column, text)
