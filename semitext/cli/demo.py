"""`semitext demo`"""

from statistics import mean

import click

from semitext.cli.console import first_training, show, table_lines
from semitext.runtime.progress import track

_DRAWS = 10


@click.command()
def demo() -> None:
    """See what unlabeled texts add, on SciPy's documentation."""
    from semitext.experiments.demo import N_LABELS, accuracies, scipy_docstrings

    click.get_current_context().with_resource(first_training())
    docstrings = scipy_docstrings()
    show(
        f"Sorting {sum(map(len, docstrings.values())):,} docstrings of the installed SciPy into "
        f"{len(docstrings)} subpackages:"
    )
    show(", ".join(docstrings) + ".")
    show(f"A quarter is held out. Of the rest, {N_LABELS} of all classes keep their label.")
    draws = [accuracies(docstrings, seed) for seed in track(range(_DRAWS), "Draws", _DRAWS)]
    rows = [
        (name, f"{mean(scores):.1%}", f"{min(scores):.1%} to {max(scores):.1%}")
        for name, scores in zip(
            [f"{N_LABELS} labels alone", "with the unlabeled texts"],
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
