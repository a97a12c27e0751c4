"""The labeling loop, with no server and no model."""

import random
from collections import Counter
from pathlib import Path

import pytest

from semitext.labeling import messages, view
from tests.labeling.helpers import CLASSES, answer, answer_truly, read, write, write_data


def counts(session):
    return {item["name"]: item["count"] for item in view.state(session)["classes"]}


def assert_counted(session):
    """The running counts are those of a count from scratch."""
    every = Counter(map(session.labels_of, {*session.given, *session.work.answers}))
    assert view.state(session)["skipped"] == every.pop(None, 0)
    assert dict(session.label_sets()) == dict(every)


def test_it_starts_with_groups_only_if_there_are_no_classes(open_again):
    write_data("d.csv")
    assert not open_again().work.started
    session = open_again(["shipping", "billing"])
    assert session.work.started
    assert list(counts(session)) == ["shipping", "billing"]
    assert list(counts(open_again(["login", "Billing"]))) == ["login", "billing", "shipping"]


def test_labels_in_the_data_count_and_are_not_asked_for(open_again):
    truth = write_data("d.csv", 30, labeled=10)
    session = open_again(["Shipping"])
    assert counts(session) == {"Shipping": 3, "billing": 4, "login": 3}
    asked = [answer(session, ["login"]) for _ in range(20)]
    assert sorted(asked) == sorted(list(truth)[10:])
    assert session.card is None


def test_a_full_column_that_is_only_a_guess_is_not_taken_for_labels(open_again):
    write("d.csv", ["text", "priority"], [[f"text {i}", "hi" if i % 2 else "lo"] for i in range(9)])
    assert counts(open_again()) == {}
    assert counts(open_again(label_column="priority")) == {"lo": 5, "hi": 4}
    assert counts(open_again()) == {"lo": 5, "hi": 4}  # the flag is remembered


def test_copies_are_labeled_once_and_empty_rows_never(open_again):
    write("d.csv", ["id", "text"], enumerate(["late box", "", " late  box", "  ", "my card"]))
    session = open_again(["a"])
    assert sorted(answer(session, ["a"]) for _ in range(2)) == ["late box", "my card"]
    assert session.card is None


def test_every_fourth_text_is_random_and_shows_no_guess(open_again):
    write_data("d.csv")
    session = open_again(CLASSES)
    ids = list(session.sheet.first_row)
    guess = messages.Guess(("login",), [("login", 0.9)], [(0, 2, "for")], 0.9, False)
    session.receive(messages.Refit(True, ids, dict.fromkeys(ids, guess), []))
    answer(session, ["login"])
    cards = []
    for _ in range(8):
        cards.append(view.state(session)["card"])
        answer(session, ["login"])
    assert [card["picked"] for card in cards] == [
        "suggested",
        "suggested",
        "random",
        "suggested",
    ] * 2
    for card in cards:
        is_marked = any(side for _, side in card["pieces"])
        assert bool(card["guess"]) == is_marked == (card["picked"] == "suggested")
    session.draw_only_at_random(True)
    assert session.card.picked == "random"


def test_a_skip_is_for_good_but_the_text_can_be_found(open_again):
    write_data("d.csv", 6)
    skipped = answer(open_again(CLASSES), None)
    session = open_again()
    assert skipped not in [answer(session, ["login"]) for _ in range(5)]
    [hit] = view.search(session, "", view.SKIPPED)["hits"]
    session.open(hit["id"])
    assert answer(session, ["billing"]) == skipped
    assert view.state(session)["skipped"] == 0


def test_search_finds_words_rows_and_classes(open_again):
    write("d.csv", ["text", "label"], [["Late BOX", "a"], ["box, late again", ""], ["card", "a"]])
    session = open_again()

    def rows(query, among=None):
        return [hit["row"] for hit in view.search(session, query, among)["hits"]]

    assert (rows("box late"), rows("box", "a"), rows("", "a")) == ([2, 3], [2], [2, 4])
    assert (rows("Row 4"), rows("(["), rows("row 99")) == ([4], [], [])
    session.sheet.row_numbers[0] = 1190
    assert rows("Row 1,190") == [1190]


@pytest.mark.parametrize(
    ("query", "rows"),
    [
        ('"on hold"', [0, 2]),
        ("“On hold” hour", [0]),
        ('"on ho', [0, 2]),
        ('15" on', [1]),
        ('"', [0, 1, 2]),
    ],
)
def test_search_keeps_a_quoted_phrase_together(open_again, query, rows):
    write("d.csv", ["text"], [["on hold for an hour"], ['hold on to the 15" bag'], ["on\n hold"]])
    assert [hit["place"] for hit in view.search(open_again(), query, None)["hits"]] == rows


