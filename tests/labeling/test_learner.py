"""The learner, called in turn with the session and with no second process."""

from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

import semitext
from semitext.classify.suggestion import choose
from semitext.cli import main
from semitext.io.opening import open_table
from semitext.io.table import ReadOptions
from semitext.labeling import fitting, learner, test_set, view
from semitext.labeling.opening import Flags
from tests.labeling.helpers import (
    CLASSES,
    answer,
    answer_truly,
    finished,
    read,
    study,
    with_learner,
    write,
    write_data,
)
from tests.tickets import WORDS, recipes, tickets


def test_named_groups_give_guesses_before_any_label(open_again):
    truth = write_data("d.csv", 300)
    session = open_again()
    session.regroup(3)
    session, learner = with_learner(session)
    groups = view.state(session)["groups"]
    assert sum(group["share"] for group in groups) == pytest.approx(1)
    names = [next(name for name in WORDS if g["words"][0] in WORDS[name].split()) for g in groups]
    assert sorted(names) == CLASSES
    session.name_groups(
        (g["words"], name, g["keywords"]) for g, name in zip(groups, names, strict=True)
    )
    study(session, learner)
    right = [
        session.refit.guesses[id].labels == (truth[session.sheet.text(id)],)
        for id in session.refit.picks
    ]
    assert sum(right) > len(right) / 2
    state = view.state(session)
    assert not state["learning"]
    assert "".join(piece for piece, _ in state["card"]["pieces"]) == session.sheet.text(
        session.card.id
    )
    assert state["card"]["guess"]


def test_a_text_from_a_search_gets_a_guess_without_a_refit(open_again, monkeypatch):
    write_data("d.csv", labeled=12)
    session, student = with_learner(open_again())
    monkeypatch.setattr(learner, "fit", None)
    session.open(session.sheet.ids[0])
    assert view.state(session)["card"]["guess"] is None
    study(session, student)
    assert view.state(session)["card"]["guess"] == ("billing",)


def test_the_random_rows_are_judged_by_models_that_lack_their_labels(open_again, monkeypatch):
    truth = write_data("d.csv", 400)
    session, learner = with_learner(open_again(CLASSES))
    fits = []

    def spy(assignment, pool, answers, classes):
        fits.append(
            (
                {answer.text for answer in answers},
                model := fitting.fit(assignment, pool, answers, classes),
            )
        )
        return model

    answer(session, None)  # the first text is random
    answer_truly(session, truth, 31)
    monkeypatch.setattr(test_set, "fit", spy)
    study(session, learner)
    result = session.test
    sample = [session.sheet.texts[row] for row in session.sheet.shuffled[1 : 1 + result.n_rows]]
    drawn = {a.text for a in session.work.answers.values() if a.picked == "random" and a.labels}
    assert result.n_skipped == 1
    assert drawn <= set(sample)
    assert all(taught.isdisjoint(sample) for taught, _ in fits)
    by_size = {len(taught): model for taught, model in fits if model}
    assert len(result.curve) > 2
    assert result.curve[-1] == (31 - result.n_rows, result.measured.score)
    for size, (score, low, high) in result.curve:
        assert low < score == by_size[size].score(sample, list(map(truth.get, sample))) <= high
    # The shares by the textbook's formula, with the skipped row among those that were drawn.
    judge, pool = by_size[31 - result.n_rows], session.assignment().pool
    probabilities, drawn = judge.predict_proba(pool), 1 + result.n_rows
    given = np.array([[truth[text] == name for name in judge.classes_] for text in sample])
    errors = np.vstack([np.zeros(3), given - given.mean(axis=0)]) * drawn / len(sample)
    centred = probabilities[:drawn] - probabilities[:drawn].mean(axis=0)
    weight = np.clip(np.polyfit(centred.ravel(), errors.ravel(), 1)[0], 0, 1)
    shares = given.mean(axis=0) + weight * (probabilities.mean(0) - probabilities[:drawn].mean(0))
    assert [result.shares[name][0] for name in judge.classes_] == pytest.approx(shares, abs=1e-5)

    # One more random label needs no new judge.
    session.draw_only_at_random(True)
    answer_truly(session, truth, 1)
    fits.clear()
    study(session, learner)
    assert (session.test.n_rows > result.n_rows, fits) == (True, [])


def test_an_undone_answer_does_not_come_back_as_the_guess(open_again):
    truth = write_data("d.csv")
    session, student = with_learner(open_again(CLASSES))
    answer_truly(session, truth, 12)
    study(session, student)
    answer_truly(session, truth, 1)
    study(session, student)
    before = view.state(session)["card"]
    answer(session, [next(name for name in CLASSES if name not in before["guess"])])
    study(session, student)
    session.undo()
    assert view.state(session)["card"]["guess"] is None
    study(session, student)
    assert view.state(session)["card"] == before


