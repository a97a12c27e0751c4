"""What the generative students share: learning from soft guesses, and being as sure as those."""

import numpy as np

from semitext.classify.experts.linear import Linear
from semitext.classify.experts.sample import Sample, Split
from semitext.em.rows import Array
from semitext.em.softmax import softmax

_ROWS_FOR_THE_SPREAD = 500


def memberships(sample: Sample, split: Split, pool_scores: Array) -> Array:
    """Weighted, for the known rows and the scored part of the pool. A held-out row has none."""
    members = np.zeros((sample.n_known + len(pool_scores), sample.n_classes), np.float32)
    members[split.train, sample.words.labels[split.train]] = 1
    members[sample.n_known :] = softmax(pool_scores, floor=-30)
    members *= sample.words.weights[: len(members), None]
    return members


def scale_to_teachers(expert: Linear, sample: Sample, pool_scores: Array) -> None:
    """In place. A generative model's assumptions are false, so its own scores are far too sure."""
    own = expert.scores(sample.pool[:_ROWS_FOR_THE_SPREAD]).std(axis=1).mean()
    scale = pool_scores[:_ROWS_FOR_THE_SPREAD].std(axis=1).mean() / max(own, 1e-6)
    for weights in (*expert.tables.values(), expert.offsets):
        weights *= scale
