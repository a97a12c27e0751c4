"""What a user should hear about the texts and labels, whether they came from files or Python."""

import logging
import re
import warnings
from collections import Counter, defaultdict
from collections.abc import Collection, Hashable, Iterator
from difflib import SequenceMatcher
from itertools import chain

from semitext.classify.corpus import TrainingSet
from semitext.io.names import LABEL_NAMES, TEXT_NAMES
from semitext.io.row_labels import MULTI_LABEL_CURE, unpacked
from semitext.labels.identity import label_key
from semitext.labels.table import LabelTable
from semitext.runtime.errors import InputError
from semitext.runtime.wording import counted, listed
from semitext.text.strings import folded

logger = logging.getLogger(__name__)

_MISSING_LOOKALIKES = {"na", "n/a", "<na>", "nan", "null", "none", "?", "-"}
_MISSING_LOOKALIKES |= {"unlabeled", "unlabelled"}
_SPREADSHEET_ERROR = re.compile(r"#(n/a|name\?|[a-z/0]+!)")
# With more classes than this, comparing every pair would take seconds.
_MOST_CLASSES_COMPARED = 500
_MOST_SHOWN = 5

# What to say of labels that may mean no label, of lists, and of joined names.
_FOR_ONE_LABEL = (
    "Keeping {some} as a class. If it means no label, pass --unlabeled-marker {first}, or in "
    "Python unlabeled_marker={first}.",
    "One label a row is supported, so each list like {some} is a class of its own. Give the label "
    "itself, and none for an empty list. " + MULTI_LABEL_CURE,
    "One label a row is supported, so each cell like {some} is a class of its own. "
    + MULTI_LABEL_CURE,
)
_FOR_MULTI_LABEL = (
    "Keeping {some} as a label. If it means that no label applies, write [] instead. If it means "
    "unlabeled, pass --unlabeled-marker {first}, or in Python give None.",
    *2
    * [
        "Keeping {some} as one label. If it is several, name the mark between them with "
        "--label-separator, or in Python split it into a list."
    ],
)


def check_corpus(corpus: TrainingSet, multi_label: bool = False) -> None:
    if empty := corpus.n_empty():
        if empty == len(corpus):
            raise InputError("Every text is empty; check that the text column is the right one.")
        rows = len(corpus) + corpus.n_replaced
        logger.info("The text is empty in %s of %s rows.", f"{empty:,}", f"{rows:,}")
    texts = [text for text, own in zip(corpus.table.texts, corpus.labels, strict=True) for _ in own]
    labels = list(chain(*corpus.labels))
    counts = Counter(labels)
    for message in accidental_classes(texts, labels, multi_label):
        warnings.warn(message, stacklevel=5)
    _warn_of_twin_spellings(counts)
    _warn_of_unique_labels(counts)
    _warn_of_conflicts(corpus.table)


def accidental_classes(
    texts: list[str], labels: list[Hashable], multi_label: bool = False
) -> Iterator[str]:
    """A message for each kind of label that was hardly meant as a class. All are kept."""
    counts = Counter(labels)
    names = Counter({label: count for label, count in counts.items() if isinstance(label, str)})
    missing = [name for name in names if _means_no_label(name, names)]
    lists = [str(label) for label in counts if _is_a_list(label)]
    keys = set(map(label_key, names))
    joined = [name for name in names if _joins_labels(label_key(name), keys)]
    joined = [name for name in joined if name not in missing and name not in lists]
    messages = _FOR_MULTI_LABEL if multi_label else _FOR_ONE_LABEL
    for message, found in zip(messages, (missing, lists, joined), strict=True):
        if found:
            yield message.format(some=listed(found, 3), first=repr(found[0]))
    if headers := _header_labels(texts, labels, names):
        yield f"The class {listed(headers, 3)} seems to come from a header row. Remove that row."
    if slips := list(_near_spellings(names, {*missing, *lists, *joined})):
        shown = ", ".join(f"{rare!r} for {usual!r}" for rare, usual in slips[:_MOST_SHOWN])
        more = f", and {len(slips) - _MOST_SHOWN:,} more" if len(slips) > _MOST_SHOWN else ""
        yield (
            f"Some labels may be misspelled or reworded, and are kept as classes of their own: "
            f"{shown}{more}. "
            "If so, correct them."
        )


def _means_no_label(name: str, counts: Counter[str]) -> bool:
    key = label_key(name)
    if key != "-1":
        return key in _MISSING_LOOKALIKES or bool(_SPREADSHEET_ERROR.fullmatch(key))
    # As a class, -1 is about as common as the others. As no label, it fills much of the column.
    others = [count for other, count in counts.items() if other != name]
    return len(others) > 1 and counts[name] > min(1.5 * max(others), 0.8 * sum(others))


