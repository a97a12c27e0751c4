"""`semitext label --find`"""

import json
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from buscarpy import calculate_h0
from playwright.sync_api import expect

from semitext import InputError, files
from semitext.labeling import view
from semitext.labeling.opening import Flags
from semitext.labeling.screening.learner import ScreeningLearner
from semitext.text.encoders.opening import open_encoder
from tests.labeling.browsing import press, serious_faults, shown, wait_for_the_model
from tests.labeling.helpers import answer, finished, read, study, write
from tests.tickets import recipes, tickets

FIND = Flags(find="recipe")
WANTED = recipes(25)


def write_haystack(known=0, n=95):
    texts = [*tickets(n)[0], *WANTED]
    labels = [""] * n + ["recipe"] * known + [""] * (len(WANTED) - known)
    write("d.csv", ["id", "body", "label"], zip(range(len(texts)), texts, labels, strict=True))


def with_learner(session):
    learner = ScreeningLearner(session.assignment())
    study(session, learner)
    return session, learner


def answer_truly(session):
    is_wanted = session.sheet.text(session.card.id) in WANTED
    answer(session, [session.yes if is_wanted else session.no])
    return is_wanted


def test_it_says_stop_when_buscarpy_does_and_finishes_with_every_row(open_again):
    write_haystack(known=1)
    rows = [[*row.values()] for row in read("d.csv")]
    write("d.csv", ["id", "body", "label"], [[200, "", ""], *rows, [201, WANTED[3], ""]])
    session, learner = with_learner(open_again(flags=FIND))
    answers = [True]
    while view.state(session)["find"]["missesToGo"]:
        assert calculate_h0(np.array(answers, int), 120) >= 0.05
        answers.append(answer_truly(session))
        study(session, learner)
    assert calculate_h0(np.array(answers, int), 120) < 0.05
    assert sum(answers[:30]) == 25

    result = finished(session, learner)
    found, unread = read(result.files["found"]), read(result.files["unread"])
    assert [row["body"] for row in found] == [*WANTED, WANTED[3]]
    assert [row["rank"] for row in unread] == [str(n + 1) for n in range(121 - len(answers))]
    assert [row["body"] for row in unread] == [*map(session.sheet.text, session.refit.picks), ""]

    assert files.train("d.csv", "d.labels.csv").measured is None
    trained = files.train("d.csv", "d.labels.csv", find="recipe").model
    assert trained.predict(recipes(5, seed=1) + tickets(5, seed=1)[0]).tolist() == 5 * [
        "recipe"
    ] + 5 * ["not recipe"]


def test_no_key_waits_for_the_model(open_again):
    write_haystack(known=1)
    session, _ = with_learner(open_again(flags=FIND))
    for _ in range(119):
        answer_truly(session)
    assert session.card is None
    assert view.state(session)["find"]["found"] == 25


def test_it_starts_from_a_description_and_resumes_without_the_flag(open_again):
    write_haystack()
    session, learner = with_learner(open_again(flags=FIND))
    assert session.card is None
    assert "nothing to go by" in finished(session, learner).problem
    session.add_class("recipe", ["Flour and butter"])
    study(session, learner)
    assert answer_truly(session)
    session, _ = with_learner(open_again())
    assert (session.yes, session.no, session.card.picked) == ("recipe", "not recipe", "suggested")
    assert view.state(open_again(flags=Flags(find="")))["find"] is None


def test_a_no_to_a_searched_text_does_not_count_as_a_draw(open_again):
    write_haystack(known=25)
    session, learner = with_learner(open_again(flags=FIND))
    for id in session.refit.picks[-60:]:
        session.open(id)
        answer(session, [session.no])
    study(session, learner)
    n = session.refit.misses_to_go
    before, after = (calculate_h0(np.array([1] * 25 + [0] * k), 60) for k in (n - 1, n))
    assert after < 0.05 <= before


