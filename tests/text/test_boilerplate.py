import logging
import random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from semitext.text.boilerplate import find_boilerplate
from tests.tickets import FOOTERS, tickets, with_footers

TEXTS, _ = tickets(400)


def own_words(sample, texts):
    return [text.split() for text in find_boilerplate(sample).own(texts)]


@pytest.mark.parametrize(
    "form",
    [
        "{text}\n\n" + FOOTERS[0],
        "{text} " + FOOTERS[0],
        "Ticket {n} was opened through the customer portal on {n} May.\n{text}",
        "{text}\nSent from my phone",
        "### What happened\n{text}\n### Version\n{n}.1",
        "{text}\nЭто сообщение предназначено только для указанного получателя и никого больше.",
        "{text}\n本邮件及其附件含有保密信息，仅限于发送给上面地址中列出的个人或群组。",
        '<div style="color: red"><p>{text}&nbsp;</p><br></div><style>p {{ margin: 0 }}</style>',
    ],
)
def test_only_a_texts_own_words_are_left(form):
    sample = [form.format(text=text, n=n) if n % 2 else text for n, text in enumerate(TEXTS)]
    new = tickets(50, seed=1)[0]
    dressed = [form.format(text=text, n=987654) for text in new]
    left = [[word for word in words if word != "###"] for words in own_words(sample, dressed + new)]
    assert left == [text.split() for text in new + new]


def test_a_common_last_word_is_not_taken_for_the_start_of_the_footer():
    texts = [f"{text} refund" if row % 10 == 0 else text for row, text in enumerate(TEXTS)]
    signed = [f"{text} {FOOTERS[0]}" for text in texts]
    assert own_words(signed, signed) == [text.split() for text in texts]


@pytest.mark.parametrize(
    "texts",
    [
        TEXTS,
        [*TEXTS, *[FOOTERS[0]] * 200],
        [f"Backup number {n} of the main database has failed again tonight" for n in range(300)],
        [],
    ],
    ids=["clean", "one text repeated", "a machine's messages", "none"],
)
def test_none_is_found_where_there_is_none(texts):
    assert find_boilerplate(texts) is None


@pytest.mark.parametrize(
    "form",
    [
        "{}\n> {}",
        "{}\n-----Ursprüngliche Nachricht-----\n{}",
        "{}\n" + "_" * 32 + "\n{}",
        "{}\n\nFrom: a\nTo: b\nSent: c\n{}",
        "{}<blockquote>{}</blockquote>",
    ],
)
def test_quotes_are_boilerplate_only_if_they_are_about_something_else(form):
    generator = random.Random(0)
    topics = [
        [
            f"w{generator.randrange(10**6):x}z".translate(str.maketrans("0123456789", "ghijklmnop"))
            for _ in range(12)
        ]
        for _ in range(100)
    ]
    replies, quotes = ([" ".join(generator.sample(words, 7)) for words in topics] for _ in "rq")
    related = find_boilerplate(list(map(form.format, replies, quotes)))
    assert related is None or not related.quotes
    unrelated = list(map(form.format, replies, quotes[::-1]))
    assert own_words(unrelated, unrelated) == [reply.split() for reply in replies]


def test_what_was_found_is_quoted(caplog):
    with caplog.at_level(logging.INFO):
        find_boilerplate(with_footers(TEXTS))
    assert "boilerplate" in caplog.messages[0]
    assert [sum(footer[:60] in note for note in caplog.messages) for footer in FOOTERS] == [1, 1]


@pytest.fixture(scope="module")
def found():
    return find_boilerplate([f"<p>{text}</p>" for text in with_footers(TEXTS)])


@given(st.lists(st.lists(st.text() | st.sampled_from([*FOOTERS, "<b>", "\ud800"])).map(" ".join)))
def test_the_two_parts_make_up_the_text(found, texts):
    for text, own, rest in zip(texts, *found.split(texts), strict=True):
        assert all({a, b} == {c, " "} for c, a, b in zip(text, own, rest, strict=True))


def test_a_heading_in_a_long_text_is_its_own_but_a_signature_of_short_lines_is_not():
    words = np.random.default_rng(0).choice(list("abcdefgh"), (60, 2, 100, 5))
    halves = [[" ".join(map("".join, half)) for half in text] for text in words]
    signature = "Kind regards\nHelp desk team\nBuilding seven\nOpen on weekdays\nAsk at reception"
    texts = [f"{first}\nCourse syllabus\n{second}\n{signature}" for first, second in halves]
    [own] = find_boilerplate(texts).own(texts[:1])
    assert own.split() == texts[0].removesuffix(signature).split()