def test_search_falls_back_on_the_other_cells(open_again):
    papers = [["a trial of zinc in children", "10.1/a7"], ["why 10.1/b9 was wrong", "10.1/c2"]]
    write("d.csv", ["text", "doi"], [*papers, ["a review of copper", "10.1/b9"], ["", "10.1/e"]])
    session = open_again()
    found = (view.search(session, doi, None)["hits"] for doi in ("10.1/A7", "10.1/b9", "10.1/e"))
    assert [[hit["row"] for hit in hits] for hits in found] == [[2], [3], []]


def test_renaming_and_merging_reach_the_labels_in_the_data(open_again):
    truth = write_data("d.csv", 30, labeled=6)
    before = Path("d.csv").read_bytes()
    session = open_again(CLASSES)
    answer_truly(session, truth, 24)
    session.edit_class("billing", "money", ["Refund", " fee"])
    session.add_class("login", ["password"])
    session.edit_class("login", "MONEY", ["password"])
    for resumed in (session, open_again(CLASSES)):  # the old --classes bring no class back
        assert counts(resumed) == {"money": 20, "shipping": 10}
        assert resumed.work.classes["money"] == ("refund", "fee", "password")
    assert [row["picked"] for row in read("d.labels.csv")].count("renamed") == 4
    assert Path("d.csv").read_bytes() == before


def test_only_an_unused_class_can_be_removed(open_again):
    write_data("d.csv", labeled=1)
    session = open_again(CLASSES)
    session.remove_class("login")
    with pytest.raises(ValueError, match="Merge it"):
        session.remove_class("billing")
    assert list(counts(session)) == ["billing", "shipping"]


def test_groups_of_one_name_merge_and_give_their_words(open_again):
    write_data("d.csv")
    session = open_again()
    session.name_groups(
        [
            (("fee", "hi"), "billing", ["fee"]),
            (("box",), " ", ["box"]),
            (("tax",), "Billing ", ["tax"]),
        ]
    )
    assert session.work.classes == {"billing": ("fee", "tax")}
    offers = [
        messages.Group(words, 0.1, [], words) for words in [("fee",), ("box",), ("oven", "salt")]
    ]
    session.receive(messages.Offers(offers))
    assert [group["words"] for group in view.state(session)["groups"]] == [
        ("box",),
        ("oven", "salt"),
    ]
    session.name_groups([(("box",), "", []), (("oven", "salt"), "food", ["oven"])])
    assert view.state(session)["groups"] == []


@pytest.mark.parametrize("name", ["", " ", "['a']", "[]", "(none)", "a\x1b[2J", "x" * 201])
def test_a_name_that_would_not_read_back_is_refused(open_again, name):
    write_data("d.csv")
    session = open_again(CLASSES)
    with pytest.raises(ValueError, match="name"):
        answer(session, [name], new=True)
    assert (list(counts(session)), read("d.labels.csv")) == (CLASSES, [])


def test_an_answer_from_a_tab_that_is_behind_changes_nothing(open_again):
    write_data("d.csv")
    session = open_again(CLASSES)
    for first in (["login"], None):
        id = session.card.id
        answer(session, first)
        with pytest.raises(ValueError, match="elsewhere"):
            session.answer(id, ["billing"], None)
    session.edit_class("billing", "money", [])
    with pytest.raises(ValueError, match="no class 'billing'"):
        answer(session, ["billing"])
    assert [row["label"] for row in read("d.labels.csv")] == ["login", ""]


@pytest.mark.parametrize("multi_label", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_any_actions_are_on_disk_at_once_and_can_all_be_undone(open_again, seed, multi_label):
    write_data("d.csv", 60, labeled=6)
    session, generator = open_again(CLASSES, multi_label=multi_label), random.Random(seed)
    names = [*CLASSES, "a, b", "C#", "=1", "x;y", "1", "-1"]
    before = []
    for _ in range(30):
        before.append((session.work, session.card, Path("d.labels.csv").read_bytes()))
        assert_counted(session)
        known = generator.choice(list(session.work.classes))
        match generator.randrange(6):
            case 0:
                answer(session, None)
            case 1:
                session.edit_class(known, generator.choice(names), ["word"])
            case _:
                size = generator.randrange(3) if multi_label else 1
                answer(session, generator.sample(names, size), new=True)
    history, work = session.history, session.work
    session = open_again()
    assert session.work == work
    assert list(session.work.classes) == list(work.classes)
    session.history = history
    for state in reversed(before):
        session.undo()
        assert_counted(session)
        assert (session.work, session.card, Path("d.labels.csv").read_bytes()) == state
    with pytest.raises(ValueError, match="nothing to undo"):
        session.undo()
