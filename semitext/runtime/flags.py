"""The flags that contradict each other, in whichever command they meet."""

from collections.abc import Mapping

from semitext.runtime.errors import OptionsError

_CONTRADICTIONS = (
    ("--find", "--multi-label", "seeks one class"),
    ("--find", "--method", "has a method of its own"),
    ("--find", "--distill", "has a method of its own"),
    ("--class-weight", "--multi-label", "weighs classes that exclude each other"),
    ("--recall", "--class-weight", "sets the cut by itself"),
)


def refuse_contradictions(is_given: Mapping[str, bool], cure: str = "Leave one out.") -> None:
    for one, other, reason in _CONTRADICTIONS:
        if is_given.get(one) and is_given.get(other):
            raise OptionsError(f"{one} {reason}, so it cannot go with {other}. {cure}")
