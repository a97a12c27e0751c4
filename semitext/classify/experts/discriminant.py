"""Linear discriminant analysis of an encoder's vectors: a Gaussian for each class, of one shape.

A few labels cannot show the directions in which a class's texts vary, but the pool's guesses can.
"""

import numpy as np

from semitext.classify.experts.linear import EMBEDDED, Linear
from semitext.classify.experts.sample import Sample, Split
from semitext.em.rows import Array
from semitext.em.softmax import softmax


def discriminant(sample: Sample, split: Split, pool_scores: Array) -> Linear:
    recipe, rows = sample.recipe, np.append(split.train, sample.pool[: len(pool_scores)])
    labels = np.eye(sample.n_classes, dtype=np.float32)[sample.words.labels[split.train]]
    members = np.vstack([labels, softmax(recipe.discriminant_sharpness * pool_scores, floor=-30)])
    weights = sample.words.weights[rows, None].astype(np.float32)
    X, members = sample.embedded[rows], members * weights

    mass = members.sum(axis=0) + 1e-6
    means = X.T @ members / mass
    covariance = (X.T @ (X * weights) - (means * mass) @ means.T) / mass.sum()
    variance = max(np.trace(covariance) / len(covariance), 1e-6)
    covariance[np.diag_indices_from(covariance)] += recipe.discriminant_shrinkage * variance
    table = np.linalg.solve(covariance, means)
    offsets = -(means * table).sum(axis=0) / 2

    # Vectors are no Gaussians, so the scores are far too sure. They get their teachers' spread.
    scores = X @ table + offsets
    scale = pool_scores.std(axis=1).mean() / max(scores.std(axis=1).mean(), 1e-6)
    return Linear.of(EMBEDDED, sample.embedded, scale * table, scale * offsets)
