"""Linear discriminant analysis of an encoder's vectors: a Gaussian for each class, of one shape.

A few labels cannot show the directions in which a class's texts vary, but the pool's guesses can.
"""

import numpy as np

from semitext.classify.experts.guesses import memberships, scale_to_teachers
from semitext.classify.experts.linear import EMBEDDED, Linear
from semitext.classify.experts.sample import Sample, Split
from semitext.em.rows import Array


def discriminant(sample: Sample, split: Split, pool_scores: Array) -> Linear:
    recipe = sample.recipe
    members = memberships(sample, split, recipe.discriminant_sharpness * pool_scores)
    X, weights = sample.embedded[: len(members)], members.sum(axis=1, keepdims=True)

    mass = members.sum(axis=0) + 1e-6
    means = X.T @ members / mass
    covariance = (X.T @ (X * weights) - (means * mass) @ means.T) / mass.sum()
    variance = max(np.trace(covariance) / len(covariance), 1e-6)
    covariance[np.diag_indices_from(covariance)] += recipe.discriminant_shrinkage * variance
    table = np.linalg.solve(covariance, means)
    expert = Linear.of(EMBEDDED, sample.embedded, table, -(means * table).sum(axis=0) / 2)
    scale_to_teachers(expert, sample, pool_scores)
    return expert
