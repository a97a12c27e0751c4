"""What every method is given, and what it gives back. Classes are numbers here."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from semitext.classify.class_weights import ClassWeight
from semitext.classify.corpus import CountedTexts, TrainingSet
from semitext.classify.decision import OneOf
from semitext.classify.estimate import Estimate, FindEstimate, MultiLabelEstimate
from semitext.classify.recipe import RECIPE, Recipe
from semitext.classify.scorer import Scorer
from semitext.classify.trained import Coverage, PoolShares
from semitext.em.blocks import Blocks, MemoryBlocks
from semitext.em.loop import Progress
from semitext.em.rows import UNLABELED, Array, Matrix, Rows
from semitext.text.counts import stack
from semitext.text.encoders import Encoder
from semitext.text.vocabulary import Vocabulary


@dataclass(frozen=True)
class Settings:
    """What the user asked for, checked."""

    method: str = "auto"
    keywords: dict[Hashable, list[str]] = field(default_factory=dict)
    seed: int = 0
    encoder: Encoder | None = None
    distill: bool = False
    multi_label: bool = False
    use_class_names: bool = True
    classes: tuple[Hashable, ...] = ()  # the columns of a matrix of labels, used or not, in order
    recipe: Recipe = RECIPE
    class_weight: ClassWeight = None
    find: Hashable = None
    recall: float | None = None


@dataclass(frozen=True)
class Problem:
    corpus: TrainingSet
    settings: Settings
    targets: Array  # of the corpus's labeled rows, as the decision has them
    labels: Array  # a number for each of those: its class, or its combination of labels
    keyword_texts: list[str]  # each class's keywords, and then the last `n_names`, its name
    keyword_labels: Array
    n_names: int
    n_classes: int
    vocabulary: Vocabulary
    log_weights: Array | None = None  # of the classes

    def labeled_only(self) -> "Problem":
        """The problem as it would be without the unlabeled texts."""
        blocks = MemoryBlocks(filter(len, self.corpus.labeled_blocks))
        corpus = replace(self.corpus, blocks=blocks, labeled=np.arange(len(self.labels)))
        keywords = corpus.analyzer.count(self.keyword_texts)
        vocabulary = corpus.vocabulary(keywords, self.n_classes, self.settings.recipe)
        return replace(self, corpus=corpus, vocabulary=vocabulary)

    def known_counts(self) -> Matrix:
        """The words of the labeled texts and then of the keywords."""
        labeled = [self.vocabulary.project(block.words) for block in self.corpus.labeled_blocks]
        return stack([*labeled, self.vocabulary.count(self.keyword_texts)])

    def rows(self, weigh: Callable[[Matrix], Matrix]) -> Blocks[Rows]:
        """The corpus's rows and then the keywords', as EM reads them."""
        blocks = self.corpus.blocks
        labeled = blocks.locate(self.corpus.labeled)
        labels = np.split(self.labels, np.searchsorted(self.corpus.labeled, blocks.starts[1:-1]))
        extra: list[Rows | None] = [None] * len(labeled)
        if self.keyword_texts:
            X = weigh(self.vocabulary.count(self.keyword_texts))
            extra[-1] = Rows.of(X, self.keyword_labels)
        return blocks.map(partial(_rows, self.vocabulary, weigh), labeled, labels, extra)


@dataclass(frozen=True)
class Fitted:
    scorer: Scorer
    em: Progress  # how the last run of EM went
    held: Array  # the positions among the labeled rows that a fold held out
    held_out_probabilities: Array
    estimate: Estimate | MultiLabelEstimate | None = None
    coverage: Coverage | None = None
    pool: PoolShares | None = None
    finding: FindEstimate | None = None

    def weighted(self, log_weights: Array | None) -> "Fitted":
        """With these weights on the classes."""
        if log_weights is None:
            return self
        held_out = OneOf(self.scorer.smoothing, log_weights).weighted(self.held_out_probabilities)
        scorer = replace(self.scorer, log_weights=log_weights)
        return replace(self, scorer=scorer, held_out_probabilities=held_out)


def _rows(
    vocabulary: Vocabulary,
    weigh: Callable[[Matrix], Matrix],
    block: CountedTexts,
    labeled: Array,
    numbers: Array,
    extra: Rows | None,
) -> Rows:
    labels = np.full(len(block), UNLABELED)
    labels[labeled] = numbers
    rows = Rows.of(weigh(vocabulary.project(block.words)), labels, block.weights)
    return rows if extra is None else Rows.concatenate([rows, extra])
