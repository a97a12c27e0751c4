"""Work that goes on later, with other files, or in `train`."""

import logging
import re
from pathlib import Path

import pytest
from click.testing import CliRunner

import semitext
from semitext.cli import main
from semitext.io.table import ReadOptions
from semitext.labeling import learner, messages, view
from semitext.labeling.opening import Flags, labels_for, open_session
from semitext.text.encoders.opening import open_encoder
from semitext.text.encoders.presets import PRESETS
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
from tests.tickets import hidden, tickets


@pytest.fixture
def sitting(caplog):
    """Opens the work and answers once. Gives the session, and all that was said."""
    caplog.set_level(logging.INFO, "semitext")

    def sitting(data="d.csv", **flags):
        caplog.clear()
        labels = Path("d.labels.csv")
        with open_session(data, labels, ReadOptions(), CLASSES, Flags(**flags)) as session:
            answer(session, ["login"])
        return session, caplog.text

    return sitting


def test_settings_are_restored_until_a_flag_changes_them(sitting):
    write_data("d.csv")
    assert "Using" not in sitting(seed=3, encoder="minilm", use_class_names=False)[1]
    session, said = sitting()
    assert "Using --seed 3 --encoder minilm --no-class-names, as before." in said
    given = session.assignment()
    assert (given.seed, given.encoder, given.use_class_names) == (3, open_encoder("minilm"), False)
    said = sitting(encoder="none", use_class_names=True)[1]
    assert "Using --encoder none from now on, in place of --encoder minilm." in said
    session, said = sitting()
    assert "Using --seed 3, as before." in said
    assert "Building on" not in said
    assert (session.assignment().encoder, session.assignment().use_class_names) == (None, True)


def test_labels_without_their_json_file_are_kept_with_a_warning(sitting):
    write_data("d.csv")
    assert "is not beside" not in sitting()[1] + sitting()[1]
    Path("d.labels.json").unlink()
    session, said = sitting()
    assert "d.labels.json is not beside d.labels.csv" in said
    assert len(session.work.answers) == 3


def test_later_files_keep_the_earlier_texts_and_find_their_labels(sitting):
    texts, _ = tickets(90)
    for name, own in ("d", texts[:30]), ("june", texts[20:60]), ("july", texts[60:]):
        write(f"{name}.csv", ["text"], zip(own))
    sitting()
    assert labels_for("june.csv") == Path("june.labels.csv")
    assert sorted(sitting("june.csv")[0].assignment().earlier) == sorted(texts[:20])
    for _ in range(2):
        session, said = sitting("july.csv")
        assert sorted(session.assignment().earlier) == sorted(texts[:60])
        assert "lacks" not in said
    assert {labels_for(f"{name}.csv") for name in ("june", "july")} == {Path("d.labels.csv")}
    Path("d.csv").unlink()
    session, said = sitting("july.csv")
    assert "no longer learns from the rest of d.csv" in said
    assert (len(session.assignment().earlier), session.label_sets().total()) == (40, 5)


def test_a_file_that_was_only_renamed_gets_no_warning(sitting):
    write_data("d.csv")
    sitting()
    Path("d.csv").rename("e.csv")
    assert not re.search("no longer|lacks", sitting("e.csv")[1])


