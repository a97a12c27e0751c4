"""The labels that the page lists under Review, and that its report lists too."""

from collections.abc import Mapping, Sequence

from semitext.assess.assessment import Assessment, Suspect
from semitext.classify.trained import Trained
from semitext.labeling.messages import SuspectText
from semitext.labeling.work import Answer
from semitext.labels.identity import ids_of
from semitext.labels.table import RANDOM, REVIEW

_LEAST_TO_CHECK = 20  # answers
# The picks are hard texts, so the model disputes many. Real slips are among the worst of those.
_SUSPECT_SHARE, _MOST_SUSPECTS = 0.1, 300


def suspects_among(model: Trained, answers: Mapping[str, Answer]) -> list[SuspectText]:
    """A model of a handful of labels would dispute half of them."""
    if len(answers) < max(_LEAST_TO_CHECK, 2 * len(model.classes)):
        return []
    ids, texts = list(answers), [answer.text for answer in answers.values()]
    suspects, _ = Assessment.of(model, texts, [a.labels for a in answers.values()]).suspects()
    # If only the test rows that the model got wrong had a second look, it would seem better.
    suspects = [s for s in suspects if answers[ids[s.row]].picked != RANDOM]
    most = min(round(_SUSPECT_SHARE * len(answers)), _MOST_SUSPECTS)
    unsettled = (s for s in suspects[:most] if answers[ids[s.row]].picked != REVIEW)
    worst = sorted(unsettled, key=lambda suspect: -suspect.confidence)
    return [SuspectText(ids[suspect.row], *suspect[1:]) for suspect in worst]


def in_rows(suspects: Sequence[SuspectText], texts: list[str]) -> list[Suspect]:
    """Each at the first row that has its text, if any does."""
    row_of = {id: row for row, id in reversed(list(enumerate(ids_of(texts))))}
    return [Suspect(row_of[each.id], *each[1:]) for each in suspects if each.id in row_of]
