"""The names that model files and pickles hold, and where each is defined today.

Those files name a class or function as `semitext.NAME`, never by its module. So code can move, and
only this table changes. A name that a release has had must stay here for good.
"""

from importlib import import_module
from typing import Any, SupportsIndex, TypeVar

T = TypeVar("T")

HOMES = {
    # The public names.
    "BayesianNetwork": "mixtures.bayesian_network",
    "CategoricalMixture": "mixtures.categorical_mixture",
    "EMGaussianClassifier": "mixtures.gaussian_classifier",
    "EMNaiveBayes": "mixtures.naive_bayes",
    "GaussianMixture": "mixtures.gaussian_mixture",
    "InputError": "runtime.errors",
    "KMeans": "mixtures.kmeans",
    "LabeledKFold": "estimator.splitting",
    "MultiLabelTextClassifier": "classify.multilabel.classifier",
    "MultinomialMixture": "mixtures.multinomial_mixture",
    "TextClassifier": "classify.text_classifier",
    "TextClusterer": "cluster.text_clusterer",
    "TextVectorizer": "estimator.vectorizer",
    "TopicModel": "mixtures.topic_model",
    "choose_k": "mixtures.choosing",
    "load": "estimator.model_file",
    "report": "reports.page",
    "suggest": "classify.suggestion",
    # The parts of fitted models, and results. Users never import these.
    "Analyzer": "text.analyzer",
    "Boilerplate": "text.boilerplate",
    "Choice": "mixtures.choosing",
    "ClusterRule": "cluster.text_models",
    "Coverage": "classify.trained",
    "Embedding": "text.embedding",
    "Encoder": "text.encoders.encoder",
    "Estimate": "classify.estimate",
    "Explanation": "classify.explanation",
    "Grouping": "cluster.of_texts",
    "InputTypeError": "runtime.errors",
    "MultiLabelEstimate": "classify.estimate",
    "OptionsError": "runtime.errors",
    "PoolShares": "classify.trained",
    "Scorer": "classify.scorer",
    "TellingWord": "classify.explanation",
    "Terms": "text.terms",
    "Trained": "classify.trained",
    "TrainingLabels": "classify.trained",
    "View": "classify.scorer",
    "Vocabulary": "text.vocabulary",
    # What pickles call.
    "_blank": "kept",
    "_built": "kept",
}

# The fields that files know by an older name.
SAVED_AS = {
    "Coverage": {"out_of_scope_share": "stranger_share"},
    "Scorer": {"smoothing": "doubt"},
}


def todays_fields(kind: str, saved: dict[str, T]) -> dict[str, T]:
    today = {old: new for new, old in SAVED_AS.get(kind, {}).items()}
    return {today.get(name, name): value for name, value in saved.items()}


def _restore(instance: object, saved: dict[str, object]) -> None:
    vars(instance).update(todays_fields(type(instance).__name__, saved))


def kept(definition: T) -> T:
    """Mark a class or function of `HOMES`, so that pickles name it as `semitext.NAME`.

    A class keeps its true `__module__`, by which `inspect` finds its source.
    """
    if isinstance(definition, type):
        definition.__reduce_ex__ = _reduced  # type: ignore[assignment]
        if definition.__name__ in SAVED_AS:
            definition.__setstate__ = _restore  # type: ignore[attr-defined]
    else:
        definition.__module__ = "semitext"
    return definition


def _reduced(instance: object, protocol: SupportsIndex) -> tuple[object, ...]:
    """What pickle would store anyway, with the name of the class in place of the class."""
    kind = type(instance)
    make, arguments, *state = tuple(object.__reduce_ex__(instance, 2))
    if kind.__module__ != f"semitext.{HOMES.get(kind.__name__)}":  # a user's subclass
        return make, arguments, *state
    if make is kind:
        return _built, (kind.__name__, *arguments), *state
    return _blank, (kind.__name__, *arguments[1:]), *state


@kept
def _built(name: str, *arguments: object) -> object:
    return find(name)(*arguments)


@kept
def _blank(name: str, *arguments: object) -> object:
    return find(name).__new__(find(name), *arguments)


def find(name: str) -> Any:
    return getattr(import_module(f"semitext.{HOMES[name]}"), name)
