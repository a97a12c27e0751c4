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
    from semitext.models.suggestion import suggest
    from semitext.models.text_classifier import TextClassifier
    from semitext.models.vectorizer import TextVectorizer
    from semitext.reports.page import report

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
    "report",
    "suggest",
]

_MODULES = {
    "CategoricalMixture": "models.categorical_mixture",
    "EMGaussianClassifier": "models.gaussian_classifier",
    "EMNaiveBayes": "models.naive_bayes",
    "GaussianMixture": "models.gaussian_mixture",
    "KMeans": "models.kmeans",
    "LabeledKFold": "models.splitting",
    "MultinomialMixture": "models.multinomial_mixture",
    "TextClassifier": "models.text_classifier",
    "TextVectorizer": "models.vectorizer",
    "choose_k": "models.choosing",
    "load": "models.model_file",
    "report": "reports.page",
    "suggest": "models.suggestion",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'semitext' has no attribute {name!r}")
    return getattr(import_module(f"semitext.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