def _is_a_list(label: Hashable) -> bool:
    if isinstance(label, str):
        return not isinstance(unpacked(label), str)
    return isinstance(label, frozenset) or label == ()


def _joins_labels(key: str, classes: Collection[str]) -> bool:
    if re.search(r"\w\s*[;|]\s*\w|^\[.*,.*\]$", key):
        return True
    # These marks also occur in single names, so they count only beside known classes.
    parts = [part.strip() for part in re.split(r"[,/+#]", key)]
    if len(parts) > 1 and all(parts) and any(part in classes for part in parts):
        return True
    words = re.split(r" & | and | ", key)
    return len(set(words)) > 1 and all(word in classes for word in words)


def _header_labels(texts: list[str], labels: list[Hashable], names: Counter[str]) -> list[str]:
    """Labels that are a column's name, on texts that are one too."""
    suspects = {name for name in names if folded(name) in LABEL_NAMES}
    if not suspects:
        return []
    texts_of = defaultdict(set)
    for text, label in zip(texts, labels, strict=True):
        if label in suspects:
            texts_of[label].add(folded(text))
    return [
        label
        for label, (text, *others) in texts_of.items()
        if not others and (len(text.split()) == 1 or set(text.split()) <= TEXT_NAMES)
    ]


def _near_spellings(counts: Counter[str], explained: set[str]) -> Iterator[tuple[str, str]]:
    """Each label that is a slip away from a commoner one, with that one."""
    names = [name for name, _ in counts.most_common(_MOST_CLASSES_COMPARED)]
    keys = {name: label_key(name) for name in names if name not in explained}
    letters = {name: re.sub(r"[\s_.,:;!?'\"/-]", "", key) for name, key in keys.items()}
    digits = {name: re.findall(r"^-|\d+", key) for name, key in keys.items()}
    commoner: list[str] = []
    for name in keys:
        for usual in commoner:
            if keys[name] == keys[usual] or digits[name] != digits[usual]:
                continue
            is_rare = counts[name] < counts[usual] and counts[name] <= max(2, counts[usual] / 5)
            is_reworded = counts[name] <= counts[usual] / 3 and _adds_words(keys[name], keys[usual])
            one, other = letters[name], letters[usual]
            if (one and one == other) or (is_rare and _is_a_slip(one, other)) or is_reworded:
                yield name, usual
                break
        else:
            commoner.append(name)


def _adds_words(longer: str, name: str) -> bool:
    """Whether a label is a name among other words, as in "billing issue", and no denial."""
    return f" {name} " in f" {longer} " and not re.match(r"(not?|non|very) ", longer)


def _is_a_slip(one: str, other: str) -> bool:
    """Whether a letter, or two in a long name, is missing, added, wrong or out of place."""
    short, long = sorted((one, other), key=len)
    allowed = 2 if len(long) >= 10 else 1
    is_negation = long.removesuffix(short) in ("un", "in", "im", "ir", "il", "no")
    is_negation |= long.replace("off", "on") == short
    if len(long) < 4 or len(long) - len(short) > allowed or is_negation:
        return False
    if len(set(short) ^ set(long)) > 2 * allowed:  # quicker, and settles most pairs
        return False
    same = sum(block.size for block in SequenceMatcher(None, short, long).get_matching_blocks())
    return len(long) - same <= allowed


def _warn_of_twin_spellings(counts: Counter[Hashable]) -> None:
    """The command line has merged these already. In Python, labels are opaque."""
    spellings = defaultdict(list)
    for label in counts:
        if isinstance(label, str):
            spellings[label_key(label)].append(label)
    if twins := [group for group in spellings.values() if len(group) > 1]:
        more = f" So do {len(twins) - 1:,} more groups of labels." if len(twins) > 1 else ""
        warnings.warn(
            f"The labels {listed(twins[0])} differ only in case or spacing, and are kept as "
            f"separate classes.{more} If they are one class, spell them alike.",
            stacklevel=5,
        )


def _warn_of_unique_labels(counts: Counter[Hashable]) -> None:
    if counts.total() > 100 and len(counts) > 0.9 * counts.total():
        warnings.warn(
            f"Nearly every label is different ({listed(counts, 3)}). Check that the label column "
            "is the right one.",
            stacklevel=5,
        )


def _warn_of_conflicts(table: LabelTable) -> None:
    said = {(mark, frozenset(x or ())) for mark, x in zip(table.marks, table.labels, strict=True)}
    answers = Counter(mark for mark, _ in said)
    texts = zip(table.marks, table.texts, strict=True)
    if disputed := [*{mark: text for mark, text in texts if text and answers[mark] > 1}.values()]:
        warnings.warn(
            f"Different labels are kept for the copies of {counted(len(disputed), 'text')}, such "
            f"as {listed(disputed[:1])}. To correct a label, change it where it was given, or "
            "give train the right one in a later file.",
            stacklevel=5,
        )
