"""What the workbook library does not tell of an .xlsx sheet: its extent, and its error cells."""

import io
import posixpath
import re
import zipfile
from dataclasses import dataclass, field
from xml.etree import ElementTree

_CHUNK = 1 << 22
_PLACE = rb'<(?:\w+:)?c\s[^>]*?\br="([A-Z]{1,3})(\d{1,9})"'
_FILLED = re.compile(_PLACE + rb"[^>]*(?<!/)>(?!</)")
_ERROR = re.compile(
    rb'<(?:\w+:)?c(?=[^>]*\st="e")\s[^>]*?\br="([A-Z]{1,3})(\d{1,9})"[^>]*(?<!/)>'
    rb"(?:<(?:\w+:)?f\b[^>]*/>|<(?:\w+:)?f\b[^>]*>[^<]*</(?:\w+:)?f>)?<(?:\w+:)?v>([^<]+)<"
)
# A formula whose result is an empty string has the type "str", and so has a stored value.
_UNCOMPUTED = re.compile(
    rb'<(?:\w+:)?c\s(?![^>]*\bt="str")[^>]*>(?:<(?:\w+:)?f\b[^>]*/>|<(?:\w+:)?f\b[^>]*>[^<]*</'
    rb"(?:\w+:)?f>)(?:<(?:\w+:)?v ?/>|<(?:\w+:)?v></(?:\w+:)?v>)?</(?:\w+:)?c>"
)
_STYLED_NUMBER = re.compile(
    rb'(<(?:\w+:)?c\s[^>]*?)\bs="\d+"([^>]*(?<!/)>(?:<(?:\w+:)?f\b[^>]*/>|<(?:\w+:)?f\b[^>]*>[^<]*'
    rb"</(?:\w+:)?f>)?<(?:\w+:)?v>(-?\d+(?:\.\d*)?(?:[eE][-+]?\d+)?)<)"
)
_FIRST_DAY, _LAST_DAY = -693_593, 2_958_465  # of the years 1 and 9999, as Excel counts


@dataclass
class SheetFacts:
    rows: int = 0  # up to the last value
    columns: int = 0
    values: int = 0
    errors: dict[tuple[int, int], str] = field(default_factory=dict)  # by row and column, from 0
    uncomputed: int = 0  # formulas with no stored value


def sheet_facts(archive: zipfile.ZipFile) -> dict[str, SheetFacts]:
    """By the sheets' names. Other kinds of workbook give none."""
    members = set(archive.namelist())
    if not {"xl/workbook.xml", "xl/_rels/workbook.xml.rels"} <= members:
        return {}
    links = _parsed(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): posixpath.join("/xl", link.get("Target", "")) for link in links}
    facts = {}
    for sheet in _parsed(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        link = next((value for key, value in sheet.items() if key.endswith("}id")), None)
        member = posixpath.normpath(targets.get(link, "")).lstrip("/")
        if member in members:
            facts[sheet.get("name", "")] = _scan(archive, member)
    return facts


class _WithoutEntities(ElementTree.TreeBuilder):
    def doctype(self, name: str, public_id: str, system_id: str) -> None:
        raise ElementTree.ParseError("it has a DOCTYPE, whose entities are never loaded")


def _parsed(xml: bytes) -> ElementTree.Element:
    return ElementTree.fromstring(xml, ElementTree.XMLParser(target=_WithoutEntities()))


def with_plain_large_numbers(workbook: bytes) -> bytes:
    """A copy in which a number that no date can be has no style, and so is read as a number."""

    def plain(cell: re.Match[bytes]) -> bytes:
        return cell[0] if _FIRST_DAY <= float(cell[3]) < _LAST_DAY + 1 else cell[1] + cell[2]

    copy = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(workbook)) as old, zipfile.ZipFile(copy, "w") as new:
        for name in dict.fromkeys(old.namelist()):
            content = old.read(name)
            new.writestr(name, _STYLED_NUMBER.sub(plain, content) if "sheet" in name else content)
    return copy.getvalue()


def _scan(archive: zipfile.ZipFile, member: str) -> SheetFacts:
    facts, rest = SheetFacts(), b""
    with archive.open(member) as sheet:
        while chunk := rest + (more := sheet.read(_CHUNK)):
            # Cut at the end of a row, so that no cell is split.
            end = chunk.rfind(b"row>") + 4 if more and b"row>" in chunk else len(chunk)
            chunk, rest = chunk[:end], chunk[end:]
            if cells := _FILLED.findall(chunk):
                facts.values += len(cells)
                facts.rows = max(facts.rows, *(int(row) for _, row in cells))
                widest = max(map(_column_number, {letters for letters, _ in cells}))
                facts.columns = max(facts.columns, widest)
            if b't="e"' in chunk:
                for letters, row, error in _ERROR.findall(chunk):
                    place = int(row) - 1, _column_number(letters) - 1
                    facts.errors[place] = error.decode("utf-8", "replace")
            if b"<f" in chunk or b":f>" in chunk:
                facts.uncomputed += len(_UNCOMPUTED.findall(chunk))
    return facts


def _column_number(letters: bytes) -> int:
    return sum((code - 64) * 26**power for power, code in enumerate(reversed(letters)))
