"""Bags of words, with an E-step in which no row votes for itself.

Plain EM scores a row against components that hold its own words. Among a few thousand texts, a rare
word has little else to go by, so the first guess about a text confirms itself. Here each row's
counts are first taken out of the components again.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from semitext.em import sparse
from semitext.em.blocks import Blocks
from semitext.em.families.multinomial import CorpusSmoothedMultinomial, WordDistributions
from semitext.em.family import Expectation, Mixture
from semitext.em.rows import UNLABELED, Array, Rows
from semitext.em.supervision import Supervision
from semitext.runtime.compiled import kernel

_LOG_OF_2, _ROOT_OF_HALF = np.float32(np.log(2)), np.float32(0.5**0.5).view(np.int32)


@dataclass(frozen=True)
class Assigned(Rows):
    """Rows that remember how the last E-step shared them out."""

    responsibilities: Array
    log_likelihood: float


@dataclass(frozen=True, kw_only=True)
class LeaveOneOutMultinomial(CorpusSmoothedMultinomial):
    """Float32 counts in CSR form. The start must hold no unlabeled row's counts."""

    def refine(
        self, blocks: Blocks[Rows], mixture: Mixture[WordDistributions], supervision: Supervision
    ) -> Blocks[Rows]:
        return blocks.map(partial(self._assigned, mixture=mixture, supervision=supervision))

    def expect(
        self, rows: Rows, mixture: Mixture[WordDistributions], supervision: Supervision
    ) -> Expectation[Array]:
        assert isinstance(rows, Assigned)
        mass = rows.responsibilities.sum(axis=0, dtype=np.float64)
        counts = self.statistics(rows.X, rows.responsibilities, None)
        return Expectation(rows.log_likelihood, mass, counts)

    def _assigned(
        self, rows: Rows, mixture: Mixture[WordDistributions], supervision: Supervision
    ) -> Assigned:
        density, free = self.log_density(rows.X, mixture.components), rows.labels == UNLABELED
        if isinstance(rows, Assigned) and free.any():
            spread = density[free].std(axis=1).mean()
            density = self._log_density_without(rows, mixture.components)
            # With less to go by, the guesses would grow softer each round, until all were alike.
            density *= spread / max(density[free].std(axis=1).mean(), 1e-9)
        assignment = supervision.assign(density, mixture.log_shares, rows)
        return Assigned(rows.X, rows.labels, rows.weights, *assignment)

    def _log_density_without(self, rows: Assigned, words: WordDistributions) -> Array:
        """Each row's, with the other rows' counts. One row is too little to change the totals."""
        scale = (1 - self.share) / np.maximum(words.totals, 1e-20)
        own = sparse.as_table(rows.responsibilities * scale, words.table.dtype)
        floor, density = (self.share * self.background).astype(own.dtype), np.zeros_like(own)
        _sum_of_logs(*sparse.csr_parts(rows.X), np.exp(words.table), own, floor, density)
        return density[:, : len(scale)]


@kernel
def _sum_of_logs(
    indptr: Array, indices: Array, data: Array, table: Array, own: Array, floor: Array, out: Array
) -> None:
    for i in range(len(out)):
        for entry in range(indptr[i], indptr[i + 1]):
            word, count = indices[entry], data[entry]
            for k in range(out.shape[1]):
                out[i, k] += count * _log(max(table[word, k] - count * own[i, k], floor[word]))


@kernel
def _log(x: np.float32) -> np.float32:
    """log(x) to 5 digits. Unlike a call to the library, it can be vectorised."""
    bits = np.float32(x).view(np.int32)
    exponent = np.int32(bits - _ROOT_OF_HALF) >> 23
    near_1 = np.int32(bits - (exponent << 23)).view(np.float32)
    z = (near_1 - np.float32(1)) / (near_1 + np.float32(1))
    twice_artanh = z * (np.float32(2) + z * z * (np.float32(2 / 3) + z * z * np.float32(2 / 5)))
    return np.float32(exponent) * _LOG_OF_2 + twice_artanh
