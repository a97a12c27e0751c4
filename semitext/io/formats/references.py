"""Bibliographies with a tag before each field: RIS, PubMed's format and Web of Science's.

rispy names the tags. Its parser is not used, because it holds the whole file, and silently drops a
second paragraph of an abstract, and any record that lacks its first or last tag.
"""

import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass

from semitext.io.cells import Record
from semitext.io.recognition.text_file import TextFile
from semitext.io.shapes.records import RecordTable
from semitext.io.source import Source
from semitext.io.table import MAX_DOCUMENT_CHARACTERS, ReadOptions, Table, too_long

Fields = dict[str, list[str]]  # each tag's values


@dataclass(frozen=True)
class _Dialect:
    line: str  # matches a tag and its value; any other line continues the one above
    first: str  # the tag that a record has once, at its start
    titles: tuple[str, ...]  # the first of these that a record has is its title
    abstracts: tuple[str, ...]
    names: Mapping[str, str]  # of the other columns; any other tag is its own name
    of_the_file: tuple[str, ...] = ()
    has_a_line_for_each: Collection[str] = ()  # tags whose further lines are further values

    def is_reference(self, tags: Collection[str]) -> bool:
        """Ovid writes a stray field after the end of each record."""
        return any(tag in tags for tag in (self.first, *self.titles, *self.abstracts))

    def ends(self, tags: Collection[str], next_tag: str) -> bool:
        """Whether a record with these tags is over. Its end may not be marked."""
        is_new = next_tag == self.first and (next_tag in tags or not self.is_reference(tags))
        return bool(tags) and (next_tag == _END or is_new)


_END = "ER"
_PUBMED_NAMES = {
    "PMID": "pmid", "AU": "authors", "FAU": "full_authors", "AD": "affiliations", "DP": "date",
    "JT": "journal", "TA": "journal_abbreviation", "VI": "volume", "IP": "issue", "PG": "pages",
    "LA": "language", "PT": "publication_types", "MH": "mesh_terms", "OT": "keywords",
    "AID": "article_ids", "PMC": "pmcid", "IS": "issn", "SO": "source",
}  # fmt: skip


def open_ris(source: Source, options: ReadOptions, expected: Collection[str]) -> Table:
    from rispy import TAG_KEY_MAPPING

    # EndNote's label is a key to cite by, and no class.
    names = TAG_KEY_MAPPING | {"LB": "reference_label"}
    line = r"([A-Z][A-Z\d])\s{1,2}[-–](?:\s|$|(?<=  -))(.*)"
    dialect = _Dialect(line, "TY", ("TI", "T1", "CT", "BT"), ("AB", "N2"), names)
    return ReferenceTable(TextFile(source, options.encoding), dialect)


def open_pubmed(source: Source, options: ReadOptions, expected: Collection[str]) -> Table:
    line = r"([A-Z][A-Z\d]{1,3})\s{0,2}[-–](?:\s|$|(?<=PMID-))(.*)"
    dialect = _Dialect(line, "PMID", ("TI", "BTI", "TT"), ("AB", "OAB"), _PUBMED_NAMES)
    return ReferenceTable(TextFile(source, options.encoding), dialect)


def open_wos(source: Source, options: ReadOptions, expected: Collection[str]) -> Table:
    from rispy.config import WOK_LIST_TYPE_TAGS, WOK_TAG_KEY_MAPPING

    line = r"([A-Z][A-Z\d])(?:\s|$)(.*)"
    of_the_file = ("FN", "VR", "EF")
    dialect = _Dialect(
        line, "PT", ("TI",), ("AB",), WOK_TAG_KEY_MAPPING, of_the_file, WOK_LIST_TYPE_TAGS
    )
    return ReferenceTable(TextFile(source, options.encoding), dialect)


class ReferenceTable(RecordTable):
    """A row for each reference. The values of a repeated tag are joined."""

    own_text = ("title", "abstract")

    def __init__(self, file: TextFile, dialect: _Dialect) -> None:
        self.name = file.name
        self._file = file
        self._dialect = dialect
        self._find_first_columns()

    def _records(self) -> Iterator[tuple[Record, int]]:
        dialect = self._dialect
        for fields in filter(dialect.is_reference, self._references()):
            record = {}
            for name, tags in (("title", dialect.titles), ("abstract", dialect.abstracts)):
                tag = next((tag for tag in tags if any(fields.get(tag, ()))), tags[0])
                record[name] = " ".join(filter(None, fields.pop(tag, ())))
            for tag, values in fields.items():
                if any(values):
                    record[dialect.names.get(tag, tag)] = "; ".join(filter(None, values))
            yield record, sum(map(len, record.values()))

    def _references(self) -> Iterator[Fields]:
        dialect = self._dialect
        tagged = re.compile(dialect.line).match
        lines: dict[str, list[list[str]]] = {}  # for each tag, the lines of each of its values
        tag, size = "", 0
        for number, line in enumerate(self._file.lines(), 1):
            line = line.lstrip("\ufeff")  # files that were joined have such marks inside
            match = tagged(line)
            if match and dialect.ends(lines, match[1]):
                yield _unwrapped(lines)
                lines, size = {}, 0
            if match and match[1] not in (_END, *dialect.of_the_file):
                tag = match[1]
                lines.setdefault(tag, []).append([match[2]])
            elif lines and not match and line.strip():  # between records, such a line is a heading
                if tag in dialect.has_a_line_for_each:
                    lines[tag].append([])
                lines[tag][-1].append(line)
            size += len(line) if lines else 0
            if size > MAX_DOCUMENT_CHARACTERS:
                raise too_long(f"{self.name}, line {number}")
        if lines:
            yield _unwrapped(lines)


def _unwrapped(lines: dict[str, list[list[str]]]) -> Fields:
    return {
        tag: [" ".join(map(str.strip, value)).strip() for value in values]
        for tag, values in lines.items()
    }
