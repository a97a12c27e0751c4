"""From the experts to the one function that a model keeps."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from semitext.classify.experts.linear import EMBEDDED, TERMS, WORDS, Linear
from semitext.classify.experts.sample import Sample
from semitext.classify.scorer import TF_IDF_LENGTH, TF_IDF_SUM, Scorer
from semitext.em.rows import Array


def weighted_sum(
    experts: Sequence[Linear], weights: Iterable[float | Array], offsets: Array
) -> Linear:
    """A weighted sum of linear experts is linear too. A weight may differ by class."""
    total = Linear({}, {}, offsets.astype(np.float64))
    for weight, expert in zip(weights, experts, strict=True):
        total.features.update(expert.features)
        total.offsets[:] += weight * expert.offsets
        for kind, table in expert.tables.items():
            weighted = weight * table[:, : len(offsets)]
            total.tables[kind] = np.add(weighted, total.tables.get(kind, 0), out=weighted)
    return total


def as_scorer(
    sample: Sample,
    tables: dict[str, Array],
    offsets: Array,
    log_prior: Array,
    emphasis: Array | None = None,
) -> Scorer:
    """The function of texts that these tables are of the sample's features."""
    ends = np.cumsum([len(view.vocabulary) for view in sample.views])
    parts = zip(sample.views, sample.view_scales, np.split(tables[TERMS], ends[:-1]), strict=True)
    words, *others = (replace(view, tables={TF_IDF_LENGTH: by * part}) for view, by, part in parts)
    if WORDS in tables:
        words = replace(words, tables=words.tables | {TF_IDF_SUM: tables[WORDS]}, emphasis=emphasis)
    scorer = Scorer((words, *others), offsets, log_prior, boilerplate=sample.boilerplate)
    if EMBEDDED not in tables:
        return scorer
    return replace(scorer, embedding=sample.embedding, embedding_table=tables[EMBEDDED])
