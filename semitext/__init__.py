"""Classify many texts from few labels.

The names below are the public interface, with those of `semitext.experiments`. Every other
module is internal. They are imported on first use, so that the command line starts at once.
"""

from typing import TYPE_CHECKING, Any

from semitext import kept

if TYPE_CHECKING:
    from semitext.classify.multilabel.classifier import MultiLabelTextClassifier
    from semitext.classify.suggestion import suggest
    from semitext.classify.text_classifier import TextClassifier
    from semitext.cluster.text_clusterer import TextClusterer
    from semitext.estimator.model_file import load
    from semitext.estimator.splitting import LabeledKFold
    from semitext.estimator.vectorizer import TextVectorizer
    from semitext.mixtures.bayesian_network import BayesianNetwork
    from semitext.mixtures.categorical_mixture import CategoricalMixture
    from semitext.mixtures.choosing import choose_k
    from semitext.mixtures.gaussian_classifier import EMGaussianClassifier
    from semitext.mixtures.gaussian_mixture import GaussianMixture
    from semitext.mixtures.kmeans import KMeans
    from semitext.mixtures.multinomial_mixture import MultinomialMixture
    from semitext.mixtures.naive_bayes import EMNaiveBayes
    from semitext.mixtures.topic_model import TopicModel
    from semitext.reports.page import report
    from semitext.runtime.errors import InputError

__version__ = "0.3.0"

__all__ = [
    "BayesianNetwork",
    "CategoricalMixture",
    "EMGaussianClassifier",
    "EMNaiveBayes",
    "GaussianMixture",
    "InputError",
    "KMeans",
    "LabeledKFold",
    "MultiLabelTextClassifier",
    "MultinomialMixture",
    "TextClassifier",
    "TextClusterer",
    "TextVectorizer",
    "TopicModel",
    "choose_k",
    "load",
    "report",
    "suggest",
]


def __getattr__(name: str) -> Any:
    if name not in kept.HOMES:
        raise AttributeError(f"module 'semitext' has no attribute {name!r}")
    return kept.find(name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
