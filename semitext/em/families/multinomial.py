"""Components that are bags of words."""

from dataclasses import dataclass

import numpy as np

from semitext.em import sparse
from semitext.em.family import Expectation, Family, Mixture
from semitext.em.rows import Array, Matrix, Rows
from semitext.em.supervision import Supervision
from semitext.runtime.compiled import kernel


@dataclass(frozen=True)
class WordDistributions:
    """log P(word | component), and the smoothed word count that each was estimated from."""

    table: Array  # (words, components and padding)
    totals: Array  # (components,)

    @property
    def log_probability(self) -> Array:
        return self.table[:, : len(self.totals)]


@dataclass(frozen=True)
class Multinomial(Family[WordDistributions, Array]):
    """Counts in CSR form, with `alpha` added to every word's count in every component.

    Densities leave out the multinomial coefficient, which is the same for all components.
    """

    alpha: float = 1.0

    def log_density(self, X: Matrix, components: WordDistributions) -> Array:
        return sparse.product(X, components.table)[:, : len(components.totals)]

    def statistics(self, X: Matrix, responsibilities: Array, components: object) -> Array:
        """The expected count of each word in each component."""
        return sparse.transposed_product(X, responsibilities)

    def expect(
        self, rows: Rows, mixture: Mixture[WordDistributions], supervision: Supervision
    ) -> Expectation[Array]:
        table = mixture.components.table
        return Expectation(*sparse.fused_expectation(rows, table, mixture.log_shares, supervision))

    def maximize(self, statistics: Array, mass: Array, previous: object) -> WordDistributions:
        totals = _column_sums(statistics) + self.alpha * len(statistics)
        floor = np.full(len(statistics), self.alpha, statistics.dtype)
        table = _log_of_blend(statistics, 1 / totals, floor, 1 / totals)
        return WordDistributions(table, totals[: len(mass)])

    def log_prior(self, components: WordDistributions) -> float:
        return self.alpha * float(_column_sums(components.table)[: len(components.totals)].sum())


@dataclass(frozen=True, kw_only=True)
class CorpusSmoothedMultinomial(Multinomial):
    """Each distribution is the component's word frequencies blended with the corpus's.

    Adding `alpha` flattens small components more than large ones, which then swallow them. A
    fixed `share` of the `background` treats all alike. The blend maximises no prior, so the
    objective need not rise at each round.
    """

    background: Array  # (words,), positive, summing to 1
    share: float = 0.3

    def maximize(self, statistics: Array, mass: Array, previous: object) -> WordDistributions:
        totals = _column_sums(statistics)
        share = np.where(totals > 1e-20, self.share, 1.0)  # an empty component is the corpus
        scale = (1 - share) / np.maximum(totals, 1e-20)
        table = _log_of_blend(statistics, scale, self.background.astype(statistics.dtype), share)
        return WordDistributions(table, totals[: len(mass)])

    def log_prior(self, components: WordDistributions) -> float:
        return 0.0


def _log_of_blend(counts: Array, count_scale: Array, floor: Array, floor_scale: Array) -> Array:
    """log(counts[word, k] * count_scale[k] + floor[word] * floor_scale[k]), as a table."""
    dtype = counts.dtype
    table = sparse.empty_table(len(counts), counts.shape[1], dtype)
    _blend(counts, count_scale.astype(dtype), floor, floor_scale.astype(dtype), table)
    return np.log(table, out=table)  # NumPy's logarithm is vectorised; numba's is not


@kernel
def _blend(counts: Array, count_scale: Array, floor: Array, floor_scale: Array, out: Array) -> None:
    for word in range(counts.shape[0]):
        for k in range(counts.shape[1]):
            out[word, k] = counts[word, k] * count_scale[k] + floor[word] * floor_scale[k]


def _column_sums(table: Array) -> Array:
    """In float64. Short runs are first summed by BLAS, which is several times as fast."""
    length, width = table.shape
    run = 64
    whole = length - length % run
    runs = np.ones(run, table.dtype) @ table[:whole].reshape(run, whole // run * width)
    return np.vstack([runs.reshape(-1, width), table[whole:]]).sum(axis=0, dtype=np.float64)
