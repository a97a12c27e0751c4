from dataclasses import replace
from types import SimpleNamespace

import numpy as np
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from semitext.classify.experts.discriminant import discriminant
from semitext.classify.experts.linear import EMBEDDED
from semitext.classify.recipe import RECIPE


def test_with_certain_guesses_it_is_scikit_learns():
    random, classes = np.random.default_rng(0), np.arange(300) % 3
    X = np.eye(3, 5)[classes] + random.normal(size=(300, 5)) @ random.normal(size=(5, 5))
    sample = SimpleNamespace(
        recipe=replace(RECIPE, discriminant_shrinkage=0),
        n_classes=3,
        n_known=6,
        pool=np.arange(6, 300),
        words=SimpleNamespace(labels=classes, weights=np.ones(300)),
        embedded=X.astype(np.float32),
    )
    fit = discriminant(sample, SimpleNamespace(train=np.arange(6)), 20 * np.eye(3)[classes[6:]])
    ours = fit.tables[EMBEDDED]
    theirs = LinearDiscriminantAnalysis("lsqr").fit(X, classes).coef_.T
    np.testing.assert_allclose(ours / ours.std(), theirs / theirs.std(), atol=1e-3)
