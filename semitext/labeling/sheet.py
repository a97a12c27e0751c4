"""DATA, read once and never written."""

import logging
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice
from pathlib import Path

from semitext.io import cells
from semitext.io.atomic import Stamp, stamp_of
from semitext.io.columns import Columns
from semitext.io.documents import Documents
from semitext.io.inputs import is_guess, open_all
from semitext.io.row_labels import Names
from semitext.io.table import ReadOptions
from semitext.labeling.messages import POOL_ROWS
from semitext.labels.identity import ids_of
from semitext.labels.resolve import commonest_labels, resolve_typed
from semitext.labels.table import LabelTable, Statements
from semitext.runtime.errors import InputError
from semitext.text.strings import well_formed

logger = logging.getLogger(__name__)

_LONGEST_DETAIL, _LONGEST_REFERENCE = 500, 40
# A phrase that is still being typed has no closing mark yet.
_PHRASE_OR_WORD = re.compile(r'["“„]([^"“”]*)(?:["“”]|$)|(\S+)')


def search_terms(query: str) -> list[str]:
    """Its words, and as one term each phrase in quotation marks."""
    terms = (" ".join((phrase or word).split()) for phrase, word in _PHRASE_OR_WORD.findall(query))
    return list(filter(None, terms))


@dataclass(frozen=True)
class Sheet:
    """Rows with the same text are one text to the user, who labels it once."""

    documents: Documents
    stamp: Stamp | None  # of DATA when it was read, if it is a file
    texts: list[str]  # of each row
    ids: list[str]  # of each row
    row_numbers: list[int]  # as a spreadsheet shows them
    details: dict[str, list[str]]  # the other columns
    first_row: dict[str, int]  # of each text that is not empty
    copies: Counter[str]
    given: dict[str, Names]  # the labels in DATA itself
    shuffled: list[int]  # the rows that have a text

    @property
    def pool(self) -> list[str]:
        return [self.texts[row] for row in self.shuffled[:POOL_ROWS]]

    @cached_property
    def references(self) -> list[str]:
        """What the user's own system calls each row: the first short column with no repeats."""
        for column in self.details.values():
            filled = list(filter(None, column))
            has_no_repeats = len(set(filled)) == len(filled) > len(column) / 2
            if has_no_repeats and max(map(len, filled)) <= _LONGEST_REFERENCE:
                return column
        return [""] * len(self.texts)

    def text(self, id: str) -> str:
        return self.texts[self.first_row[id]]

    def containing(self, query: str) -> dict[str, int]:
        """The texts that have all of these terms, or are on this `row 12`: each id, and its row.

        Failing those, of the rows whose other cells have them, such as a DOI or a ticket's number.
        """
        words = search_terms(query.casefold())
        if len(words) == 2 and words[0] == "row" and re.fullmatch(r"\d[\d,]*", words[1]):
            wanted = words[1].replace(",", "")
            return self._first_of(row for row, n in enumerate(self.row_numbers) if str(n) == wanted)

        has_a_phrase = any(" " in word for word in words)

        def has_all(text: str, words: list[str]) -> bool:
            text = " ".join(text.split()) if has_a_phrase else text
            return all(map(text.casefold().__contains__, words))

        found = {id: row for id, row in self.first_row.items() if has_all(self.texts[row], words)}
        bare = [word.removeprefix("#") or word for word in words]  # as people write a number
        others = map(" ".join, zip(*self.details.values(), strict=True))
        return found or self._first_of(
            row for row, cells in enumerate(others) if has_all(cells, bare)
        )

    def _first_of(self, rows: Iterable[int]) -> dict[str, int]:
        found: dict[str, int] = {}
        for row in rows:
            if self.ids[row] in self.first_row:
                found.setdefault(self.ids[row], row)
        return found


def read_sheet(
    data: str, reading: ReadOptions, remembered: Columns | None, classes: Sequence[str], seed: int
) -> Sheet:
    stamp = stamp_of(Path(data))
    [documents] = open_all([data], [], reading, False, remembered, classes)
    is_sure = reading.label_column or (remembered and remembered.label)
    if not is_sure and is_guess(documents) and _is_all_labeled(documents):
        logger.info(
            "Every row has a value in %r, so it is not taken for the labels that you want to make. "
            "To review it instead, name it with --label-column.",
            documents.columns.label,
        )
        documents = replace(documents, columns=documents.columns.with_label(None))
    texts: list[str] = []
    statements: list[Statements] = []
    table = documents.table
    details: dict[str, list[str]] = {
        n: [] for n in table.columns if n not in documents.columns.names
    }
    for batch in documents.batches(every_column=True):
        texts += map(well_formed, batch.texts)
        statements += documents.statements(batch)
        for name, column in details.items():
            column += (cell[:_LONGEST_DETAIL] for cell in cells.texts(batch.cells[name]))
    ids = ids_of(texts)
    rows = [row for row, text in enumerate(texts) if text.strip()]
    if not rows:
        raise InputError(
            f"{table.name} has no texts. Check that it was saved in full, or name another "
            "--text-column."
        )
    said = LabelTable.of((row, texts[row], statements[row]) for row in rows)
    standing = resolve_typed(said, classes, documents.multi_label).standing
    answers = commonest_labels([ids[row] for row in standing.rows], standing.labels)
    given = {id: tuple(well_formed(str(name)) for name in labels) for id, labels in answers.items()}
    first_row: dict[str, int] = {}
    copies: Counter[str] = Counter()
    tickets = []
    for row in rows:
        first_row.setdefault(ids[row], row)
        copies[ids[row]] += 1
        tickets.append(f"{seed} {ids[row]} {copies[ids[row]]}")
    # Shuffled by a hash of the text, so that the random sample survives a sorting of the rows.
    shuffled = [row for _, row in sorted(zip(ids_of(tickets), rows, strict=True))]
    numbers = list(islice(table.row_numbers(), len(texts)))
    return Sheet(documents, stamp, texts, ids, numbers, details, first_row, copies, given, shuffled)


def _is_all_labeled(documents: Documents) -> bool:
    return all(None not in batch.labels for batch in documents.batches(quiet=True))