def test_the_page_its_report_and_train_give_one_figure(open_again):
    truth = write_data("d.csv", 300)
    session, student = with_learner(open_again(CLASSES, flags=Flags(seed=4)))
    session.add_class("login", ["password"])
    answer_truly(session, truth, 8)
    study(session, student)
    for _ in range(3):  # slips
        answer(session, [min(set(CLASSES) - {truth[session.sheet.text(session.card.id)]})])
    session.draw_only_at_random(True)
    answer_truly(session, truth, 25)
    study(session, student)
    for suspect in view.state(session)["suspects"][:1]:
        session.answer(suspect["id"], suspect["labels"], suspect["labels"])
    done = finished(session, student)

    (score, low, high), report = session.test.measured.score, done.files["report"].read_text()
    assert f"<b>{score:.0%}</b> accuracy in a test" in report
    assert all(f"{100 * share:.1f}%" in report for share, _, _ in session.test.shares.values())
    assert f"disputes {len(view.state(session)['suspects'])} label" in report
    assert done.acceptable == session.predicted.acceptable
    guessed = [row for row in read(done.files["sheet"]) if row["label_source"] == "model"]
    quoted = re.findall(r"<small>(\d+)% sure · [^\n]*?row (\d+)", report)
    sheet = read(done.files["sheet"])
    pairs = [(int(sure), sheet[int(row) - 2]["confidence"]) for sure, row in quoted]
    gaps = [abs(sure - 100 * float(own)) for sure, own in pairs if own]
    assert len(gaps) > 0
    assert max(gaps) <= 0.51
    explained = semitext.load(done.files["model"]).explain(guessed[0]["body"])
    assert explained.confidence == pytest.approx(float(guessed[0]["confidence"]), abs=1e-5)
    for _, least, rows in done.acceptable:
        assert sum(float(row["confidence"]) >= least for row in guessed) == rows

    before = Path("d.labels.json").read_bytes()  # the page is still open
    said = CliRunner().invoke(main, "train d.csv d.labels.csv -o m").stderr
    assert f"accuracy: {score:.0%} (95% interval {low:.0%} to {high:.0%})" in said
    assert semitext.load("m").keywords == {"login": ["password"]}
    assert Path("d.labels.json").read_bytes() == before


def test_new_rows_hold_up_the_test_for_just_as_long_as_is_said(caplog):
    texts, labels = tickets(300)
    truth, opened = dict(zip(texts, labels, strict=True)), Path("d.labels.csv")
    with open_session(write("d.csv", ["text"], zip(texts[:200])), opened, ReadOptions()) as session:
        for name in CLASSES:
            session.add_class(name)
        answer_truly(session, truth, 30)
        assert view.state(session)["testGap"] == ""
    with open_session(write("d.csv", ["text"], zip(texts)), opened, ReadOptions()) as session:
        gap = view.state(session)["testGap"]
        assert gap in caplog.text
        assert gap in CliRunner().invoke(main, "train d.csv d.labels.csv -o m").stderr
        n_left_out, n_to_answer = map(int, re.findall(r"\d+", gap))
        assert with_learner(session)[0].test.n_rows == 30 - n_left_out
        session.draw_only_at_random(True)
        answer_truly(session, truth, n_to_answer - 1)
        assert "answer 1 more random text " in view.state(session)["testGap"]
        answer_truly(session, truth, 1)
        assert view.state(session)["testGap"] == ""
        assert with_learner(session)[0].test.n_rows == 30 + n_to_answer


def test_last_months_labels_are_no_part_of_this_months_shares():
    truth, labels = dict(zip(*tickets(300), strict=True)), Path("d.labels.csv")
    may, later = list(truth)[:150], list(truth)[150:]
    with open_session(
        write("d.csv", ["text"], zip(may)), labels, ReadOptions(), CLASSES
    ) as session:
        answer_truly(session, truth, 60)
    june = write("june.csv", ["text"], zip(text for text in later if truth[text] != "login"))
    with open_session(june, labels, ReadOptions()) as session:
        answer_truly(session, truth, 40)
        share, low, high = with_learner(session)[0].test.shares["login"]
    assert low == 0 <= share < 0.02 < high


def test_train_has_the_pages_test_of_a_file_whichever_was_opened_last():
    truth, labels = dict(zip(*tickets(300), strict=True)), Path("d.labels.csv")
    may, june = (write(f"{n}.csv", ["text"], zip(list(truth)[n::2])) for n in range(2))
    for data in may, june:
        with open_session(data, labels, ReadOptions(), CLASSES) as session:
            answer_truly(session, truth, 20)
    before = CliRunner().invoke(main, ["train", june, str(labels), "-o", "m"]).stderr
    with open_session(may, labels, ReadOptions()):
        pass
    assert "on 20 random rows" in before
    assert CliRunner().invoke(main, ["train", june, str(labels), "-o", "m"]).stderr == before


