"""Why the test may have fewer rows than the user has labeled at random.

The test is the answered start of the pool's random order. New rows of DATA fall anywhere in that
order, and a test that passed over them would not be a test of the whole file.
"""

from semitext.labeling.messages import TEST_ROWS
from semitext.labeling.session import Session
from semitext.labels.table import RANDOM
from semitext.runtime.wording import counted


def about_the_gap(session: Session) -> str:
    """Empty unless an unanswered row keeps random labels out of the test."""
    if session.store.setup.find:  # a search has no such test
        return ""
    sheet, answers, in_bulk = session.sheet, session.work.answers, session.tally().in_bulk
    n_open = n_waiting = n_to_answer = 0
    for id in dict.fromkeys(sheet.ids[row] for row in sheet.shuffled[:TEST_ROWS]):
        if id in in_bulk or not session.is_done(id):
            n_open += 1
        elif n_open and (answer := answers.get(id)) and answer.picked == RANDOM:
            n_waiting, n_to_answer = n_waiting + (answer.labels is not None), n_open
    if not n_waiting:
        return ""
    return (
        f"For now the test leaves out {counted(n_waiting, 'random label')} of yours, so that it "
        "stays fair. That happens when the file gains rows, an answer is deleted, or the seed "
        f"changes. It has them all again once you answer {counted(n_to_answer, 'more random text')}"
        ' on the labeling page, which is quickest with "only random texts" under Progress.'
    )
