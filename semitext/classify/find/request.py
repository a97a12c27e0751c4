"""What the user asked to find, and the two classes that follow from it."""

from collections.abc import Hashable
from dataclasses import replace
from itertools import chain
from numbers import Real

from semitext.classify.corpus import TrainingSet
from semitext.classify.problem import Settings
from semitext.labels.identity import the_rest
from semitext.runtime.errors import InputError, InputTypeError
from semitext.runtime.wording import listed


def check_request(settings: Settings) -> None:
    find, recall = settings.find, settings.recall
    if not isinstance(find, Hashable):
        raise InputTypeError(f"find names one class, not {find!r}; fit a model for each.")
    if recall is not None:
        if not (isinstance(recall, Real) and 0 < recall < 1):
            raise InputError(f"recall must lie between 0 and 1, such as 0.9, not {recall!r}.")
        if find is None:
            raise InputError("A recall is that of one class; name it with find.")
        if settings.class_weight is not None:
            raise InputError("recall and class_weight both move the cut; give only one of them.")
    if find is not None and settings.method != "auto":
        raise InputError(f"find has a method of its own; leave out method={settings.method!r}.")
    if find is not None and settings.distill:
        raise InputError("A model that finds a class cannot be distilled; leave out distill.")


def in_two_classes(
    corpus: TrainingSet, settings: Settings
) -> tuple[TrainingSet, Settings, list[Hashable]]:
    """With every label and keyword that is not of the sought class given to the one other class."""
    names = list(dict.fromkeys(chain(*corpus.labels, settings.keywords)))
    if settings.find not in names:
        have = f"Name one of {listed(sorted(names, key=str), 5)}, or label" if names else "Label"
        raise InputError(
            f"No text is labeled {settings.find!r}, the class to find. {have} a text of that class."
        )
    sought = names.pop(names.index(settings.find))
    if not names and len(corpus) == len(corpus.labeled):
        raise InputError(
            f"Every text is labeled {sought!r}, so there is nothing to tell it from. Add the "
            "unlabeled texts to search among."
        )
    other = names[0] if len(names) == 1 else the_rest(sought)
    labels = ((sought if sought in own else other,) for own in corpus.labels)
    keywords: dict[Hashable, list[str]] = {}
    for name, words in settings.keywords.items():
        keywords.setdefault(sought if name == sought else other, []).extend(words)
    # A name such as "include" would outweigh a real example, and no other class's name offsets it.
    # Words that are seen once keep a text on a subject of its own from seeming like any example.
    recipe = replace(settings.recipe, min_texts_to_drop_rare_terms=settings.recipe.max_pool)
    return (
        replace(corpus, table=corpus.table.with_labels(labels)),
        replace(settings, keywords=keywords, use_class_names=False, recipe=recipe),
        [sought, other],
    )
