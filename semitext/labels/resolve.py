"""From all the statements about a text to one answer.

1. A correction wins, and the latest of them. One with no label withdraws the text's labels.
2. Otherwise, with three sources or more, the majority wins. A tie leaves the text unlabeled.
3. Otherwise the later source wins.

A source that gives copies of a text different labels is one source, and each copy keeps its label.
"""

import logging
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import compress
from typing import TypeVar

from semitext.em.rows import Array
from semitext.labels.identity import (
    Labels,
    are_overruled,
    fingerprints,
    label_marks,
    without_twins,
)
from semitext.labels.metrics import krippendorff_alpha
from semitext.labels.table import CORRECTING, REVIEW, LabelTable, Statement
from semitext.runtime.wording import counted, listed
from semitext.text.documents import as_example
from semitext.text.strings import as_text

logger = logging.getLogger(__name__)

Mark = TypeVar("Mark", int, str)

FEWEST_VOTERS = 3
_MOST_TIES_LISTED = 20


@dataclass(frozen=True)
class Resolution:
    """Rows that only repeat or contradict those that stand are `replaced`."""

    standing: LabelTable  # a statement for each row that stays, with no labels if none stands
    replaced: list[int] = field(default_factory=list)
    overruled: Array = field(default_factory=lambda: label_marks([]))  # of the labels that lost

    def by_row(self, texts: list[str]) -> dict[int, Labels | None]:
        """The labels of each row that stays. As in training, unlabeled twins are replaced too."""
        labels = dict(zip(self.standing.rows, self.standing.labels, strict=True))
        others = sorted({*range(len(texts))} - {*labels, *self.replaced})
        marks = fingerprints(texts[row] for row in others).tolist()
        stay = compress(others, without_twins(marks, self.standing.marks))
        return {row: labels.get(row) for row in sorted([*labels, *stay])}

    def answers(self) -> dict[int, Labels]:
        return commonest_labels(self.standing.marks, self.standing.labels)


def resolve_typed(table: LabelTable, classes: Iterable[Hashable], multi_label: bool) -> Resolution:
    """`resolve`, for labels as people write them into files."""
    skips = table[[i for i, each in enumerate(table.statements) if each.is_a_skip]]
    table = table[[i for i, each in enumerate(table.statements) if not each.is_a_skip]]
    table = table.respelled(classes)
    table = _with_plain_corrections(_with_copies_joined(table) if multi_label else table)
    return _with_skips(resolve(_sparing_unsuspected_copies(table)), skips)


def _with_skips(resolution: Resolution, skips: LabelTable) -> Resolution:
    """A skip has no say. But it repeats a row of the data, which must not count twice."""
    spoken_of = set(resolution.standing.marks)
    own = skips[[entry for entry, mark in enumerate(skips.marks) if mark not in spoken_of]]
    replaced = sorted({*resolution.replaced, *skips.rows} - {*own.rows})
    return replace(resolution, standing=resolution.standing.merged(own), replaced=replaced)


def resolve(table: LabelTable) -> Resolution:
    if len({each.source for each in table.statements}) < 2:
        return Resolution(table)
    standing: dict[int, Labels | None] = {}
    corrected, withdrawn, outvoted = list[int](), list[int](), list[int]()
    ties, polls = [], []
    for entries in _about_each_text(table):
        said = [table.statements[entry] for entry in entries]
        answers, votes = _answers(said), _votes(said)
        is_poll = len(votes) >= FEWEST_VOTERS and not _corrections(said)
        standing |= _rows_that_stay(table, entries, answers)
        keys = set(map(_key, answers))
        lost = [i for i in entries if _key(table.statements[i].labels) not in {*keys, None}]
        if is_poll and answers == [None]:
            ties.append((table.texts[entries[0]], votes))
        (outvoted if is_poll else withdrawn if answers == [None] else corrected).extend(lost)
        polls.append(list(map(frozenset, votes)))

    if corrected:
        count, example = counted(len(corrected), "label"), listed([table.texts[corrected[0]]])
        logger.info("A later file corrects %s, such as that of %s.", count, example)
    if withdrawn:
        count, example = counted(len(withdrawn), "label"), listed([table.texts[withdrawn[0]]])
        logger.info("Emptied cells withdraw %s, such as that of %s.", count, example)
    _tell_of_votes(polls, ties)
    _tell_of_a_lost_correction(table, outvoted)
    kept = sorted(standing)
    lost = [*corrected, *withdrawn, *outvoted]
    return Resolution(
        table[kept].with_labels(standing[entry] for entry in kept),
        sorted({*table.rows} - {table.rows[entry] for entry in kept}),
        label_marks((table.texts[i], table.statements[i].labels or ()) for i in lost),
    )