@pytest.mark.parametrize("first_of_june", [0, 100])
def test_train_reads_last_months_texts_unless_this_month_repeats_them(first_of_june):
    truth, labels = dict(zip(*tickets(200), strict=True)), Path("d.labels.csv")
    for name, texts in ("may.csv", list(truth)[:100]), ("june.csv", list(truth)[first_of_june:]):
        with open_session(write(name, ["text"], zip(texts)), labels, ReadOptions(), CLASSES) as now:
            answer_truly(now, truth, 10)
    said = CliRunner().invoke(main, ["train", "june.csv", str(labels), "-o", "m"]).stderr
    assert f"Read {len(truth)} rows: 20 labeled" in said
    assert ("Also reading the texts of 'may.csv'" in said) == bool(first_of_june)


def test_a_skipped_text_counts_once_and_keeps_a_label_from_the_data():
    texts, labels = tickets(60)
    rows = zip(range(61), [*texts, ""], [*hidden(labels, 30), ""], strict=True)
    write("d.csv", ["id", "text", "label"], rows)
    write("a.csv", ["text", "label", "picked"], [(texts[row], "", "random") for row in (40, 41)])
    said = CliRunner().invoke(main, "train d.csv a.csv -o m").stderr
    assert "30 labeled in 3 classes, 31 unlabeled" in said
    assert "on 60 texts" in CliRunner().invoke(main, "report m d.csv a.csv -o r.html").stderr
    write("a.csv", ["text", "label", "picked"], [(texts[0], "", "random")])
    assert "30 labeled" in CliRunner().invoke(main, "train d.csv a.csv -o m").stderr


def test_labels_in_bulk_reach_the_test_only_by_being_asked_for_again(open_again):
    truth = write_data("d.csv")
    session, student = with_learner(open_again(CLASSES))
    answer_truly(session, truth, 12)
    session.draw_only_at_random(True)
    study(session, student)
    n_rows, card = session.test.n_rows, session.card
    table = view.predictions(session, view.Wanted(most=999))["rows"]
    assert len(table) == len(truth) - 12 - 1
    sure = view.predictions(session, view.Wanted("refund", "billing", 0.5))["rows"]
    assert sure
    assert {row["id"] for row in sure} == {
        row["id"]
        for row in table
        if "refund" in session.sheet.text(row["id"])
        and (row["guess"], row["confidence"] >= 0.5) == (("billing",), True)
    }

    session.answer_many({row["id"]: ["login"] for row in table})
    with pytest.raises(ValueError, match="meanwhile"):
        session.answer_many({table[0]["id"]: ["billing"]})
    assert session.card == card
    for _ in range(6):
        shown = view.state(session)["card"]
        assert (shown["picked"], shown["labels"], shown["guess"]) == ("random", None, None)
        session.answer(shown["id"], [truth[session.sheet.text(shown["id"])]], None)
    study(session, student)
    drawn = [session.sheet.texts[row] for row in session.sheet.shuffled[: session.test.n_rows]]
    assert n_rows + 6 <= len(drawn) <= 18
    supports = {each.label: each.support for each in session.test.measured.evaluation.classes}
    assert supports == {name: [*map(truth.get, drawn)].count(name) for name in supports}


def test_an_encoder_is_compared_on_the_same_rows_and_then_kept(open_again, monkeypatch):
    write_data("d.csv", 40, labeled=40)
    session, student = with_learner(open_again())
    for name in ("./nowhere/", "minilm"):
        for module in (learner, messages):
            monkeypatch.setattr(module, "OFFERED_ENCODER", name)
        session.compare_with_an_encoder()
        study(session, student)
        assert ("nowhere" in view.state(session)["encoder"]["problem"]) == (name != "minilm")
    assert session.comparison.without == session.test.measured
    session.use_the_encoder()
    study(session, student)
    assert session.comparison.with_encoder == session.test.measured != session.comparison.without
    assert open_again().assignment().encoder == open_encoder("minilm")