def test_the_picks_do_not_keep_away_from_the_random_rows(open_again, monkeypatch):
    truth, covering = write_data("d.csv", 400), []
    session, student = with_learner(open_again(CLASSES))
    answer_truly(session, truth, 20)

    def spy(texts, is_done, *rest):
        covering.extend(np.array(texts)[is_done])
        return choose(texts, is_done, *rest)

    monkeypatch.setattr(learner, "choose", spy)
    study(session, student)
    tested = set(session.assignment().pool[: session.test.n_rows])
    assert len(tested) >= 5
    assert set(covering) == {each.text for each in session.work.answers.values()} - tested
    assert session.work.answers.keys().isdisjoint(session.refit.picks)


def test_labels_that_are_noise_score_as_chance_though_all_were_learned(open_again):
    texts, _ = tickets(240)
    write("d.csv", ["text", "label"], [[f"{t} own{i}", "ab"[i % 2]] for i, t in enumerate(texts)])
    session = open_again()
    first = next(test_set.TestSet(session.assignment()).scores(session.work))
    assert first.n_rows == 240
    assert first.measured.score[1] < 0.5 < first.measured.score[2]


def test_a_slip_is_doubted_until_it_is_reviewed(open_again):
    texts, labels = tickets(200)
    texts[0], labels[0] = "invoice refund charge card payment", "login"
    write("d.csv", ["text", "label"], zip(texts, labels[:60] + [""] * 140, strict=True))
    session, _ = with_learner(open_again())
    worst = view.state(session)["suspects"][0]
    assert (worst["row"], worst["labels"], worst["instead"]) == (2, ("login",), ("billing",))
    card = session.card
    session.answer(worst["id"], ["login"], ["login"])
    assert session.card == card
    assert worst not in view.state(session)["suspects"]


def test_a_group_that_fits_no_class_is_offered(open_again):
    texts, labels = tickets(450)
    rows = [*zip(texts, labels[:45] + [""] * 405, strict=True), *((t, "") for t in recipes(150))]
    write("d.csv", ["text", "label"], rows)
    session, _ = with_learner(open_again())
    groups = view.state(session)["groups"]
    assert groups
    assert all(example in recipes(150) for group in groups for example in group["examples"])


def test_finishing_writes_every_row_and_says_whose_label_it_has(open_again):
    truth = write_data("d.csv", labeled=6)
    first, *_ = texts = list(truth)
    rows = [list(row.values()) for row in read("d.csv")]
    write("d.csv", ["id", "body", "label"], [*rows, ["007", f" {first}", ""], ["008", "", ""]])
    session, learner = with_learner(open_again())
    answer_truly(session, truth, 10)
    session.answer(session.sheet.ids[0], ["login"], ["billing"])
    done = finished(session, learner)
    sheet = read(done.files["sheet"])
    assert [{name: row[name] for name in ("id", "body", "label")} for row in sheet] == read("d.csv")
    mine = {row["text"]: row["label"] for row in read("d.labels.csv")}
    mine = {text: truth[text] for text in texts[:6]} | mine
    assert list(sheet[-1].values()) == ["008", "", "", "", "", ""]
    for row in sheet[:-1]:
        label = mine.get(row["body"].strip())
        assert row["label_source"] == ("user" if label else "model")
        assert row["predicted_label"] in ([label] if label else CLASSES)
    assert (done.n_user, done.n_model) == (17, 134)
    assert "Classification report" in done.files["report"].read_text()
    again = CliRunner().invoke(main, f"predict {done.files['model']} d.csv --keep-labels -o p.csv")
    assert again.exit_code == 0
    assert read("p.csv") == sheet

    done.files["sheet"].write_text("my edits")
    assert finished(session, learner).files["sheet"] == Path("d-finished-2/d-labeled.csv")
    assert done.files["sheet"].read_text() == "my edits"


def test_finishing_too_early_says_what_to_do_and_writes_nothing(open_again):
    write("d.csv", ["text"], [["late box"], ["?"], ["my card"]])
    session, learner = with_learner(open_again())
    assert view.state(session)["groups"] == []
    session.name_groups([])
    answer(session, ["a"], new=True)
    assert "two classes" in finished(session, learner).problem
    assert not list(Path().glob("*finished*"))


def test_several_labels_from_the_first_text_to_the_sheet(open_again):
    texts, labels = tickets(240)
    pairs = zip(texts[::2], texts[:0:-2], labels[::2], labels[:0:-2], strict=True)
    truth = {f"{one} {other}": sorted({a, b}) for one, other, a, b in pairs}
    write("d.csv", ["text"], [[text] for text in truth])
    session, learner = with_learner(open_again(CLASSES, multi_label=True))
    none = answer(session, [])
    for _ in range(30):
        answer(session, truth[session.sheet.text(session.card.id)])
    done = finished(session, learner)
    assert session.test.measured.score[0] > 0.6
    assert sum(share for share, _, _ in session.test.shares.values()) > 1
    sheet = {row["text"]: row for row in read(done.files["sheet"])}
    assert sheet.pop(none)["predicted_label"] == "(none)"
    mine = {t: row["predicted_label"] for t, row in sheet.items() if row["label_source"] == "user"}
    assert mine == {text: ";".join(truth[text]) for text in mine}
    assert len(mine) == 30


