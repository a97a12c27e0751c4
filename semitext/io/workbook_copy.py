"""A copy of the user's own workbook, with more columns on one sheet.

Only that sheet's XML changes, and the range of a filter or an Excel table that takes them in.
All else is copied byte for byte, so formulas, charts, pivot tables and macros stay as they are.
"""

import math
import posixpath
import shutil
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from copy import copy
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple, TypeAlias

from lxml import etree
from xlsxwriter.utility import xl_cell_to_rowcol, xl_col_to_name, xl_range_abs

from semitext.io.atomic import atomic_path
from semitext.io.cells import encodable, texts
from semitext.io.table import Batch, Table
from semitext.io.writing_excel import MAX_COLUMNS, Cell, escaped, is_exact_number
from semitext.runtime.errors import InputError
from semitext.text.strings import as_text

SUFFIXES = (".xlsx", ".xlsm", ".xltx", ".xltm")

_BOOK = "xl/workbook.xml"
_SPACE = "{http://www.w3.org/XML/1998/namespace}space"
_LEAST_WIDTH, _MOST_WIDTH = 12, 40  # in characters

Element: TypeAlias = etree._Element


@dataclass(frozen=True)
class OwnWorkbook:
    """The workbook that a table was read from."""

    path: Path
    table: Table
    part: str  # that has the sheet

    @classmethod
    def of(cls, table: Table) -> "OwnWorkbook | None":
        """None unless it is a file in one of Excel's XML formats."""
        path = Path(table.name)
        if not (path.suffix.lower() in SUFFIXES and path.is_file() and zipfile.is_zipfile(path)):
            return None
        with zipfile.ZipFile(path) as archive:
            if _BOOK not in archive.namelist():
                return None
            sheets = _parsed(archive, _BOOK).iterfind("{*}sheets/{*}sheet")
            parts = _linked(archive, _BOOK, (s for s in sheets if s.get("name") == table.sheet))
        return cls(path, table, parts[0]) if parts else None

    def write_copy(self, output: Path, names: Sequence[str], batches: Iterable[Batch]) -> None:
        """`batches` have the table's columns and these new ones. An empty row stays empty."""
        rows = (row for batch in batches for row in _new_cells(batch, names))
        added = {at: row for at, row in zip(self.table.row_numbers(), rows, strict=False) if row}
        with zipfile.ZipFile(self.path) as old:
            sheet = _parsed(old, self.part)
            links = sheet.iterfind("{*}tableParts/{*}tablePart")
            tables = {part: _parsed(old, part) for part in _linked(old, self.part, links)}
            grown = _add_columns(sheet, tables, names, self.table.header_row, added)
            grown |= _renamed_filter(_parsed(old, _BOOK), self.table.sheet, sheet)
            with atomic_path(output) as temporary, zipfile.ZipFile(temporary, "w") as new:
                _copy_parts(old, new, {self.part: sheet} | grown)


def why_no_copy(table: Table) -> str:
    return (
        f"{Path(table.name).name} is no .xlsx or .xlsm file, so only its table's values are kept. "
        "To keep a workbook's formats and other sheets, save it as .xlsx first."
    )


def _new_cells(batch: Batch, names: Sequence[str]) -> Iterator[Sequence[Cell]]:
    """No cells for an empty row, which in a table of one column is read as an empty text."""
    own = zip(*(texts(batch[name]) for name in batch if name not in names), strict=True)
    for row, *new in zip(own, *(batch[name] for name in names), strict=True):
        yield new if any(map(str.strip, row)) else ()


def _copy_parts(old: zipfile.ZipFile, new: zipfile.ZipFile, changed: dict[str, Element]) -> None:
    for member in {member.filename: member for member in old.infolist()}.values():
        if (root := changed.get(member.filename)) is not None:
            xml = etree.tostring(root, xml_declaration=True, encoding="UTF-8", standalone=True)
            new.writestr(copy(member), xml)
        else:
            with old.open(member) as source, new.open(copy(member), "w") as target:
                shutil.copyfileobj(source, target)


