"""The demo: the docstrings of the installed SciPy, sorted by subpackage."""

import inspect
import random
import re
from importlib import import_module

from semitext.classify.text_classifier import TextClassifier
from semitext.runtime.progress import without_notes

_SUBPACKAGES = (
    "integrate",
    "interpolate",
    "linalg",
    "ndimage",
    "optimize",
    "signal",
    "special",
    "stats",
)


N_LABELS = 24


# These sections name the subpackage and its other functions, which would give the answer away.
_GIVEAWAYS = re.compile(r"^\s*(See Also|Examples|References)\s*\n\s*---", re.M | re.I)


def scipy_docstrings() -> dict[str, list[str]]:
    """The distinct docstrings of each subpackage's public functions and classes."""
    docstrings = {}
    for name in _SUBPACKAGES:
        module = import_module(f"scipy.{name}")
        members = [vars(module).get(member) for member in sorted(module.__all__)]
        whole = [inspect.getdoc(member) or "" for member in members if callable(member)]
        cut = dict.fromkeys(_GIVEAWAYS.split(text)[0].strip() for text in whole)
        docstrings[name] = [text for text in cut if len(text.split()) >= 20]
    return docstrings


@without_notes()
def accuracies(docstrings: dict[str, list[str]], seed: int) -> tuple[float, float]:
    """Held-out accuracy from the same few labels, without and with the unlabeled texts."""
    generator = random.Random(seed)
    texts = [(text, name) for name, own in docstrings.items() for text in own]
    generator.shuffle(texts)
    held_out, rest = dict(texts[: len(texts) // 4]), texts[len(texts) // 4 :]
    one_each = {text: name for name, text in {name: text for text, name in rest}.items()}
    labeled = one_each | dict(rest[: N_LABELS - len(one_each)])
    unlabeled = [text for text, _ in rest if text not in labeled]

    def accuracy(more: list[str]) -> float:
        model = TextClassifier(random_state=seed)
        model.fit([*labeled, *more], [*labeled.values(), *[None] * len(more)])
        return float(model.score(list(held_out), list(held_out.values())))

    return accuracy([]), accuracy(unlabeled)