def test_an_encoder_guesses_from_the_names_of_the_classes(open_again):
    food = [
        f"{dish} for {meal}"
        for dish in ("pasta", "soup", "a salad")
        for meal in ("lunch", "dinner")
    ]
    sport = [
        f"{team} won the {cup}" for team in ("our club", "Spain") for cup in ("match", "final")
    ]
    write("d.csv", ["text"], [[text] for text in food + sport])
    session, _ = with_learner(open_again(["cooking", "football"], flags=Flags(encoder="minilm")))
    guesses = {session.sheet.text(id): guess.labels for id, guess in session.refit.guesses.items()}
    assert guesses == dict.fromkeys(food, ("cooking",)) | dict.fromkeys(sport, ("football",))


@pytest.mark.parametrize(
    ("length", "name"), [(9, "june-labeled.xlsx"), (40_000, "june-labeled.csv")]
)
def test_excels_own_csv_comes_back_as_a_workbook_if_that_can_hold_it(open_again, length, name):
    lines = ["text;label", "Gebühr zu hoch;Rechnung", "Paket fehlt;Versand", f"{'x' * length};"]
    Path("june.csv").write_text("\n".join(lines), "utf-8")
    done = finished(*with_learner(open_again((), "june.csv")))
    assert sorted(path.name for path in Path("june-finished").iterdir()) == sorted(
        [name, "june.model", "report.html"]
    )
    [cells] = open_table(str(done.files["sheet"]), ReadOptions()).batches(["label_source"])
    assert cells["label_source"] == ["user", "user", "model"]


@pytest.mark.parametrize(
    ("multi_label", "expected"),
    [(False, ["account", "billing", "billing", "account"]), (True, ["account;billing"] * 4)],
)
def test_copies_with_different_labels_keep_them_through_a_renaming(
    open_again, multi_label, expected
):
    rows = [["one", "login"], ["one", "billing"], ["two", "billing"], ["two", "login"]]
    write("d.csv", ["text", "label"], rows)
    session, learner = with_learner(open_again(multi_label=multi_label))
    session.edit_class("login", "access", [])
    session.edit_class("access", "account", [])
    sheet = read(finished(session, learner).files["sheet"])
    assert [row["predicted_label"] for row in sheet] == expected


def test_data_that_has_changed_must_be_read_again_before_finishing(open_again):
    write_data("d.csv", labeled=6)
    session = open_again()
    write("d.csv", ["body", "label"], [["late box", "a"]])
    with pytest.raises(ValueError, match="start it again"):
        session.finish()


def test_the_figures_follow_an_undo_that_interrupts_them(open_again):
    write_data("d.csv", labeled=90)
    session, learner = with_learner(open_again())
    before = session.test
    session.edit_class("login", "billing", [])
    for update in learner.study(session.request()):
        session.receive(update)
        if session.test != before:
            break
    session.undo()
    study(session, learner)
    assert session.test == before


def test_the_test_rows_get_no_second_look(open_again):
    truth = write_data("d.csv")
    session, learner = with_learner(open_again(CLASSES))
    answer_truly(session, truth, 40)
    session.draw_only_at_random(True)
    for _ in range(10):
        answer(
            session,
            ["login" if truth[session.sheet.text(session.card.id)] != "login" else "billing"],
        )
    study(session, learner)
    assert {session.work.answers[suspect.id].picked for suspect in session.refit.suspects} == {
        "suggested"
    }


def test_auto_chooses_once_and_the_finished_model_names_the_choice(open_again, caplog):
    caplog.set_level("INFO", "semitext")
    texts, labels = tickets(30)
    write("d.csv", ["text", "label"], zip(texts, labels[:9] + [""] * 21, strict=True))
    done = finished(*with_learner(open_again(flags=Flags(encoder="auto"))))
    assert caplog.text.count("Chose the encoder") == 1
    assert semitext.load(done.files["model"]).encoder == "e5"


def test_a_handle_is_not_offered_as_a_keyword(open_again):
    texts, labels = tickets(300)
    rows = ([f"@{label}desk {text}"] for text, label in zip(texts, labels, strict=True))
    write("d.csv", ["body"], rows)
    session = open_again()
    session.regroup(3)
    for group in view.state(with_learner(session)[0])["groups"]:
        assert group["words"][0].endswith("desk")
        assert group["keywords"]
        assert group["words"][0] not in group["keywords"]