def _parsed(archive: zipfile.ZipFile, part: str) -> Element:
    parser = etree.XMLParser(resolve_entities=False, no_network=True, load_dtd=False)
    try:
        root = etree.fromstring(archive.read(part), parser)
        if not root.getroottree().docinfo.doctype:
            return root
        cause = "it has a DOCTYPE, whose entities are never loaded"
    except (etree.XMLSyntaxError, zipfile.BadZipFile) as error:
        cause = str(error)
    raise InputError(
        f"{archive.filename} cannot be copied, because of its part {part} ({cause}). Open it in a "
        "spreadsheet and save it again."
    )


def _linked(archive: zipfile.ZipFile, part: str, links: Iterable[Element]) -> list[str]:
    """The parts that these elements of a `part` point to."""
    folder, name = posixpath.split(part)
    index, members = f"{folder}/_rels/{name}.rels", set(archive.namelist())
    ids = {id for link in links for key, id in link.items() if key.endswith("}id")}
    if not ids or index not in members:
        return []
    targets = (each.get("Target", "") for each in _parsed(archive, index) if each.get("Id") in ids)
    parts = (posixpath.normpath(posixpath.join("/", folder, to)).lstrip("/") for to in targets)
    return [part for part in parts if part in members]


class _Area(NamedTuple):
    """Rows count from 1, as in the sheet's margin, and columns from 0."""

    top: int
    left: int
    bottom: int
    right: int

    @classmethod
    def of(cls, element: Element) -> "_Area":
        corners = element.get("ref", "A1").upper().split(":")
        (top, left), (bottom, right) = map(xl_cell_to_rowcol, (corners[0], corners[-1]))
        return cls(top + 1, left, bottom + 1, right)

    def __str__(self) -> str:
        return f"{xl_col_to_name(self.left)}{self.top}:{xl_col_to_name(self.right)}{self.bottom}"


def _add_columns(
    sheet: Element,
    tables: dict[str, Element],
    names: Sequence[str],
    header_row: int | None,
    added: dict[int, Sequence[Cell]],
) -> dict[str, Element]:
    """Right of all that the rows hold. Returns the Excel tables that have grown."""
    for table in tables.values():
        if table.get("totalsRowCount", "0") != "0":
            added.pop(_Area.of(table).bottom, None)
    added = ({header_row: names} if header_row else {}) | added
    top, bottom = min(added, default=1), max(added, default=1)
    rows = {number: row for number, row in _numbered_rows(sheet) if top <= number <= bottom}
    if missing := added.keys() - rows.keys():
        raise InputError(
            f"The sheet cannot be copied, as the cells of row {min(missing)} are out of place. "
            "Open it in a spreadsheet and save it again."
        )
    areas = map(_Area.of, [*tables.values(), *sheet.iterfind("{*}mergeCells/{*}mergeCell")])
    taken = [area.right for area in areas if area.top <= bottom and area.bottom >= top]
    first = 1 + max([*taken, *map(_last_filled, rows.values())], default=-1)
    last = first + len(names) - 1
    if last >= MAX_COLUMNS:
        raise InputError("The sheet has no room for more columns. Write .csv instead.")

    for number, values in added.items():
        _fill(rows[number], number, first, values, is_header=number == header_row)
    lengths = ([len(as_text(value)) for value in row] for row in added.values())
    _set_widths(sheet, first, [max(column) + 4 for column in zip(*lengths, strict=True)])
    for dimension in sheet.iterfind("{*}dimension"):
        _widen(dimension, last)
    # Sorting a filter or a table moves only the columns in it, so ours must be among them.
    for element in sheet.iterfind("{*}autoFilter"):
        if _Area.of(element).top <= bottom and _Area.of(element).right >= first - 1:
            _widen(element, last)
    grown = {part: t for part, t in tables.items() if _can_grow(t, header_row, first)}
    for table in grown.values():
        _grow(table, names, last)
    return grown


def _numbered_rows(sheet: Element) -> Iterator[tuple[int, Element]]:
    """A row or a cell that does not say where it is follows the one before."""
    number = 0
    for row in sheet.iterfind("{*}sheetData/{*}row"):
        number = int(row.get("r", number + 1))
        yield number, row


def _numbered_cells(row: Element) -> Iterator[tuple[int, Element]]:
    column = -1
    for cell in row.iterfind("{*}c"):
        column = xl_cell_to_rowcol(place.upper())[1] if (place := cell.get("r")) else column + 1
        yield column, cell


def _last_filled(row: Element) -> int:
    """A cell with only a format is not filled."""
    return max((column for column, cell in _numbered_cells(row) if len(cell)), default=-1)


