"""What `train` and `evaluate` both say, so that a high accuracy does not hide a missed class."""

import shlex
from collections.abc import Sequence
from typing import TYPE_CHECKING

from semitext.cli.console import say
from semitext.runtime.wording import counted, listed

if TYPE_CHECKING:
    from semitext.assess.evaluation import Baseline, ClassScores, Evaluation

_MOST_NAMED = 3


def span(ends: Sequence[float]) -> str:
    return f"95% interval {ends[0]:.0%} to {ends[1]:.0%}"


def beside_baseline(baseline: "Baseline", own: float, seeks_a_class: bool, decimals: int) -> str:
    name, score = listed([baseline.label]), baseline.score
    # A model that seeks a class gives up accuracy on purpose.
    verdict = ", which is no worse" if score >= own and not seeks_a_class else ""
    return f"Always answering {name} would score {score:.{decimals}%}{verdict}."


def tradeoff(scores: "ClassScores") -> str:
    found = (
        f"For {listed([scores.label])}, the recall is {scores.recall:.0%} "
        f"({span(scores.recall_interval)})"
    )
    if not scores.given:
        return f"{found}, and no text is given it."
    return (
        f"{found}, at a precision of {scores.precision:.0%} on {counted(scores.given, 'text')} "
        f"({span(scores.precision_interval)})."
    )


def warn_of_seldom_found(result: "Evaluation") -> None:
    if not (missed := result.seldom_found):
        return
    some = ", ".join(
        f"{listed([c.label])} ({c.found:,} of {c.support:,})" for c in missed[:_MOST_NAMED]
    )
    more = f" and {len(missed) - _MOST_NAMED:,} more" if missed[_MOST_NAMED:] else ""
    unsure = " With so few texts, that may be chance." * any(c.may_be_mostly_found for c in missed)
    flag = f"--find {shlex.quote(missed[0].label)}"
    cure = f"{flag} --recall 0.9" if result.favoured else flag
    say(
        f"Warning: The model seldom finds {some}{more}.{unsure} To search for such texts, train "
        f"with {cure}. To label the likeliest of them next, run: semitext label DATA {flag}"
    )