def _answers(said: list[Statement]) -> list[Labels | None]:
    """The rule. There are several answers only where the deciding source gives several."""
    votes, corrections = _votes(said), _corrections(said)
    if len(votes) >= FEWEST_VOTERS and not corrections:
        return [majority(votes)]
    deciding = corrections or said
    own = [each.labels for each in deciding if each.source == deciding[-1].source]
    return list({_key(labels): labels for labels in own}.values())


def majority(votes: Sequence[Labels]) -> Labels | None:
    """The labels that over half of the votes give, or else the commonest vote. None for a tie."""
    support = Counter(label for labels in votes for label in labels)
    if carried := tuple(label for label, count in support.items() if 2 * count > len(votes)):
        return None if len(votes) / 2 in support.values() else carried
    (best, most), *others = Counter(map(frozenset, votes)).most_common(2)
    is_tie = others and others[0][1] == most
    return None if is_tie else next(labels for labels in votes if frozenset(labels) == best)


def _corrections(said: list[Statement]) -> list[Statement]:
    """One that withdraws labels is spent when the text is labeled anew."""
    found = [each for each in said if each.picked in CORRECTING]
    is_spent = found and found[-1].labels is None and found[-1] not in (said[0], said[-1])
    return [] if is_spent else found


def _votes(said: list[Statement]) -> list[Labels]:
    """The last word of each source. A named person has one vote, however many files they wrote."""
    last: dict[str | int, Labels | None] = {}
    for each in said:
        if each.picked not in CORRECTING:
            last[each.annotator or each.file] = each.labels
        elif each.labels is None:
            last.clear()
    return [labels for labels in last.values() if labels is not None]


def _key(labels: Labels | None) -> frozenset[Hashable] | None:
    return None if labels is None else frozenset(labels)


def _about_each_text(table: LabelTable) -> list[list[int]]:
    """The entries of each text. Empty texts are not one text."""
    groups: defaultdict[tuple[int, int], list[int]] = defaultdict(list)
    for entry, (text, mark) in enumerate(zip(table.texts, table.marks, strict=True)):
        groups[mark, -1 if text.strip() else table.rows[entry]].append(entry)
    return list(groups.values())


def _rows_that_stay(
    table: LabelTable, entries: list[int], answers: list[Labels | None]
) -> dict[int, Labels | None]:
    """The sources speak of the same rows, so those of one stay: the one that has most copies."""
    keys, by_source = set(map(_key, answers)), defaultdict(list)
    for entry in reversed(entries):
        by_source[table.statements[entry].source].append(entry)

    def agreement(own: list[int]) -> int:
        return len(keys & {_key(table.statements[entry].labels) for entry in own})

    if len(answers) > 1:
        return {i: table.statements[i].labels for i in max(by_source.values(), key=agreement)}
    most = max(by_source.values(), key=lambda own: (len(own), agreement(own)))
    return dict.fromkeys(most, answers[0])


def _with_plain_corrections(table: LabelTable) -> LabelTable:
    """A file that does nothing but change the earlier files' answers is one of corrections.

    Counted as one more vote, it could never mend a label on which two files agree.
    """
    statements = list(table.statements)
    first, *others = sorted({each.source for each in statements}) or [(0, "")]
    files = sorted({file for file, _ in others[FEWEST_VOTERS - 2 :]} - {first[0]})
    about = {i: entries for entries in (_about_each_text(table) if files else ()) for i in entries}

    def is_a_change(entry: int) -> bool:
        earlier = [statements[i] for i in about[entry] if statements[i].file < file]
        if not earlier or statements[entry].annotator:
            return False
        # To say again what a correction has overruled is only one more vote.
        voted = [each for each in earlier if each.picked not in CORRECTING] or earlier
        return _key(statements[entry].labels) not in map(_key, _answers(earlier) + _answers(voted))

    for file in files:
        own = [entry for entry, each in enumerate(statements) if each.file == file]
        if all(map(is_a_change, own)):
            for entry in own:
                statements[entry] = statements[entry]._replace(picked=REVIEW)
    return replace(table, statements=statements)


