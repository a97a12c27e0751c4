"""What is read from the sample's texts besides their words."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from semitext.classify.problem import Problem
from semitext.classify.recipe import Recipe
from semitext.classify.scorer import BOILERPLATE, OWN, parts_of
from semitext.em.rows import Array
from semitext.runtime.threads import thread_map
from semitext.text.analyzer import Analyzer, TermCounts
from semitext.text.embedding import encoded
from semitext.text.encoders import Encoder


def short_text_terms(recipe: Recipe) -> dict[Analyzer, float]:
    """The kinds of term that short texts get besides words, each with its weight."""
    kinds = {
        Analyzer(unit="char", ngram_range=(2, 5)): recipe.character_weight,
        Analyzer(ngram_range=(2, 2)): recipe.pair_weight,
    }
    return {kind: weight for kind, weight in kinds.items() if weight}


class Counted(NamedTuple):
    part: str
    weight: float
    counts: TermCounts


@dataclass(frozen=True)
class Readings:
    """Of the labeled texts, then the keywords, then the pool."""

    terms: list[Counted]
    encoder: Encoder | None
    vectors: Array  # the encoder's; without one, it has no columns

    @classmethod
    def of(cls, problem: Problem, pool: Array) -> "Readings":
        corpus, encoder, recipe = problem.corpus, problem.settings.encoder, problem.settings.recipe
        texts = corpus.table.texts + problem.keyword_texts
        vectors = np.empty((len(texts) + len(pool), 0), np.float32)
        wanted = [
            (OWN, *kind) for kind in short_text_terms(recipe).items() if corpus.has_short_texts
        ]
        if corpus.boilerplate:
            beside = np.linalg.norm([1, *(weight for _, _, weight in wanted)])
            wanted.append((BOILERPLATE, Analyzer(), recipe.boilerplate_weight * float(beside)))
        if not (wanted or encoder):
            return cls([], None, vectors)
        in_order = corpus.texts(np.sort(pool))
        texts += [in_order[rank] for rank in np.argsort(np.argsort(pool))]
        parts = parts_of(texts, corpus.boilerplate)

        def counted(kind: tuple[str, Analyzer, float]) -> Counted:
            part, analyzer, weight = kind
            return Counted(part, weight, analyzer.count(parts[part]))

        terms = list(thread_map(counted, wanted))
        return cls(terms, encoder, encoded(encoder, parts[OWN]) if encoder else vectors)

    def first(self, n: int) -> "Readings":
        terms = [kind._replace(counts=kind.counts.of_rows(np.arange(n))) for kind in self.terms]
        return Readings(terms, self.encoder, self.vectors[:n].copy())
