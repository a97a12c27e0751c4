"""Everything that has been said about some texts' labels."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from semitext.labels.identity import Labels, fingerprints, matched

# How a text came before the one who labeled it. These words are stored in the column `picked`.
SUGGESTED, RANDOM, SEARCH, REVIEW, RENAMED = "suggested", "random", "search", "review", "renamed"
IN_BULK = "in bulk"  # with many others, in the table of predictions
CARRIED = "carried over"  # from the label column of an earlier DATA

CORRECTING = (REVIEW, RENAMED)


class Statement(NamedTuple):
    """What one source says of a text."""

    labels: Labels | None  # None withdraws what was said before, unless this `is_a_skip`
    picked: str = ""
    file: int = 0  # its place among the inputs
    annotator: str = ""  # where a file has the work of several
    guess: Labels | None = None  # in a table of suspects, what the model says instead

    @property
    def source(self) -> tuple[int, str]:
        return self.file, self.annotator

    @property
    def is_a_skip(self) -> bool:
        """An empty label says nothing, unless a label was shown for review and has been emptied."""
        return self.labels is None and self.picked not in CORRECTING


# A row of data has no statement if it is unlabeled, and one for each annotator otherwise.
Statements = tuple[Statement, ...]


def stated(
    labels: Labels | None,
    picked: str = "",
    file: int = 0,
    annotator: str = "",
    guess: Labels | None = None,
) -> Statements:
    is_plain_data = labels is None and not picked
    return () if is_plain_data else (Statement(labels, picked, file, annotator, guess),)


@dataclass(frozen=True)
class LabelTable:
    """One entry for each statement, in the order in which they were made."""

    statements: list[Statement]
    texts: list[str]
    marks: list[int]  # the texts' fingerprints
    rows: list[int]  # positions among all rows of data, labeled or not

    @classmethod
    def of(cls, rows: Iterable[tuple[int, str, Statements]]) -> "LabelTable":
        entries = [(row, text, each) for row, text, statements in rows for each in statements]
        positions, texts = [row for row, _, _ in entries], [text for _, text, _ in entries]
        return cls([each for *_, each in entries], texts, fingerprints(texts).tolist(), positions)

    @classmethod
    def of_rows(cls, texts: Sequence[str], statements: Sequence[Statements]) -> "LabelTable":
        return cls.of(zip(range(len(texts)), texts, statements, strict=True))

    @property
    def labels(self) -> list[Labels | None]:
        return [statement.labels for statement in self.statements]

    def __getitem__(self, entries: Sequence[int]) -> "LabelTable":
        return LabelTable(
            [self.statements[i] for i in entries],
            [self.texts[i] for i in entries],
            [self.marks[i] for i in entries],
            [self.rows[i] for i in entries],
        )

    def merged(self, other: "LabelTable") -> "LabelTable":
        """The entries of both, in the order of their rows."""
        both = LabelTable(
            self.statements + other.statements,
            self.texts + other.texts,
            self.marks + other.marks,
            self.rows + other.rows,
        )
        return both[sorted(range(len(both.rows)), key=both.rows.__getitem__)]

    def labeled(self) -> "LabelTable":
        return self[[i for i, labels in enumerate(self.labels) if labels is not None]]

    def with_labels(self, labels: Iterable[Labels | None]) -> "LabelTable":
        pairs = zip(self.statements, labels, strict=True)
        return replace(self, statements=[Statement(new, *old[1:]) for old, new in pairs])

    def respelled(self, classes: Iterable[Hashable]) -> "LabelTable":
        """Typed labels as one of these `classes`, or else in their commonest spelling."""
        return self.with_labels(matched(self.labels, classes))