def _fill(row: Element, number: int, first: int, values: Sequence[Cell], is_header: bool) -> None:
    cells = dict(_numbered_cells(row))
    style = cells[_last_filled(row)].get("s") if is_header else None
    for column, value in enumerate(values, first):
        if column in cells:
            row.remove(cells.pop(column))
        if value is not None:
            cells[column] = _cell(row, value, style)
    for place, column in enumerate(sorted(cells)):
        if column >= first:
            cells[column].set("r", f"{xl_col_to_name(column)}{number}")
            row.insert(place, cells[column])
    row.attrib.pop("spans", None)  # a hint of which columns are in use


def _cell(row: Element, value: Cell, style: str | None) -> Element:
    """Text is an inline string, which cannot run, and leaves the shared strings as they are."""
    cell = _child(row, "c", {"s": style} if style else {})
    if is_exact_number(value):
        _child(cell, "v").text = str(value)
    else:
        cell.set("t", "inlineStr")
        text = _child(_child(cell, "is"), "t", {_SPACE: "preserve"})
        text.text = escaped(encodable(as_text(value)))
    return cell


def _child(parent: Element, name: str, attributes: dict[str, str] | None = None) -> Element:
    return etree.SubElement(parent, etree.QName(etree.QName(parent).namespace, name), attributes)


def _set_widths(sheet: Element, first: int, widths: Sequence[int]) -> None:
    """Ours are cut out of any run of columns that is narrow or hidden. These count from 1."""
    if (columns := sheet.find("{*}cols")) is None:
        next(sheet.iterfind("{*}sheetData")).addprevious(columns := _child(sheet, "cols"))
    for run in columns.findall("{*}col"):
        low, high = int(run.get("min", 1)), int(run.get("max", 1))
        columns.remove(run)
        for start, stop in (low, min(high, first)), (max(low, first + len(widths) + 1), high):
            if start <= stop:
                _child(columns, "col", dict(run.items()) | {"min": str(start), "max": str(stop)})
    for place, wanted in enumerate(widths, first + 1):
        width = str(min(max(wanted, _LEAST_WIDTH), _MOST_WIDTH))
        own = {"min": str(place), "max": str(place), "width": width, "customWidth": "1"}
        _child(columns, "col", own)
    columns[:] = sorted(columns, key=lambda run: float(run.get("min", math.inf)))


def _widen(element: Element, last: int) -> None:
    area = _Area.of(element)
    element.set("ref", str(area._replace(right=max(area.right, last))))


def _renamed_filter(book: Element, name: str | None, sheet: Element) -> dict[str, Element]:
    """The workbook's part, if it changes. LibreOffice knows a filter by a hidden name there."""
    names = [each.get("name") for each in book.iterfind("{*}sheets/{*}sheet")]
    wanted = f"[@name='_xlnm._FilterDatabase'][@localSheetId='{names.index(name)}']"
    hidden, own = book.find("{*}definedNames/{*}definedName" + wanted), sheet.find("{*}autoFilter")
    if hidden is None or own is None:
        return {}
    prefix, _, old = (hidden.text or "").rpartition("!")
    if old.replace("$", "") == own.get("ref"):
        return {}
    top, left, bottom, right = _Area.of(own)
    hidden.text = f"{prefix}!{xl_range_abs(top - 1, left, bottom - 1, right)}"
    return {_BOOK: book}


def _can_grow(table: Element, header_row: int | None, first: int) -> bool:
    """The columns of a table that a query fills are listed in other parts too."""
    area = _Area.of(table)
    is_plain = table.get("tableType", "worksheet") == "worksheet"
    has_header = table.get("headerRowCount") != "0" and area.top == header_row
    return is_plain and has_header and area.right == first - 1


def _grow(table: Element, names: Sequence[str], last: int) -> None:
    for element in (table, *table.iterfind("{*}autoFilter"), *table.iterfind("{*}sortState")):
        _widen(element, last)
    for columns in table.iterfind("{*}tableColumns"):
        highest = max(int(column.get("id", 0)) for column in columns)
        for id, name in enumerate(names, highest + 1):
            _child(columns, "tableColumn", {"id": str(id), "name": escaped(encodable(name))})
        columns.set("count", str(len(columns)))
