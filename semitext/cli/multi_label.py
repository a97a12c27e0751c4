"""What the commands read and print where a text may have several labels."""

from collections import Counter
from typing import TYPE_CHECKING, Any

from semitext.cli.console import say
from semitext.io.labels import match_labels
from semitext.runtime.wording import counted

if TYPE_CHECKING:
    from semitext.classify.multilabel.measures import MultiLabelEstimate
    from semitext.classify.trained import Trained


def matched_sets(sets: list[Any], model: "Trained") -> list[Any]:
    """Each row's labels as the model spells them. An unlabeled row stays None."""
    spellings = Counter(name for row in sets for name in row or ())
    classes = match_labels(spellings, model.classes.tolist())
    return [row and tuple(dict.fromkeys(classes[name] for name in row)) for row in sets]


def describe_estimate(estimate: "MultiLabelEstimate | None", has_unlabeled: bool) -> None:
    if estimate is None:
        say("Too few labeled texts to estimate the F1: that needs 20 different ones.")
        return
    low, high = estimate.interval
    say(f"Estimated micro-F1: {estimate.micro_f1:.0%} (95% interval {low:.0%} to {high:.0%}).")
    say(f"Estimated macro-F1: {estimate.macro_f1:.0%}.")
    if has_unlabeled:
        say(f"Micro-F1 without the unlabeled texts: {estimate.micro_f1_without_unlabeled:.0%}.")
    if estimate.micro_f1_without_unlabeled > high:
        say("So the unlabeled texts may do harm. Check that they are like the labeled ones.")
    labeled = counted(estimate.n_labels, "text")
    say(f"This is cross-validated on {labeled}, and describes texts like them.")
