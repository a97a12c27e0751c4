"""The quality of clusters and of classified embeddings, which docs/accuracy.md sums up.

    python -m benchmarks.mixture_quality CORPUS.jsonl ... EMBEDDINGS.npz ...
    python -m benchmarks.mixture_quality --uneven CORPUS.jsonl ...

A corpus is any labeled input that semitext reads. An .npz file holds vectors `X` and labels `y`.
"""

import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from sklearn.cluster import KMeans
from sklearn.decomposition import TruncatedSVD
from sklearn.feature_extraction.text import TfidfVectorizer
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import normalized_mutual_info_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import Normalizer

from semitext import EMGaussianClassifier, TextClusterer
from semitext.cluster.text_models import MODELS
from semitext.io.documents import open_documents
from semitext.io.table import ReadOptions

SEEDS = (10, 11, 12)


def read(path: str) -> tuple[list[str], list[str]]:
    batches = list(open_documents(path, ReadOptions(), labels="required").batches())
    texts = [text for batch in batches for text in batch.texts]
    return texts, [label for batch in batches for (label,) in batch.labels]


def clustering(path: str) -> Iterator[str]:
    """Classes, the NMI of each model and of scikit-learn's k-means, and the k that auto takes."""
    texts, labels = read(path)
    k = len(set(labels))

    def nmi(runs: Iterator[Any]) -> str:
        scores = [normalized_mutual_info_score(labels, clusters) for clusters in runs]
        return f"{np.mean(scores):.2f} ± {np.std(scores):.2f}"

    yield str(k)
    for model in MODELS:
        yield nmi(
            TextClusterer(k, model=model, random_state=seed).fit_predict(texts) for seed in SEEDS
        )
    tf_idf = TfidfVectorizer(min_df=2, sublinear_tf=True, stop_words="english").fit_transform(texts)
    yield nmi(KMeans(k, n_init=3, random_state=seed).fit_predict(tf_idf) for seed in SEEDS)
    yield str(TextClusterer(model="kmeans", random_state=SEEDS[0]).fit(texts).n_clusters_)


def uneven(path: str) -> Iterator[str]:
    """NMI of the default / k-means on LSA vectors: on every other text, and on uneven sizes."""
    texts, labels = (np.array(column[:8000], object) for column in read(path))
    classes, rows = np.unique(labels), np.arange(len(labels))
    for kept in rows % 2 == 0, (labels == classes[0]) | (rows % 5 == 0):
        scores = []
        for seed in SEEDS:
            peer = make_pipeline(
                TfidfVectorizer(min_df=2, sublinear_tf=True, stop_words="english"),
                TruncatedSVD(100, random_state=seed),
                Normalizer(),
                KMeans(len(classes), n_init=10, random_state=seed),
            )
            ours = TextClusterer(len(classes), random_state=seed)
            found = (model.fit_predict(texts[kept]) for model in (ours, peer))
            scores.append([normalized_mutual_info_score(labels[kept], each) for each in found])
        yield "{:.2f} / {:.2f}".format(*np.mean(scores, axis=0))


def classification(path: str) -> Iterator[str]:
    """Accuracy of EMGaussianClassifier / logistic regression, at 1, 5 and 20 labels a class."""
    with np.load(path) as arrays:
        X, y = arrays["X"], np.unique(arrays["y"], return_inverse=True)[1]
    for per_class in (1, 5, 20):
        scores = []
        for seed in SEEDS:
            order = np.random.RandomState(seed).permutation(len(y))
            train, test = np.split(order, [len(y) * 7 // 10])
            labeled = np.concatenate([train[y[train] == c][:per_class] for c in set(y)])
            ours = EMGaussianClassifier().fit(
                X[train], np.where(np.isin(train, labeled), y[train], -1)
            )
            peer = LogisticRegression(C=10).fit(X[labeled], y[labeled])
            scores.append([model.score(X[test], y[test]) for model in (ours, peer)])
        yield "{:.1f} / {:.1f}".format(*100 * np.mean(scores, axis=0))


if __name__ == "__main__":
    of_texts = uneven if "--uneven" in sys.argv else clustering
    for name in (argument for argument in sys.argv[1:] if argument != "--uneven"):
        cells = classification(name) if name.endswith(".npz") else of_texts(name)
        print("|", " | ".join([Path(name).name.split(".")[0], *cells]), "|", flush=True)
