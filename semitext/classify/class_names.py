"""What the classes are called, as evidence of what their texts are about.

Each name is read as one more text of its class. But it is no label: no fold tests on it, and it
stays out of the labels' counts and so of the class prior.
"""

import re
from collections import Counter
from collections.abc import Container, Hashable, Iterable

import numpy as np
from scipy.special import expit

from semitext.classify.recipe import Recipe
from semitext.em.rows import Array

# In snake_case, camelCase, HTTPErrors, sci.space and Billing > Refunds.
_BETWEEN_WORDS = r"[\s_.,:;/\\&|>()\[\]-]+|(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})"
# Words that tell nothing of a class's texts.
_EMPTY = re.compile(
    r"class|label|category|cat|cluster|group|topic|tag|type|code|level|team|others?|misc"
    r"|miscellaneous|general|rest|none|unknown|unclear|undefined|yes|true|false|nan|null|na"
)
# The words of "not urgent" would speak for the wrong class.
_DENIALS = ("no", "not", "non", "without")
_LEAST_TRUST = 0.01  # a row needs some weight


def telling_names(classes: Iterable[Hashable]) -> dict[Hashable, str]:
    """Each class's name as a phrase, but for those that say nothing, such as 3, c0 or Other."""
    words = {name: _words(name) for name in classes if isinstance(name, str)}
    phrases = {
        name: " ".join(own)
        for name, own in words.items()
        if not all(map(_EMPTY.fullmatch, own)) and own[0] not in _DENIALS
    }
    uses = Counter(phrases.values())  # queue_1 and queue_2 are told apart by no word
    return {name: phrase for name, phrase in phrases.items() if uses[phrase] == 1}


def names_to_use(
    classes: Iterable[Hashable], labels: Container[Hashable], keywords: dict[Hashable, list[str]]
) -> dict[Hashable, str]:
    """The names of the classes that are used at all, unless their keywords say the same."""
    return {
        name: phrase
        for name, phrase in telling_names(classes).items()
        if (name in labels or name in keywords)
        and not {*phrase.split()} <= {*" ".join(keywords.get(name, ())).lower().split()}
    }


def trust(likeness: Array, is_own: Array, recipe: Recipe) -> float:
    """The probability that the names tell of the texts, as those of teams would not.

    Both arrays have a row for each labeled text, and a column for each name. If the names tell
    nothing, a text's own name ranks anywhere among them. Otherwise it tends to rank high.
    """
    others = max(likeness.shape[1] - 1, 1)
    ranks = likeness.argsort(axis=1).argsort(axis=1)[is_own] / others
    evidence = np.log1p(recipe.name_tilt * (2 * ranks - 1)).sum() if likeness.shape[1] > 1 else 0
    return float(max(expit(recipe.name_log_odds + evidence), _LEAST_TRUST))


def _words(name: str) -> list[str]:
    """Without numbers and lone letters, as in c0. One character of Chinese is a word, though."""
    words = (re.sub(r"\d+$", "", word.lower()) for word in re.split(_BETWEEN_WORDS, name))
    return [word for word in words if len(word) > 1 or word >= "\u3040"]
