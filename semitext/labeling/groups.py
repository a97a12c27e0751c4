"""Groups of like texts: all of them to start from, and later those that fit no class."""

from collections.abc import Collection
from functools import cached_property

import numpy as np
from scipy.sparse import csc_matrix

from semitext.classify.novelty import OUTSIDE, novelty
from semitext.classify.trained import Trained
from semitext.cluster.summary import Clusters
from semitext.cluster.text_clusterer import TextClusterer, fit_texts
from semitext.em.rows import Array
from semitext.labeling.messages import Assignment, Group
from semitext.labels.identity import ids_of
from semitext.runtime.errors import InputError
from semitext.text.analyzer import Analyzer
from semitext.text.documents import as_example
from semitext.text.stop_words import is_content_word
from semitext.text.vocabulary import DocumentFrequencies, Vocabulary

_ROWS = 5000  # enough to show any group that is worth a class
_WORDS, _EXAMPLES = 8, 3
_LEAST_TEXTS = 5  # different ones, for each group
# To find a missing class, the groups must be finer than the classes.
_FINENESS, _SIZES = 2, (8, 16, 32, 64, 128)
_MOST_OFFERS, _LEAST_SKIPS = 4, 2
# A keyword is in this share of its group's texts, and so many times as common as in the others.
_LEAST_SPREAD, _LEAST_LIFT = 0.1, 3


class Grouper:
    def __init__(self, assignment: Assignment) -> None:
        self._assignment = assignment
        self._texts = assignment.pool[:_ROWS]
        self._found: dict[int, tuple[TextClusterer, Clusters] | None] = {}

    def groups(self, count: int) -> list[Group]:
        """The largest first. There are fewer, or none, if the texts are few."""
        found = self._clusters(count)
        return [self._group(*found, n) for n in range(len(found[1].sizes))] if found else []

    def offers(self, model: Trained, labeled: list[str], skipped: Collection[str]) -> list[Group]:
        """Groups that the user keeps skipping, or that lie outside the model's classes."""
        wanted = _FINENESS * len(model.classes)
        found = self._clusters(next((size for size in _SIZES if size >= wanted), _SIZES[-1]))
        if found is None:
            return []
        clusterer, clusters = found
        n_labeled, n_skipped = (
            np.bincount(clusterer.predict(texts) if texts else [], minlength=len(clusters.sizes))
            for texts in (labeled, list(skipped))
        )
        outside = np.bincount(
            clusters.numbers, novelty(model, self._texts, model.scorer.read(self._texts)) > OUTSIDE
        )
        is_skipped = n_skipped >= np.maximum(_LEAST_SKIPS, n_labeled)
        by_chance = len(labeled) * clusters.sizes / len(self._texts)
        is_outside = (2 * outside > clusters.sizes) & (2 * n_labeled < by_chance)
        numbers = np.flatnonzero(is_skipped | is_outside)[:_MOST_OFFERS]
        return [self._group(*found, number) for number in numbers]

    @cached_property
    def _n_different(self) -> int:
        return len(set(ids_of(self._texts)))

    @cached_property
    def _counted(self) -> tuple[Vocabulary, csc_matrix]:
        counted = Analyzer().count(self._texts)
        vocabulary = DocumentFrequencies.of(counted).select()
        return vocabulary, vocabulary.project(counted).tocsc()

    def _clusters(self, count: int) -> tuple[TextClusterer, Clusters] | None:
        count = min(count, self._n_different // _LEAST_TEXTS)
        if count > 1 and count not in self._found:
            encoder, seed = self._assignment.encoder, self._assignment.seed
            clusterer = TextClusterer(count, encoder=encoder, random_state=seed)
            try:
                self._found[count] = clusterer, fit_texts(clusterer, self._texts)
            except InputError:  # too few of the texts have words
                self._found[count] = None
        return self._found.get(count)

    def _group(self, clusterer: TextClusterer, clusters: Clusters, number: int) -> Group:
        rows = np.flatnonzero(clusters.numbers == number)
        # The most central are often near copies of each other, so these are spread over a half.
        central = rows[np.argsort(clusters.outlier_scores[rows], kind="stable")]
        spread = central[np.arange(1, _EXAMPLES + 1) * len(central) // (2 * _EXAMPLES)]
        examples = (as_example(self._texts[r]) for r in (clusters.typical_rows[number], *spread))
        share = len(rows) / len(self._texts)
        words = clusterer.top_words(3 * _WORDS)[number]
        telling = list(filter(is_content_word, words))
        shown = tuple((telling or words)[:_WORDS])
        keywords = tuple(word for word in shown if word in telling and self._is_own(word, rows))
        return Group(shown, share, [*dict.fromkeys(examples)][:_EXAMPLES], keywords)

    def _is_own(self, word: str, rows: Array) -> bool:
        """Whether it is usual in these rows, and far less so in the others. A handle is not."""
        vocabulary, counts = self._counted
        has_it = counts[:, vocabulary.find([word])].toarray().any(axis=1)
        inside = has_it[rows].mean()
        outside = (has_it.sum() - has_it[rows].sum()) / max(len(has_it) - len(rows), 1)
        n_handles = sum(f"@{word}" in self._texts[row].lower() for row in rows)
        return inside - n_handles / len(rows) >= max(_LEAST_SPREAD, _LEAST_LIFT * outside)