def test_the_data_s_own_other_class_is_the_no(open_again):
    write("d.csv", ["body", "label"], [["flour", "Include"], ["parcel", "Exclude"], ["oven", ""]])
    session, _ = with_learner(open_again(flags=Flags(find="include")))
    assert (session.yes, session.no) == ("Include", "Exclude")


def test_an_encoder_takes_over_from_the_words(open_again):
    class Synonyms:
        def encode(self, texts):
            return np.array([[text.startswith(("money", "cash")), 1] for text in texts], float)

    rows = [["money", "a"], *([f"box{n}", ""] for n in range(20)), ["cash", ""], ["monkey", ""]]
    write("d.csv", ["body", "label"], rows)
    session = open_again(flags=Flags(find="a"))
    assignment = replace(session.assignment(), encoder=open_encoder(Synonyms(), []))
    by_words, by_both, _ = ScreeningLearner(assignment).study(session.request())
    assert [session.sheet.text(r.picks[0]) for r in (by_words, by_both)] == ["monkey", "cash"]


def test_mistakes_are_refused_and_not_remembered(open_again):
    write_haystack(known=1)
    with pytest.raises(InputError, match=r"No text is labeled 'recipes'.*Name one of 'recipe'"):
        open_again(flags=Flags(find="recipes"))
    with pytest.raises(InputError, match="cannot go with --multi-label"):
        open_again(flags=FIND, multi_label=True)
    assert not Path("d.labels.json").exists()
    session, _ = with_learner(open_again(flags=FIND))
    answer(session, [session.no])
    with pytest.raises(InputError, match="give --labels a new name"):
        open_again(["login"], flags=Flags(find="login"))
    assert json.loads(Path("d.labels.json").read_text())["find"] == "recipe"


def test_from_one_known_text_to_a_finished_list_by_keyboard(start, visit):
    write_haystack(n=45)
    page = visit(start("d.csv", "--find", "recipe").address)
    expect(page.locator("textarea")).to_be_focused()
    page.get_by_role("button", name="Search this file").press("Enter")
    page.get_by_label("Search for").fill("row 47")
    expect(page.locator(".hits li")).to_have_count(1)
    page.keyboard.press("Enter")
    expect(page.locator("dialog")).to_have_count(0)
    assert shown(page) == WANTED[0]
    press(page, "y")

    press(page, "N")  # a slip, which is taken back
    press(page, "ArrowLeft")
    assert shown(page) in WANTED
    while not page.locator(".advice.stop").count():
        expect(page.locator(".advice")).to_contain_text("Keep reading")
        press(page, "y" if shown(page) in WANTED else "n")
        wait_for_the_model(page)
    expect(page.locator(".advice")).to_contain_text("You can stop")
    expect(page.locator(".chart")).to_have_attribute("aria-label", re.compile("^25 finds in"))
    assert serious_faults(page) == []

    page.get_by_role("button", name="Finish").press("Enter")
    expect(page.locator("aside")).to_contain_text("25 rows that you found")
    assert [row["body"] for row in read("d-finished/d-found.csv")] == WANTED
    assert len(read("d-finished/d-unread.csv")) == 70 - len(read("d.labels.csv")) > 0


def test_sorting_the_labels_file_does_not_bring_the_stop_nearer(open_again):
    write_haystack(known=1)
    session, learner = with_learner(open_again(flags=FIND))
    for turn in range(24):
        answer(session, [session.no if turn < 20 else session.yes])
    study(session, learner)
    before = view.state(session)["find"]
    rows = sorted(read("d.labels.csv"), key=lambda row: row["label"] != "recipe")
    write("d.labels.csv", list(rows[0]), map(dict.values, rows))
    assert view.state(with_learner(open_again())[0])["find"] == before


def test_a_sitting_without_find_does_not_let_its_answers_serve_another_class(open_again):
    write_haystack(known=1)
    session, _ = with_learner(open_again(flags=FIND))
    answer(session, [session.no])
    open_again(flags=Flags(find=""))
    with pytest.raises(InputError, match="nothing of 'billing'"):
        open_again(["billing"], flags=Flags(find="billing"))
