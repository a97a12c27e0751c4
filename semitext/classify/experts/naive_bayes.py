"""Naive Bayes on all the terms, from the other experts' guesses: one more M-step.

EM reads only words, and an SVM learns only from the texts near a boundary. This pools the word
pairs and character sequences of every text that a class was given.
"""

import numpy as np

from semitext.classify.experts.linear import TERMS, Linear
from semitext.classify.experts.sample import Sample, Split
from semitext.classify.experts.word_em import word_distribution
from semitext.em.families.multinomial import CorpusSmoothedMultinomial
from semitext.em.rows import Array, Rows, row_range
from semitext.em.softmax import softmax

_ROWS_FOR_THE_SPREAD = 500


def naive_bayes(sample: Sample, split: Split, pool_scores: Array) -> Linear:
    X = row_range(sample.terms, slice(0, sample.n_known + len(pool_scores)))
    members = np.zeros((X.shape[0], sample.n_classes), np.float32)
    members[split.train, sample.words.labels[split.train]] = 1
    members[sample.n_known :] = softmax(pool_scores, floor=-30)
    members *= sample.words.weights[: len(members), None]

    background = word_distribution(Rows.of(X, weights=members.sum(axis=1)))
    family = CorpusSmoothedMultinomial(background=background)
    table = family.maximize(family.statistics(X, members, None), members.sum(axis=0), None).table
    table -= np.log(background)[:, None]
    table *= sample.reliability[:, None]

    # Terms are not independent, so the scores are far too sure. They get their teachers' spread.
    expert = Linear.of(TERMS, sample.terms, table, np.zeros(sample.n_classes))
    own = expert.scores(sample.pool[:_ROWS_FOR_THE_SPREAD]).std(axis=1).mean()
    table *= pool_scores[:_ROWS_FOR_THE_SPREAD].std(axis=1).mean() / max(own, 1e-6)
    return expert
