"""DATA, read once and never written."""

import logging
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path

from semitext.io import cells
from semitext.io.atomic import Stamp, stamp_of
from semitext.io.columns import Columns
from semitext.io.documents import Documents
from semitext.io.labels import clean_label_sets
from semitext.io.row_labels import Labels
from semitext.io.several import is_guess, open_all
from semitext.io.table import ReadOptions
from semitext.labeling.work import ids_of, storable
from semitext.runtime.errors import InputError

logger = logging.getLogger(__name__)

_LONGEST_DETAIL = 500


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
    given: dict[str, Labels]  # the labels in DATA itself
    shuffled: list[int]  # the rows that have a text

    def text(self, id: str) -> str:
        return self.texts[self.first_row[id]]

    def containing(self, query: str) -> Iterator[str]:
        """The ids of the texts that have all of these words, or that are on this `row 12`."""
        words = query.casefold().split()
        if len(words) == 2 and words[0] == "row" and words[1].isdecimal():
            rows = zip(self.ids, map(str, self.row_numbers), strict=True)
            yield from (id for id, number in rows if number == words[1] and id in self.first_row)
            return
        for id, row in self.first_row.items():
            if all(map(self.texts[row].casefold().__contains__, words)):
                yield id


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
    labels: list[Labels | None] = []
    table = documents.table
    details: dict[str, list[str]] = {
        n: [] for n in table.columns if n not in documents.columns.names
    }
    for batch in documents.batches(every_column=True):
        texts += map(storable, batch.texts)
        labels += batch.label_sets
        for name, column in details.items():
            column += (cell[:_LONGEST_DETAIL] for cell in cells.texts(batch.cells[name]))
    ids = ids_of(texts)
    rows = [row for row, text in enumerate(texts) if text.strip()]
    if not rows:
        raise InputError(
            f"{table.name} has no texts. Check that it was saved in full, or name another "
            "--text-column."
        )
    if documents.multi_label:  # a row for each pair of text and label gives a text several
        has = [row for row in rows if labels[row] is not None]
        sets = clean_label_sets([ids[row] for row in has], [labels[row] or () for row in has])
        for row, united in zip(has, sets, strict=True):
            labels[row] = united
    first_row: dict[str, int] = {}
    given: dict[str, Labels] = {}
    copies: Counter[str] = Counter()
    tickets = []
    for row in rows:
        first_row.setdefault(ids[row], row)
        if (own := labels[row]) is not None:
            given.setdefault(ids[row], tuple(map(storable, own)))
        copies[ids[row]] += 1
        tickets.append(f"{seed} {ids[row]} {copies[ids[row]]}")
    # Shuffled by a hash of the text, so that the random sample survives a sorting of the rows.
    shuffled = [row for _, row in sorted(zip(ids_of(tickets), rows, strict=True))]
    numbers = list(islice(table.row_numbers(), len(texts)))
    return Sheet(documents, stamp, texts, ids, numbers, details, first_row, copies, given, shuffled)


def _is_all_labeled(documents: Documents) -> bool:
    return all(all(batch.labels) for batch in documents.batches(quiet=True))
