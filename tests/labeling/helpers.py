"""Files to label, and a user who knows their true labels."""

import csv
from pathlib import Path

from tests.tickets import WORDS, tickets

CLASSES = list(WORDS)

HOSTILE = [
    '<img src=x onerror="document.title=`owned`"><script>document.title="owned"</script>',
    '=HYPERLINK("http://example.invalid";"refund")',
    'a "quote", a comma;\nand a second line\r\nand a third',
    "'=already guarded",
    "مرحبا، أريد استرداد المبلغ \u202e reversed",
    "nul \0 and bell \a and 😀 invoice",
    "text,label,picked",
]


def write(path, header, rows):
    with Path(path).open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([header, *rows])
    return str(path)


def read(path):
    with Path(path).open(newline="", encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def write_data(path, n=150, labeled=0):
    """Returns the true label of each text."""
    texts, labels = tickets(n)
    given = labels[:labeled] + [""] * (n - labeled)
    write(path, ["id", "body", "label"], zip(range(n), texts, given, strict=True))
    return dict(zip(texts, labels, strict=True))


def answer(session, labels, new=False):
    """Answer the text on the card, and return it."""
    id = session.card.id
    session.answer(id, labels, session.labels_of(id), new)
    return session.sheet.text(id)


def answer_truly(session, truth, n):
    for _ in range(n):
        label = truth.get(session.sheet.text(session.card.id))
        answer(session, label and [label])


def study(session, learner):
    for update in learner.study(session.request()):
        session.receive(update)
