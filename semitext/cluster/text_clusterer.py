"""The front door for texts that have no labels yet."""

from dataclasses import replace
from typing import Any, Self

import numpy as np
from sklearn.base import ClusterMixin
from sklearn.utils import InputTags, check_random_state
from sklearn.utils.validation import check_is_fitted

from semitext.cluster.of_texts import Grouping, cluster_texts
from semitext.cluster.summary import Clusters
from semitext.cluster.text_models import MODELS
from semitext.em.rows import Array
from semitext.estimator.base import Estimator
from semitext.estimator.inputs import check_choice, check_number, texts_in_memory
from semitext.estimator.model_file import File, save
from semitext.estimator.own_encoder import for_the_file, reunited
from semitext.estimator.typing import LabelColumn, RandomState, Texts
from semitext.kept import kept
from semitext.runtime.errors import InputError
from semitext.text.encoders.opening import open_encoder


@kept
class TextClusterer(ClusterMixin, Estimator):
    """Groups texts by topic, as `semitext cluster` does.

    Parameters
    ----------
    n_clusters : int or "auto"
        "auto" is a first guess, by silhouette, from 2 to 30.
    model : "tempered", "kmeans", "multinomial" or "gaussian"
        The manual describes them, in docs/method.md.
    encoder : as for `TextClassifier`
        A pretrained encoder, whose vectors are clustered together with the words.
    random_state : int, RandomState or None
        The seed of every random choice.

    Attributes
    ----------
    labels_ : array of shape (texts,)
        Each text's cluster. Cluster 0 is the largest.
    outlier_scores_ : array of shape (texts,)
        From 0 to 1, how far each text is from the rest of its cluster.
    n_clusters_ : int
        The number of clusters that have texts.
    """

    _grouping: Grouping
    labels_: Array
    outlier_scores_: Array
    n_clusters_: int
    _input_tags = InputTags(string=True, two_d_array=False)

    def __init__(
        self,
        n_clusters: int | str = "auto",
        *,
        model: str = "tempered",
        encoder: Any = None,
        random_state: RandomState = None,
    ) -> None:
        self.n_clusters = n_clusters
        self.model = model
        self.encoder = encoder
        self.random_state = random_state

    def fit(self, X: Texts, y: LabelColumn | None = None) -> Self:
        """Find the clusters of the texts `X`. `y` is ignored."""
        fit_texts(self, texts_in_memory(X))
        return self

    def predict(self, X: Texts) -> Array:
        """The cluster of each text. One with no known word goes to cluster 0."""
        check_is_fitted(self)
        embedding = reunited(self._grouping.embedding, self.encoder)
        return replace(self._grouping, embedding=embedding).assign(texts_in_memory(X))

    def top_words(self, n: int = 10) -> dict[int, list[str]]:
        """For each cluster, up to `n` words that set it apart, the strongest first."""
        check_is_fitted(self)
        check_number("n", n, 1, whole=True)
        return dict(enumerate(self._grouping.top_words(n)))

    def save(self, path: File) -> None:
        """Write the fitted model to a path or a binary file object, which `semitext.load` reads."""
        check_is_fitted(self)
        save(for_the_file(self, self._grouping.embedding), path)


def fit_texts(clusterer: TextClusterer, texts: list[str]) -> Clusters:
    """`fit`, which also gives what a summary or a map needs and a saved model does not."""
    check_choice("model", clusterer.model, tuple(MODELS))
    k = None
    if clusterer.n_clusters not in ("auto", None):
        check_number('n_clusters, unless "auto",', clusterer.n_clusters, 1, whole=True)
        k = int(clusterer.n_clusters)
    given = clusterer.random_state
    seed = (
        given if isinstance(given, int | np.integer) else check_random_state(given).randint(2**31)
    )
    if clusterer.encoder is not None and clusterer.model == "multinomial":
        raise InputError("The multinomial model reads words only; use an encoder with another.")
    encoder = None if clusterer.encoder is None else open_encoder(clusterer.encoder)
    clusterer._grouping, clusters = cluster_texts(texts, k, clusterer.model, int(seed), encoder)
    clusterer.labels_, clusterer.outlier_scores_ = clusters.numbers, clusters.outlier_scores
    clusterer.n_clusters_ = len(clusters.sizes)
    return clusters
