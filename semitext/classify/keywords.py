"""Keywords as a prior on the word distributions: each class's count as one labeled text."""

import warnings
from collections.abc import Hashable, Iterable, Mapping
from typing import TypeAlias

import numpy as np

from semitext.estimator.labels import is_unlabeled, label_list
from semitext.io.keywords import words_of_name
from semitext.runtime.errors import InputError, InputTypeError
from semitext.runtime.wording import listed
from semitext.text.vocabulary import Vocabulary

# Each class's words, or with an encoder just the classes.
Keywords: TypeAlias = (
    Mapping[Hashable, Iterable[str]] | Mapping[str, Iterable[str]] | Iterable[Hashable] | None
)


def checked_keywords(
    keywords: Keywords, marker: Hashable, names_will_do: bool = False
) -> dict[Hashable, list[str]]:
    if keywords is None:
        return {}
    if names_will_do and isinstance(keywords, list | tuple | np.ndarray):
        keywords = {name: words_of_name(str(name)) for name in label_list(keywords)}
    cure = 'map each class to a list of words, as in {"billing": ["invoice", "refund"]}'
    if not isinstance(keywords, Mapping):
        raise InputTypeError(f"keywords must be a dict: {cure}.")
    checked = {}
    for label, given in zip(label_list(list(keywords)), keywords.values(), strict=True):
        if is_unlabeled(label, marker):
            raise InputError(
                f"keywords names {label!r}, which means unlabeled; see unlabeled_marker."
            )
        words = list(given) if isinstance(given, list | tuple | np.ndarray) else [given]
        words = sorted(given, key=str) if isinstance(given, set | frozenset) else words
        if not words or not all(isinstance(word, str) for word in words):
            raise InputError(f"The keywords of {label!r} are no list of strings; {cure}.")
        checked[label] = list(map(str, words))
    return checked


def check_classes(keywords: dict[Hashable, list[str]], labels: set[Hashable]) -> None:
    """A class that only the keywords name may be meant, or may be a slip."""
    spelled = {str(label).casefold(): label for label in labels}
    new = [label for label in keywords if label not in labels]
    for label in new:
        if str(label).casefold() in spelled:
            meant = spelled[str(label).casefold()]
            raise InputError(f"keywords names {label!r}, but the labels have {meant!r}; use that.")
    if labels and new:
        message = f"No text is labeled {listed(new)}, so its keywords make a class of their own."
        warnings.warn(message, stacklevel=2)


def check_presence(
    keywords: dict[Hashable, list[str]],
    hints: list[str],
    vocabulary: Vocabulary,
    labels: set[Hashable],
) -> None:
    """Warn of keywords that no text has. `vocabulary` has counted the `hints` as texts too."""
    own = np.bincount(vocabulary.count(hints).indices, minlength=len(vocabulary))
    in_corpus = vocabulary.document_frequency > own
    absent = []
    for label, words in keywords.items():
        missing = [word for word in words if not _occurs(word, vocabulary, in_corpus)]
        if len(missing) == len(words) and label not in labels:
            warnings.warn(
                f"The class {label!r} has no labels, and no text has its keywords. Give it others.",
                stacklevel=2,
            )
        absent += missing
    if absent:
        warnings.warn(
            f"No text has the keyword {listed(dict.fromkeys(absent))}. Check the spelling.",
            stacklevel=2,
        )


def _occurs(keyword: str, vocabulary: Vocabulary, in_corpus: np.ndarray) -> bool:
    columns = vocabulary.find(vocabulary.analyzer.count([keyword]).terms.spans.strings())
    return bool(len(columns) and (columns >= 0).all() and in_corpus[columns].all())
