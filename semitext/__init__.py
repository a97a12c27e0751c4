"""Classify many texts from few labels.

The names below are the public interface, with those of `semitext.experiments`. Every other
module is internal. They are imported on first use, so that the command line starts at once.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from semitext.models.categorical_mixture import CategoricalMixture
    from semitext.models.choosing import choose_k
    from semitext.models.gaussian_classifier import EMGaussianClassifier
    from semitext.models.gaussian_mixture import GaussianMixture
    from semitext.models.kmeans import KMeans
    from semitext.models.model_file import load
    from semitext.models.multinomial_mixture import MultinomialMixture
    from semitext.models.naive_bayes import EMNaiveBayes
    from semitext.models.splitting import LabeledKFold
    from semitext.models.text_classifier import TextClassifier
    from semitext.models.vectorizer import TextVectorizer

__version__ = "0.1.0"

__all__ = [
    "CategoricalMixture",
    "EMGaussianClassifier",
    "EMNaiveBayes",
    "GaussianMixture",
    "KMeans",
    "LabeledKFold",
    "MultinomialMixture",
    "TextClassifier",
    "TextVectorizer",
    "choose_k",
    "load",
]

_MODULES = {
    "CategoricalMixture": "categorical_mixture",
    "EMGaussianClassifier": "gaussian_classifier",
    "EMNaiveBayes": "naive_bayes",
    "GaussianMixture": "gaussian_mixture",
    "KMeans": "kmeans",
    "LabeledKFold": "splitting",
    "MultinomialMixture": "multinomial_mixture",
    "TextClassifier": "text_classifier",
    "TextVectorizer": "vectorizer",
    "choose_k": "choosing",
    "load": "model_file",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'semitext' has no attribute {name!r}")
    return getattr(import_module(f"semitext.models.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