def test_the_page_names_the_encoder_that_auto_chose(open_again, monkeypatch):
    monkeypatch.setitem(PRESETS, "e5", small := PRESETS["minilm"])
    write_data("d.csv", 40, labeled=40)
    session, student = with_learner(open_again())
    assert view.state(session)["encoder"]["name"] is None
    session.compare_with_an_encoder()
    study(session, student)
    session.use_the_encoder()
    assert session.store.setup.encoder == "auto"
    for each in (session, open_again()):
        assert view.state(each)["encoder"]["name"] == small.name


def test_courtesies_and_words_of_every_group_are_no_keywords(open_again):
    texts, _ = tickets(300)
    write("d.csv", ["text"], [[f"acme {t} " + "kind regards" * ("refund" in t)] for t in texts])
    session, _ = with_learner(open_again())
    keywords = {word for group in view.state(session)["groups"] for word in group["keywords"]}
    assert "refund" in keywords
    assert keywords.isdisjoint({"acme", "kind", "regards"})


def test_train_on_last_months_file_names_this_months(sitting):
    write_data("d.csv")
    texts, labels = tickets(30, seed=5)
    write("june.csv", ["text", "label"], zip(texts, hidden(labels, 6), strict=True))
    sitting()
    sitting("june.csv")
    Path("k.txt").write_text("billing: invoice\nshipping: parcel\n")
    said = CliRunner().invoke(main, "train d.csv d.labels.csv -o m --keywords k.txt").stderr
    assert re.search(r"has moved on to .*june\.csv", said)


def test_a_class_that_the_random_rows_miss_has_at_least_its_labeled_texts(open_again):
    write_data("d.csv", 300)
    session, student = with_learner(open_again(CLASSES))
    session.draw_only_at_random(True)
    for _ in range(10):
        answer(session, ["login"])
    session.draw_only_at_random(False)
    for id in list(session.sheet.containing("invoice"))[-6:]:
        session.open(id)
        answer(session, ["billing"])
    study(session, student)
    assert session.test.shares["billing"][1] == pytest.approx(6 / 300, rel=0.1)
    assert sum(share for share, _, _ in session.test.shares.values()) == pytest.approx(1)


def section(page, name):
    return re.search(f'<section id="{name}".*?</section>', Path(page).read_text(), re.S)[0]


@pytest.mark.parametrize("multi_label", [False, True])
def test_a_separate_report_has_the_pages_test_until_the_labels_change(open_again, multi_label):
    truth = write_data("d.csv", 300, labeled=6)
    session, student = with_learner(open_again(CLASSES, multi_label=multi_label))
    session.add_class("login", ["password"])
    answer_truly(session, truth, 12)
    session.draw_only_at_random(True)
    answer_truly(session, truth, 25)
    study(session, student)
    done, run = finished(session, student), CliRunner().invoke
    run(main, "train d.csv d.labels.csv -o m" + " --multi-label" * multi_label)
    for model in (done.files["model"], "m"):
        run(main, ["report", str(model), "d.csv", "d.labels.csv", "-o", "r.html"])
        assert "drawn at random on the labeling page" in section("r.html", "quality")
        for name in ("quality", "mistakes"):
            own, pages = (section(path, name) for path in ("r.html", done.files["report"]))
            if model == "m":  # another fit has its own least sure rows, and so its own limit
                limit = re.compile(r"([\d.]+) or more, in\s\d+ rows")
                mine, theirs = ([*map(float, limit.findall(html))] for html in (own, pages))
                assert mine == pytest.approx(theirs, abs=0.05)
                own, pages = limit.sub("", own), limit.sub("", pages)
            assert own == pages
        assert all(
            f"{s:.1%}" in section("r.html", "classes") for s, *_ in session.test.shares.values()
        )
        n_listed = r"\d+" if model == "m" else len(view.state(session)["suspects"])
        assert re.search(f"disputes {n_listed} labels? of these", section("r.html", "suspects"))
    assert "name the file of texts before" in run(main, "report m d.labels.csv -o r.html").stderr

    answer_truly(session, truth, 1)
    assert "other labels" in run(main, "report m d.csv d.labels.csv -o r.html").stderr
    assert "labeling page" not in section("r.html", "quality")


