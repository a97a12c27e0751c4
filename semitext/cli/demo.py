"""`semitext demo`"""

import inspect
import random
import re
from importlib import import_module
from statistics import mean

import click

import semitext
from semitext.cli.console import show, table_lines
from semitext.runtime.progress import track, without_notes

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
_LABELS = 24
_DRAWS = 10

# These sections name the subpackage and its other functions, which would give the answer away.
_GIVEAWAYS = re.compile(r"^\s*(See Also|Examples|References)\s*\n\s*---", re.M | re.I)


@click.command()
def demo() -> None:
    """See what unlabeled texts add, on SciPy's documentation."""
    docstrings = scipy_docstrings()
    show(
        f"Sorting {sum(map(len, docstrings.values())):,} docstrings of the installed SciPy into "
        f"{len(docstrings)} subpackages:"
    )
    show(", ".join(docstrings) + ".")
    show(
        f"A quarter is held out. Of the rest, {_LABELS} at random keep their label, of all classes."
    )
    draws = [_accuracies(docstrings, seed) for seed in track(range(_DRAWS), "Draws", _DRAWS)]
    rows = [
        (name, f"{mean(scores):.1%}", f"{min(scores):.1%} to {max(scores):.1%}")
        for name, scores in zip(
            [f"{_LABELS} labels alone", "with the unlabeled texts"],
            zip(*draws, strict=True),
            strict=True,
        )
    ]
    show()
    for line in table_lines(["", "held-out accuracy", f"over {_DRAWS} random draws"], rows):
        show(line)
    show()
    show("On your own file, with a text column and a partly filled label column:")
    show("  semitext train texts.csv -o texts.model")
    show("  semitext predict texts.model texts.csv -o predictions.csv")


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
def _accuracies(docstrings: dict[str, list[str]], seed: int) -> tuple[float, float]:
    """Held-out accuracy from the same few labels, without and with the unlabeled texts."""
    generator = random.Random(seed)
    texts = [(text, name) for name, own in docstrings.items() for text in own]
    generator.shuffle(texts)
    held_out, rest = dict(texts[: len(texts) // 4]), texts[len(texts) // 4 :]
    one_each = {text: name for name, text in {name: text for text, name in rest}.items()}
    labeled = one_each | dict(rest[: _LABELS - len(one_each)])
    unlabeled = [text for text, _ in rest if text not in labeled]

    def accuracy(more: list[str]) -> float:
        model = semitext.TextClassifier(random_state=seed)
        model.fit([*labeled, *more], [*labeled.values(), *[None] * len(more)])
        return float(model.score(list(held_out), list(held_out.values())))

    return accuracy([]), accuracy(unlabeled)