def _sparing_unsuspected_copies(table: LabelTable) -> LabelTable:
    """Where a source's copies of a text differ, a suspect is not one that the model agrees with.

    Such copies join the table of suspects as they are, so that its row speaks for no more.
    """
    statements = list(table.statements)
    has_suspects = any(each.guess is not None for each in statements)
    for entries in _about_each_text(table) if has_suspects else ():
        corrections = _corrections([statements[i] for i in entries])
        suspects = [each for each in corrections if each.guess is not None]
        for suspect in suspects[-1:]:
            guess = set(suspect.guess or ())
            copies = {i: statements[i] for i in entries if statements[i].picked not in CORRECTING}
            agree = [i for i, each in copies.items() if {*map(as_text, each.labels or ())} == guess]
            differing = {each.source for i, each in copies.items() if i not in agree}
            for i in agree:
                if copies[i].source in differing:
                    statements[i] = suspect._replace(labels=copies[i].labels)
    return replace(table, statements=statements)


def _with_copies_joined(table: LabelTable) -> LabelTable:
    """Where no row of a source has two labels, a text that comes again under another has both.

    That is how a folder for each label, or a row for each pair of text and label, gives several.
    So does a file for each label, and such files are together one source.
    """
    statements, given = table.statements, defaultdict(set)
    for each in statements:
        given[each.source].add(each.labels or ())
    plain = {each.source for each in statements if each.labels and each.picked not in CORRECTING}
    if all(not person and [*map(len, given[file, person])] == [1] for file, person in plain):
        first = min(plain, default=(0, ""))[0]
        statements = [s._replace(file=first) if s.source in plain else s for s in statements]
    wide = {source for source, sets in given.items() if max(map(len, sets)) > 1}
    labels, n_joined = table.labels, 0
    for entries in _about_each_text(table):
        by_source = defaultdict(list)
        for entry in entries:
            if labels[entry] is not None and statements[entry].source not in wide:
                by_source[statements[entry].source].append(entry)
        for own in by_source.values():
            union = tuple(
                sorted({label for entry in own for label in labels[entry] or ()}, key=str)
            )
            n_joined += len(union) > 1
            for entry in own:
                labels[entry] = union
    if n_joined:
        logger.info("Texts that come again with another label get both: %s.", f"{n_joined:,}")
    return replace(table, statements=statements).with_labels(labels)


def _tell_of_votes(
    polls: list[list[frozenset[Hashable]]], ties: list[tuple[str, list[Labels]]]
) -> None:
    if large := [votes for votes in polls if len(votes) >= FEWEST_VOTERS]:
        logger.info(
            "Three or more sources labeled %s, and differ on %s. The majority decides. Their "
            "agreement (Krippendorff's alpha) is %.2f, where 1 is perfect and 0 is chance.",
            counted(len(large), "text"),
            f"{sum(len(set(votes)) > 1 for votes in large):,}",
            krippendorff_alpha(polls),
        )
    if ties:
        logger.warning(
            "A tie leaves %s unlabeled. To settle a tie, give its label in one more file.",
            counted(len(ties), "text"),
        )
    for text, votes in ties[:_MOST_TIES_LISTED]:
        names = (" + ".join(map(as_text, labels)) or "(none)" for labels in votes)
        logger.warning('Tie of %s: "%s"', ", ".join(names), as_example(text))
    if len(ties) > _MOST_TIES_LISTED:
        logger.warning("There are %s more ties.", f"{len(ties) - _MOST_TIES_LISTED:,}")


def _tell_of_a_lost_correction(table: LabelTable, outvoted: list[int]) -> None:
    """A last file that also repeats a label is one more vote, which its maker may not expect."""
    last = max(each.file for each in table.statements), ""
    if lost := [entry for entry in outvoted if table.statements[entry].source == last]:
        logger.info(
            "The last file counts as a vote, and does not carry %s, such as that of %s. To correct "
            "labels, give a file with only the rows that change.",
            counted(len(lost), "label"),
            listed([table.texts[lost[0]]]),
        )


def commonest_labels(marks: Iterable[Mark], labels: Iterable[Labels | None]) -> dict[Mark, Labels]:
    """The labels of each text, by its fingerprint. Its copies may have different ones."""
    answers: dict[Mark, Labels] = {}
    for (mark, own), _ in Counter(zip(marks, labels, strict=True)).most_common():
        if own is not None:
            answers.setdefault(mark, own)
    return answers


def labels_of_rows(
    texts: list[str], own: Sequence[Labels | None], answers: Mapping[int, Labels], overruled: Array
) -> list[Labels | None]:
    """Each row's `own` labels. If it has none, or they were `overruled`, its text's answer."""
    lost = are_overruled(texts, own, overruled)
    rows = zip(texts, fingerprints(texts).tolist(), own, lost, strict=True)
    return [
        answers.get(mark) if text.strip() and (labels is None or has_lost) else labels
        for text, mark, labels, has_lost in rows
    ]
