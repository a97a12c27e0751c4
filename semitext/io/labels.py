"""Labels as people type them, made into classes.

This works from counts of the spellings, so it can follow a stream of any length and many files.
"""

import logging
import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Sequence
from typing import Any

from semitext.runtime.wording import listed
from semitext.text.strings import as_text, folded

logger = logging.getLogger(__name__)

# East Asian keyboards type Latin letters and digits in these forms too.
_FULL_WIDTH = {code + 0xFEE0: code for code in range(0x21, 0x7F)}

SEVERAL_LABELS_CURE = (
    "If texts have several labels, keep one, or use train --multi-label (in Python, "
    "MultiLabelTextClassifier)."
)


def label_key(label: str) -> str:
    """The same for every spelling of one class."""
    return folded(_tidy(label if label.isascii() else label.translate(_FULL_WIDTH)))


def _tidy(label: str) -> str:
    # pandas saves whole numbers as 1.0 when their column has gaps.
    return re.sub(r"^(-?\d+)\.0+$", r"\1", label.strip())


def clean_labels(counts: Counter[str]) -> dict[str, str]:
    """The class of each spelling: the commonest among those that differ in case or spacing."""
    groups: defaultdict[str, Counter[str]] = defaultdict(Counter)
    for label, count in counts.items():
        groups[label_key(label)][_tidy(label)] += count
    # A tie goes by the alphabet, lower case first, so that the order of the rows does not matter.
    classes = {
        key: max(spellings.items(), key=lambda item: (item[1], item[0]))[0]
        for key, spellings in groups.items()
    }
    cleaned = {label: classes[label_key(label)] for label in counts}
    merged = [f"{old!r} as {new!r}" for old, new in cleaned.items() if old != new]
    if merged:
        more = f", and {len(merged) - 5:,} more" if len(merged) > 5 else ""
        logger.info("Reading the label %s%s.", ", ".join(merged[:5]), more)
    return cleaned


def clean_label_sets(texts: list[str], sets: list[tuple[str, ...]]) -> list[tuple[str, ...]]:
    """`clean_labels` for texts with several.

    Where no row has two labels, a text that comes again under another label has both. That is how
    a folder for each label, or a row for each pair of text and label, gives several.
    """
    classes = clean_labels(Counter(label for labels in sets for label in labels))
    cleaned = [{classes[label] for label in labels} for labels in sets]
    if all(len(labels) < 2 for labels in cleaned):
        of_text: dict[str, set[str]] = {}
        for row, text in enumerate(texts):
            if text:
                of_text.setdefault(text, set()).update(cleaned[row])
                cleaned[row] = of_text[text]
        if joined := sum(len(labels) > 1 for labels in of_text.values()):
            logger.info("Texts that come again with another label get both: %s.", f"{joined:,}")
    return [tuple(sorted(labels)) for labels in cleaned]


def match_labels(counts: Counter[str], classes: Iterable[Any]) -> dict[str, Any]:
    """The model's class, of whatever type, for each spelling. Other labels are only cleaned."""
    exact = {as_text(name): name for name in classes}
    loose = {label_key(text): name for text, name in exact.items()}
    matched = {
        label: exact[label] if label in exact else loose[label_key(label)]
        for label in counts
        if label_key(label) in loose
    }
    others = Counter({label: count for label, count in counts.items() if label not in matched})
    return matched | clean_labels(others)


def set_key(labels: Any) -> frozenset[str]:
    """The same for every spelling of one label, or of a tuple of them."""
    return frozenset(map(label_key, map(as_text, labels if type(labels) is tuple else [labels])))


def corrected_rows(
    texts: Sequence[str],
    labels: Sequence[Any],
    files: Sequence[int],
    restating: Collection[int],
    multi_label: bool,
) -> list[int]:
    """The rows whose text has another label in a later file. `files` numbers each row's file.

    The files in `restating` list earlier labels for review. A row that they leave unchanged
    replaces its original too, or that label would count twice.
    """
    rows = [row for row, label in enumerate(labels) if label is not None and texts[row].strip()]
    keys = {label: set_key(label) for label in set(labels)}
    in_file: defaultdict[int, set[frozenset[str]]] = defaultdict(set)
    for row in rows:
        in_file[files[row]].add(keys[labels[row]])
    # A file for each label is a way to give a text several.
    one_each = all(len(sets) == len(min(sets)) == 1 for sets in in_file.values())
    if len(in_file) < 2 or (multi_label and one_each and not restating):
        return []
    last_word: dict[str, tuple[int, Counter[frozenset[str]]]] = {}
    corrected, restated = [], []
    for row in reversed(rows):
        file, given = last_word.setdefault(" ".join(texts[row].split()), (files[row], Counter()))
        key = keys[labels[row]]
        if file == files[row]:
            given[key] += 1
        elif key not in given:
            corrected.append(row)
        elif file in restating and given[key]:
            given[key] -= 1
            restated.append(row)
    if corrected:
        count = f"{len(corrected):,} label{'s' * (len(corrected) > 1)}"
        example = listed([texts[corrected[-1]]])
        logger.info("A later file corrects %s, such as that of %s.", count, example)
    return sorted(corrected + restated)
