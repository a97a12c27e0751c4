"""Keywords as a prior on the word distributions: each class's count as one labeled text."""

import warnings
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from semitext.io.table import listed
from semitext.text.analyzer import Analyzer
from semitext.text.vocabulary import Vocabulary


def checked_keywords(keywords: Any) -> dict[Any, list[str]]:
    if keywords is None:
        return {}
    cure = 'map each class to a list of words, as in {"billing": ["invoice", "refund"]}'
    if not isinstance(keywords, Mapping):
        raise TypeError(f"keywords must {cure}.")
    checked = {}
    for label, given in keywords.items():
        words = (
            list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
        )
        if not words or not all(isinstance(word, str) for word in words):
            raise ValueError(f"The keywords of {label!r} are {given!r}; {cure}.")
        checked[label] = words
    return checked


def keyword_texts(keywords: dict[Any, list[str]]) -> list[str]:
    return ["\n".join(words) for words in keywords.values()]


def check_presence(
    keywords: dict[Any, list[str]], vocabulary: Vocabulary, labels: set[Any]
) -> None:
    """Warn of keywords that no text has. `vocabulary` has counted the keyword texts too."""
    own = np.bincount(vocabulary.count(keyword_texts(keywords)).indices, minlength=len(vocabulary))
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
    analyzer: Analyzer = vocabulary.analyzer
    columns = vocabulary.find(analyzer.count([keyword]).terms.spans.strings())
    return bool(len(columns) and (columns >= 0).all() and in_corpus[columns].all())
