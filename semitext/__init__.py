"""Classify many texts from few labels.

The names below are the public interface, with those of `semitext.experiments`. Every other
module is internal. They are imported on first use, so that the command line starts at once.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from semitext.models.model_file import load
    from semitext.models.naive_bayes import EMNaiveBayes
    from semitext.models.text_classifier import TextClassifier
    from semitext.models.vectorizer import TextVectorizer

__version__ = "0.1.0"

__all__ = [
    "EMNaiveBayes",
    "TextClassifier",
    "TextVectorizer",
    "load",
]

_MODULES = {
    "EMNaiveBayes": "naive_bayes",
    "TextClassifier": "text_classifier",
    "TextVectorizer": "vectorizer",
    "load": "model_file",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'semitext' has no attribute {name!r}")
    return getattr(import_module(f"semitext.models.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
