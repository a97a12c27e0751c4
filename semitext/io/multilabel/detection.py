"""Telling from an input's cells how it writes several labels."""

import logging
import warnings
from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, field, replace

from semitext.io.choosing.exports import OWN_ANSWERS
from semitext.io.documents import Documents
from semitext.io.multilabel.notation import Notation, as_collection
from semitext.io.row_labels import SEPARATORS, split
from semitext.labels.identity import label_key
from semitext.runtime.errors import InputError
from semitext.runtime.wording import listed
from semitext.text.strings import as_text

logger = logging.getLogger(__name__)

_ALSO_IN_NAMES = ",#"  # as in "Food, drink". The other separators hardly ever are.


@dataclass
class _Survey:
    """What the label cells of one input hold."""

    names: dict[str, None] = field(default_factory=dict)  # the different cells that are no lists
    items: set[str] = field(default_factory=set)  # the keys of all that the lists hold
    lengths: Counter[int] = field(default_factory=Counter)  # of the lists
    n_blank: int = 0

    @classmethod
    def of(cls, source: Documents) -> "_Survey":
        survey = cls()
        for cell in () if source.columns.are_ticks else source.label_cells():
            if cell is None or cell == "":
                survey.n_blank += 1
            elif isinstance(value := as_collection(cell), list | tuple):
                survey.items.update(label_key(as_text(item)) for item in value)
                survey.lengths[len(value)] += 1
            elif isinstance(value, str):
                survey.names[value] = None
        return survey

    @property
    def lists_are_ticks(self) -> bool:
        lengths = self.lengths.keys() - {0}
        are_ticks = self.items <= {"0", "1", "true", "false"}
        return are_ticks and len(lengths) == 1 and min(lengths) > 1


def with_notations(
    sources: list[Documents], separators: str | None, classes: Sequence[Hashable]
) -> list[Documents]:
    """The inputs, each with its notation. Without `separators`, all inputs help to tell it."""
    surveys = list(map(_Survey.of, sources))
    whole = frozenset(label_key(as_text(name)) for name in classes)
    names = {*whole}.union(*({*map(label_key, s.names), *s.items} for s in surveys))

    def notation(source: Documents, survey: _Survey) -> Notation:
        markers = set(map(label_key, source.columns.unlabeled_markers))
        cells = [cell for cell in survey.names if label_key(cell) not in whole | markers]
        marks = _known_separators(source, separators, cells)
        is_unlabeled = source.export.empty_list_is_unlabeled or "[]" in markers
        _note_empty_lists(source, survey, is_unlabeled)
        return Notation(
            _separator(source.table.name, cells, names) if marks is None else marks,
            whole,
            is_unlabeled,
            survey.lists_are_ticks,
        )

    return [
        replace(s, notation=notation(s, seen)) for s, seen in zip(sources, surveys, strict=True)
    ]


def _known_separators(source: Documents, given: str | None, cells: list[str]) -> str | None:
    """Those `given`, or else a model's own if these cells have them. None if they must be found."""
    if source.table.fixed_layout:
        return ""
    if given is not None:
        return given + ";" * (source.export == OWN_ANSWERS)  # as we write, whatever the data does
    remembered = source.columns.label_separators
    is_used = remembered and any(len(split(cell.strip(), remembered)) > 1 for cell in cells)
    return remembered if is_used else None


def _separator(table: str, cells: list[str], names: set[str]) -> str:
    """The one mark that joins labels in these cells, or none. `names` are all known spellings."""
    examples = {}
    for mark in SEPARATORS:
        if joined := [cell for cell in cells if len(split(cell.strip(), mark)) > 1]:
            examples[mark] = joined[0]
    marks = [
        mark for mark in examples if mark not in _ALSO_IN_NAMES or _recombines(mark, cells, names)
    ]
    if len(marks) > 1:
        raise InputError(
            f"{table}: labels may be joined by {' or by '.join(map(repr, marks))}, as in "
            f"{listed(dict.fromkeys(examples[mark] for mark in marks))}. Say which with "
            f"--label-separator {marks[0]!r}, or give several, as {''.join(marks)!r}."
        )
    if marks:
        logger.info("%s: the labels in a cell are joined by %r.", table, marks[0])
    elif examples:
        mark, example = next(iter(examples.items()))
        warnings.warn(
            f"{table}: {listed([example])} is read as one label, since its parts occur nowhere "
            f"else. Pass --label-separator {mark!r} if it is several, or none if it is one.",
            stacklevel=2,
        )
    return "".join(marks)


def _recombines(mark: str, cells: list[str], names: set[str]) -> bool:
    """Whether something on one side of the mark also occurs alone, or beside something else."""
    others = SEPARATORS.replace(mark, "")

    def groups(texts: Iterable[str]) -> set[frozenset[str]]:
        pieces = (piece for text in texts for piece in split(text, others))
        return {frozenset(filter(None, map(label_key, split(piece, mark)))) for piece in pieces}

    uses = Counter(part for group in groups(names) | groups(cells) for part in group)
    return any(uses[part] > 1 for group in groups(cells) if len(group) > 1 for part in group)


def _note_empty_lists(source: Documents, survey: _Survey, is_unlabeled: bool) -> None:
    name, empty = source.table.name, survey.lengths[0]
    if empty and source.export.empty_list_is_unlabeled:
        message = "%s: %s rows have an empty list, which from %s means unlabeled."
        logger.info(message, name, f"{empty:,}", source.export.tool)
    elif 2 * empty > survey.lengths.total() and not (
        is_unlabeled or survey.n_blank or survey.names
    ):
        warnings.warn(
            f"{name}: {empty:,} of {survey.lengths.total():,} rows have an empty list, which says "
            "that no label applies. If they are unlabeled, pass --unlabeled-marker '[]'.",
            stacklevel=2,
        )
