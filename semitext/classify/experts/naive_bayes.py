"""Naive Bayes on all the terms, from the other experts' guesses: one more M-step.

EM reads only words, and an SVM learns only from the texts near a boundary. This pools the word
pairs and character sequences of every text that a class was given.
"""

import numpy as np

from semitext.classify.experts.guesses import memberships, scale_to_teachers
from semitext.classify.experts.linear import TERMS, Linear
from semitext.classify.experts.sample import Sample, Split
from semitext.classify.experts.word_em import word_distribution
from semitext.em.families.multinomial import CorpusSmoothedMultinomial
from semitext.em.rows import Array, Rows, row_range


def naive_bayes(sample: Sample, split: Split, pool_scores: Array) -> Linear:
    members = memberships(sample, split, pool_scores)
    X = row_range(sample.terms, slice(0, len(members)))
    background = word_distribution(Rows.of(X, weights=members.sum(axis=1)))
    family = CorpusSmoothedMultinomial(background=background)
    table = family.maximize(family.statistics(X, members, None), members.sum(axis=0), None).table
    table -= np.log(background)[:, None]
    table *= sample.reliability[:, None]
    expert = Linear.of(TERMS, sample.terms, table, np.zeros(sample.n_classes))
    scale_to_teachers(expert, sample, pool_scores)
    return expert
