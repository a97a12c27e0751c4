"""When two texts are the same text, and when two spellings are one class."""

import logging
import re
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Sequence
from hashlib import blake2b
from typing import TypeAlias

import numpy as np

from semitext.em.rows import Array
from semitext.text.strings import as_text, folded, without_nul

logger = logging.getLogger(__name__)

# A text's labels. One label is a tuple of one, and an empty tuple says that no label applies.
Labels: TypeAlias = tuple[Hashable, ...]

# East Asian keyboards type Latin letters and digits in these forms too.
_FULL_WIDTH = {code + 0xFEE0: code for code in range(0x21, 0x7F)}
# What people and language models put around a label: a heading, a stop, emphasis or quotes.
_WRAPPING = re.compile(
    r"[*_]*(?:label|class|category|classification|answer)[*_]*\s*:(?:[*_]+\s)?(.+)"
    r"|(.+)[.,。]|\*(.+)\*|_(.+)_|`(.+)`|[\"“„«](.+)[\"”“»]|['‘](.+)['’]",
    re.IGNORECASE,
)
_LONGEST_WRAPPED = 200


def fingerprints(texts: Iterable[str]) -> Array:
    """64 bits for each text, blind to the spacing that a spreadsheet may change.

    Saved models hold these, so the definition must stay as it is.
    """
    return _digests(map(without_nul, texts))


def _digests(texts: Iterable[str]) -> Array:
    spaced = (" ".join(text.split()).encode(errors="replace") for text in texts)
    return np.frombuffer(b"".join(blake2b(text, digest_size=8).digest() for text in spaced), "<u8")


def ids_of(texts: Iterable[str]) -> list[str]:
    """Fingerprints for the labeling page, as JavaScript has no numbers of 64 bits."""
    return [f"{mark:016x}" for mark in fingerprints(texts).tolist()]


def label_marks(pairs: Iterable[tuple[str, Labels]]) -> Array:
    """A fingerprint of each text together with its labels."""
    return _digests(
        " \0 ".join([without_nul(text), *sorted({label_key(as_text(label)) for label in labels})])
        for text, labels in pairs
    )


def are_overruled(texts: list[str], labels: Iterable[Labels | None], overruled: Array) -> Array:
    """True where a text with these labels is among the `label_marks` of those that lost."""
    return are_among(label_marks(zip(texts, (x or () for x in labels), strict=True)), overruled)


def are_among(marks: Array, others: Array) -> Array:
    """`np.isin` for fingerprints. NumPy 2.0's own choice of method can overflow on them."""
    return np.isin(marks, others, kind="sort")


def without_twins(marks: Iterable[int], labeled_marks: Iterable[int]) -> list[bool]:
    """Which unlabeled rows stay. Each labeled text replaces one copy: that row, labeled since."""
    unmatched, stays = Counter(labeled_marks), []
    del unmatched[fingerprints([""]).item()]  # empty texts are not one text
    for mark in marks:
        stays.append(not unmatched[mark])
        if unmatched[mark]:
            unmatched[mark] -= 1
    return stays


def label_key(label: str) -> str:
    """The same for spellings that differ in letter case or spacing."""
    return folded(_tidy(label if label.isascii() else label.translate(_FULL_WIDTH)))


def _tidy(label: str) -> str:
    # pandas saves whole numbers as 1.0 when their column has gaps.
    return re.sub(r"^(-?\d+)\.0+$", r"\1", label.strip())


def _plain(label: str) -> str:
    """Microsoft Forms ends every ticked choice with a semicolon, which is no part of any name."""
    return _tidy(re.sub(r"(?<=[^\s;]);$", "", label.strip()))


def _unwrapped(label: str) -> str:
    label = _plain(label)
    while len(label) < _LONGEST_WRAPPED and (match := _WRAPPING.fullmatch(label)):
        inner = match[match.lastindex or 0].strip()
        if not any(map(str.isalnum, inner)):  # as in a rating of ***
            break
        label = inner
    return label


def clean_labels(counts: Counter[str]) -> dict[str, str]:
    """The class of each spelling: the commonest among those that differ in case or wrapping."""
    groups: defaultdict[str, Counter[str]] = defaultdict(Counter)
    for label, count in counts.items():
        groups[label_key(_unwrapped(label))][_plain(label)] += count
    # A class that is always written one way, such as "misc.", keeps that name. Otherwise a tie goes
    # by the alphabet, lower case first, so that the order of the rows does not matter.
    classes = {
        key: max((name == _unwrapped(name), count, name) for name, count in spellings.items())[2]
        for key, spellings in groups.items()
    }
    cleaned = {label: classes[label_key(_unwrapped(label))] for label in counts}
    if merged := [f"{old!r} as {new!r}" for old, new in cleaned.items() if old != new]:
        more = f", and {len(merged) - 5:,} more" if len(merged) > 5 else ""
        logger.info("Reading the label %s%s.", ", ".join(merged[:5]), more)
    return cleaned


def the_rest(sought: Hashable) -> str:
    """The name of the class of all texts that are not sought."""
    return f"not {as_text(sought)}"


def match_labels(counts: Counter[str], classes: Iterable[Hashable]) -> dict[str, Hashable]:
    """The model's class, of whatever type, for each spelling. Other labels are only cleaned."""
    exact = {as_text(name): name for name in classes}
    loose = {label_key(_unwrapped(text)): name for text, name in exact.items()}
    loose |= {label_key(text): name for text, name in exact.items()}
    matched = {
        label: exact.get(label, loose[key])
        for label in counts
        for key in (label_key(_unwrapped(label)), label_key(label))
        if key in loose
    }
    others = Counter({label: count for label, count in counts.items() if label not in matched})
    return {**matched, **clean_labels(others)}


def matched(rows: Sequence[Labels | None], classes: Iterable[Hashable]) -> list[Labels | None]:
    """Each row's typed labels as classes. An unlabeled row stays None."""
    names = match_labels(Counter(str(label) for row in rows for label in row or ()), classes)
    new = {row: row and tuple(dict.fromkeys(names[str(x)] for x in row)) for row in set(rows)}
    return [new[row] for row in rows]
