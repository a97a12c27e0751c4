"""A row's labels, in whatever shape its cells hold them.

Every shape becomes a tuple of spellings here. Whether a row may have several is for the caller.
"""

import ast
import json
import re
import warnings
from collections.abc import Sequence
from contextlib import suppress

from semitext.io.cells import Cell, Record
from semitext.labels.resolve import FEWEST_VOTERS, majority
from semitext.runtime.errors import InputError
from semitext.runtime.wording import listed
from semitext.text.strings import as_text

Names = tuple[str, ...]

MULTI_LABEL_CURE = (
    "If texts have several labels, keep one, or use train --multi-label (in Python, "
    "MultiLabelTextClassifier)."
)

_BRACKETED = re.compile(
    r"""\s*(\[\s*(['"\d{-].*|(nan|None|null)\b.*|<NA>.*|np\.\w+\(.*)?\]"""
    r"""|\{\s*(['"].*)?\}|\((['"].*,.*)?\)|set\(\))\s*""",
    re.DOTALL,
)
_STRING = r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*\""""
_NUMPY_LIST = re.compile(rf"\[(?:(?:{_STRING})\s+)+(?:{_STRING})\]")
# Outside strings: NumPy 2's way of writing a scalar, and pandas's ways of writing a gap.
_NO_LITERAL = re.compile(rf"({_STRING})|np\.\w+\(({_STRING}|[\d.-]+)\)|\bnan\b|<NA>")
_NAME_KEYS = ("name", "label", "value", "title", "display_name", "tag", "category", "class")
_PERSON_KEYS = frozenset({"user_id", "user", "annotator", "annotator_id", "worker_id"})
_LONGEST_PACKED = 100_000
ROUNDING = 0.03  # how far from 1 the sum of rounded probabilities may be

SEPARATORS = ";|,#\n"  # what people join labels with


def unpacked(cell: Cell) -> Cell:
    """The list or object that JSON, pandas or NumPy wrote as this text, or else the cell itself."""
    if not (isinstance(cell, str) and len(cell) < _LONGEST_PACKED and _BRACKETED.fullmatch(cell)):
        return cell
    text = cell.strip()
    if _NUMPY_LIST.fullmatch(text):  # it has no commas, and Python would join the strings
        text = f"[{','.join(re.findall(_STRING, text))}]"
    with suppress(ValueError, RecursionError):
        return json.loads(text)
    with (
        suppress(ValueError, SyntaxError, TypeError, RecursionError, MemoryError),
        warnings.catch_warnings(action="ignore"),
    ):
        value = ast.literal_eval(_NO_LITERAL.sub(lambda m: m[1] or m[2] or "None", text))
        if isinstance(value, set | tuple):
            return sorted(value) if isinstance(value, set) else list(value)
        return value if isinstance(value, list | dict) else cell
    return cell


def labels_in(cell: Cell, separators: str = "") -> Names:
    """The labels of a name, a list or an object, or of the text of a list or an object.

    A name is also cut at each of the `separators`.
    """
    value = unpacked(cell)
    if isinstance(value, dict):
        return _of_object(value)
    if isinstance(value, list | tuple):
        if value and all(isinstance(item, dict) for item in value):
            return _of_objects(value)
        if any(isinstance(item, list | tuple | dict) for item in value):
            raise _no_labels(value)
        names = list(map(as_text, value))
    else:
        names = split(as_text(value), separators)
    return tuple(dict.fromkeys(name for name in names if name.strip()))


def split(cell: str, separators: str) -> list[str]:
    if not separators:
        return [cell]
    # The # of C# and of "issue #2" is part of a name.
    marks = (r"(?<=\S)#(?=[^\s#;|,])" if mark == "#" else re.escape(mark) for mark in separators)
    return [name.strip() for name in re.split("|".join(marks), cell)]


def _of_object(value: Record) -> Names:
    """{"name": "billing"}, GraphQL's wrapping of a list of those, or a score for each class."""
    for key in ("nodes", "edges"):
        if isinstance(inner := value.get(key), list):
            return _of_objects(inner) if inner else ()
    is_named = any(isinstance(value.get(key), str | list) for key in _NAME_KEYS)
    return _of_objects([value]) if is_named else _chosen(value)


def _of_objects(items: Sequence[Cell]) -> Names:
    """Objects that each name a label, give a class's score, or are one person's answer."""
    objects = [item.get("node", item) if isinstance(item, dict) else None for item in items]
    named: list[tuple[Record, Names]] = []
    for each in objects:
        key = next((key for key in _NAME_KEYS if isinstance(each, dict) and key in each), None)
        # One with a start is about a span, not the text.
        if not isinstance(each, dict) or key is None or "start" in each or "start_offset" in each:
            raise _no_labels(items)
        if each.get("status") not in ("discarded", "draft"):
            named.append((each, labels_in(each[key])))
    if named and all(not _PERSON_KEYS.isdisjoint(each) for each, _ in named):
        return agreed([names for _, names in named if names] or [()]) or ()
    if len(named) > 1 and all(len(names) == 1 and "score" in each for each, names in named):
        return _chosen({names[0]: each["score"] for each, names in named})
    return tuple(dict.fromkeys(name for _, names in named for name in names))


def agreed(answers: Sequence[Names]) -> Names | None:
    """The majority's, or the later of two. None for a tie."""
    chosen = answers[-1] if len(answers) < FEWEST_VOTERS else majority(answers)
    return None if chosen is None else tuple(map(str, chosen))


def _chosen(scores: Record) -> Names:
    known: dict[str, float] = {}
    for name, score in scores.items():
        if score is None or (isinstance(score, int | float) and 0 <= score <= 1):
            known[as_text(name)] = score or 0
        elif score == score:  # NaN is a gap
            raise _no_labels(scores)
    if abs(sum(known.values()) - 1) < ROUNDING:
        return likeliest(known)
    return tuple(name for name, score in known.items() if score > 0.5)


def likeliest(probabilities: dict[str, float]) -> Names:
    """The one class that leads, or none."""
    most = max(probabilities.values())
    best = tuple(name for name, probability in probabilities.items() if probability == most)
    return best if most and len(best) == 1 else ()


def _no_labels(value: Cell) -> InputError:
    return InputError(
        f"{listed([as_text(value)])} is not a label, a list of labels or a one-hot object. Name "
        "another --label-column; a path such as meta.label reaches into an object."
    )
