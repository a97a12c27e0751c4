"""EM on an encoder's vectors: each class is a direction, which the pool helps to find."""

from dataclasses import replace

import numpy as np

from semitext.classify.experts.linear import EMBEDDED, Linear
from semitext.classify.experts.sample import Sample, Split
from semitext.classify.experts.word_em import held_shares, supervision_of
from semitext.em.blocks import in_memory
from semitext.em.families.directional import Directional
from semitext.em.loop import EM, relative_change
from semitext.em.rows import Array


def vector_em(sample: Sample, split: Split, prior: Array) -> Linear:
    recipe = sample.recipe
    # Left as they are, the pool's few largest axes would decide the classes, whatever the labels.
    mapping = sample.stretching(power=-0.5, floor=3)
    rows = replace(sample.rows_for(split), X=sample.embedded @ mapping)
    shares = held_shares(sample, rows.X, prior, recipe.vector_hold)
    supervision = supervision_of(sample, split, prior, len(sample.pool), sharpness=1.0)
    em = EM(Directional(recipe.vector_concentration), supervision, shares)
    labeled = rows[split.train]
    start = em.start_from(labeled.X, em.supervision.of_labels(labeled), None)
    rounds = recipe.vector_rounds if len(sample.pool) else 0
    mixture = em.fit(in_memory(rows), [start], rounds, relative_change(0)).mixture
    table = recipe.vector_concentration * mapping @ mixture.components
    return Linear.of(EMBEDDED, sample.embedded, table, mixture.log_shares - np.log(prior))