def test_a_guess_keeps_its_calibrated_confidence_and_its_lead_everywhere(open_again):
    truth = write_data("d.csv", 300)
    session, student = with_learner(open_again(CLASSES))
    session.draw_only_at_random(True)
    for turn in range(30):  # so many slips that the confidence must fall far
        answer(session, [CLASSES[turn % 3]]) if turn % 3 else answer_truly(session, truth, 1)
    study(session, student)
    session.draw_only_at_random(False)
    study(session, student)
    assert session.refit.guesses
    for guess in session.refit.guesses.values():
        chances = [chance for _, chance in guess.likeliest]
        assert chances[0] == guess.confidence == max(chances)
        assert sum(chances) <= 1 + 1e-9

    model = finished(session, student).files["model"]
    semitext.files.predict(model, "d.csv", "out.csv", top_k=2, probabilities=True)
    rows = read("out.csv")
    own = [float(row[f"probability_{row['predicted_label']}"]) for row in rows]
    assert own != [float(row["confidence"]) for row in rows]
    assert all(float(row["confidence_2"]) <= float(row["confidence"]) for row in rows)


def test_a_class_with_no_label_is_named_at_the_finish_and_in_the_report(open_again):
    truth = write_data("d.csv")
    session, student = with_learner(open_again([*CLASSES, "legal"]))
    answer_truly(session, truth, 15)
    done = finished(session, student)
    assert done.unused == ["legal"]
    assert re.search(r'id="unused">.*legal', done.files["report"].read_text())


def test_a_former_name_in_a_later_file_stands_for_the_present_one(open_again):
    texts, labels = tickets(40)
    write("d.csv", ["text", "label"], zip(texts[:20], labels[:20], strict=True))
    open_again().edit_class("login", "access", [])
    write("e.csv", ["text", "label"], zip(texts[20:], labels[20:], strict=True))
    session, student = with_learner(open_again(data="e.csv"))
    assert set(session.work.classes) == {"access", "billing", "shipping"}
    sheet = read(finished(session, student).files["sheet"])
    assert [row["predicted_label"] for row in sheet] == [
        label.replace("login", "access") for label in labels[20:]
    ]


def test_swapped_names_reach_the_finished_sheet(open_again):
    texts, labels = tickets(20)
    write("d.csv", ["text", "label"], zip(texts, labels, strict=True))
    session, student = with_learner(open_again())
    for old, new in ("login", "spare"), ("billing", "login"), ("spare", "billing"):
        session.edit_class(old, new, [])
    swap = {"login": "billing", "billing": "login"}
    sheet = read(finished(session, student).files["sheet"])
    assert [row["predicted_label"] for row in sheet] == [swap.get(x, x) for x in labels]


def test_a_search_for_a_copy_shows_that_row_and_the_report_counts_like_the_sheet(open_again):
    texts, labels = tickets(60)
    rows = [*zip(texts, labels[:20] + [""] * 40, strict=True), (texts[30], ""), ("", "")]
    write("d.csv", ["ticket", "text", "label"], [(f"T-{n}x", *row) for n, row in enumerate(rows)])
    session, student = with_learner(open_again())
    for query in "t-60x", "#T-60x", "row 62":
        [hit] = view.search(session, query, None)["hits"]
        assert (hit["row"], hit["reference"]) == (62, "T-60x")
    session.open(hit["id"], hit["place"])
    card = view.state(session)["card"]
    assert (card["row"], card["copies"], card["details"]) == (62, 2, [("ticket", "T-60x")])

    files = finished(session, student).files
    report, sheet = (
        files["report"].read_text(),
        [r["predicted_label"] for r in read(files["sheet"])],
    )
    assert "61 texts from" in report
    places = re.findall(r"row (\d+) · T-(\d+)x", report)
    assert {int(row) - int(ticket) for row, ticket in places} == {2}
    assert "empty in 1 more row" in report
    counted = re.findall(
        r'<tr><td><bdi[^>]*>(\w+)</bdi><td class="n">.*?</span>\s<td class="n">(\d+)', report, re.S
    )
    assert {name: int(n) for name, n in counted} == {name: sheet.count(name) for name in CLASSES}
