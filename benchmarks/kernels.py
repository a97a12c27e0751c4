"""The vectoriser and a round of EM."""

from collections.abc import Iterator

import numpy as np
from scipy.special import softmax
from sklearn.feature_extraction.text import CountVectorizer

from benchmarks.timing import Ratio, best_seconds
from semitext import EMNaiveBayes, TextVectorizer
from semitext.em.rows import Array
from semitext.runtime.threads import thread_count, thread_map

_ROUNDS = 20


def run(texts: list[str], labels: Array) -> Iterator[Ratio]:
    yield Ratio(
        "TextVectorizer.fit_transform",
        best_seconds(lambda: TextVectorizer().fit_transform(texts)),
        best_seconds(lambda: CountVectorizer().fit_transform(texts)),
        "CountVectorizer",
    )

    counts = TextVectorizer().fit_transform(texts)
    few = np.where(np.random.default_rng(0).random(len(labels)) < 0.02, labels, -1)

    def fit(rounds: int) -> EMNaiveBayes:
        # Short documents keep responsibilities soft, so the kernel can skip none of them.
        return EMNaiveBayes(max_iter=rounds, tol=0, document_length=5).fit(counts, few)

    one_round = (best_seconds(lambda: fit(_ROUNDS)) - best_seconds(lambda: fit(0))) / _ROUNDS
    X, W = counts.astype(np.float64), np.array(fit(1).feature_log_prob_.T, np.float64, order="C")
    scipy_round = best_seconds(lambda: X.T @ softmax(X @ W, axis=1), 5)
    yield Ratio("EM round on float32, M-step included", one_round, scipy_round, "SciPy's products")

    # Each entry is read twice, and touches a table row three times: read, then read and write.
    row_bytes = 4 * (W.shape[1] + -W.shape[1] % 8)
    moved = counts.nnz * (2 * 8 + 3 * row_bytes)
    bandwidth = _memory_bandwidth()
    name = f"the same, which moves {moved / one_round / 1e9:.0f} GB/s"
    yield Ratio(name, one_round, moved / bandwidth, f"streaming at {bandwidth / 1e9:.0f} GB/s")


def _memory_bandwidth() -> float:
    """Bytes a second, read plus written, when all threads update arrays far beyond the caches."""
    arrays = [np.ones(2**27, np.float32) for _ in range(thread_count())]
    seconds = best_seconds(lambda: list(thread_map(lambda a: np.negative(a, out=a), arrays)), 5)
    return 2 * sum(array.nbytes for array in arrays) / seconds
