"""Nothing is lost."""

import codecs
import errno
import json
import shutil
from pathlib import Path

import pytest
from click.testing import CliRunner

import semitext
from semitext import files
from semitext.cli import main
from semitext.io.table import ReadOptions
from semitext.labeling.opening import open_session
from tests.labeling.helpers import CLASSES, HOSTILE, answer, answer_truly, read, write, write_data


def test_work_resumes_after_the_rows_were_reordered_and_some_removed(open_again):
    truth = write_data("d.csv")
    session = open_again(CLASSES)
    answer_truly(session, truth, 12)
    work, next_text = session.work, session.sheet.text(session.card.id)
    gone = next(iter(work.answers.values())).text
    write("d.csv", ["body"], [[text] for text in sorted(truth) if text != gone])
    session = open_again()
    assert session.work == work
    assert answer(session, ["login"]) == next_text
    assert len(read("d.labels.csv")) == 13


def test_hostile_texts_come_back_as_they_were(open_again):
    texts = [*HOSTILE, "\0a" * 150, "half a pair \ud83d", "x" * 200_000]
    Path("d.jsonl").write_text("\n".join(json.dumps({"text": text}) for text in texts))
    session = open_again(["a"], "d.jsonl")
    session.open(session.sheet.ids[len(HOSTILE)])  # first in the file, it looks like UTF-16
    while session.card:
        answer(session, ["=cmd"], new=True)
    assert "\n=" not in Path("d.labels.csv").read_text().replace('"', "")
    again = open_again((), "d.jsonl")
    assert again.card is None
    assert again.work == session.work


def test_train_reads_the_labels_whatever_the_columns_of_the_data_are(open_again):
    truth = write_data("d.csv")
    rows = [[text[:9], text[9:], truth[text] * (i < 3)] for i, text in enumerate(truth)]
    write("d.csv", ["Top", "Rest", "Team"], rows)
    session = open_again(CLASSES, text_columns=("Top", "Rest"), label_column="Team")
    for _ in range(9):
        answer(session, ["billing"])
    session.edit_class("login", "access", [])
    for flags in ("", "--text-column Top --text-column Rest --label-column Team"):
        said = CliRunner().invoke(main, f"train d.csv d.labels.csv -o m --method nb {flags}").stderr
        assert "12 labeled in 3 classes, 138 unlabeled" in said
        assert semitext.load("m").classes_.tolist() == ["access", "billing", "shipping"]
        Path("d.labels.json").unlink(missing_ok=True)  # then it takes the flags


def test_train_asks_for_the_flag_if_texts_have_several_labels(open_again):
    write_data("d.csv", 30)
    answer(open_again(CLASSES, multi_label=True), ["billing", "login"])
    command = "train d.csv d.labels.csv -o m"
    assert "Add --multi-label" in CliRunner().invoke(main, command).stderr
    assert "1 labeled with 2 labels" in CliRunner().invoke(main, f"{command} --multi-label").stderr


def test_going_on_with_other_data_keeps_the_first_datas_own_labels(open_again):
    Path("may.txt").write_text("late box|shipping\nmy card|billing\nlocked out|\n")
    write("june.csv", ["text"], [["new text"]])
    flags = {"text_columns": ("column1",), "label_column": "column2", "header": False}
    answer(open_again((), "may.txt", delimiter="|", **flags), ["login"], new=True)
    assert open_again((), "may.txt").label_sets().total() == 3  # with no flags
    for _ in range(2):
        assert open_again((), "june.csv").label_sets().total() == 3
    assert [row["picked"] for row in read("d.labels.csv")].count("carried over") == 2


def test_other_text_columns_are_refused_once_there_are_answers(open_again):
    write("d.csv", ["subject", "body"], [["Late", "where is my box"], ["Card", "charged twice"]])
    open_again(CLASSES, text_columns=("subject",))
    answer(open_again(text_columns=("subject", "body")), ["login"])
    with pytest.raises(ValueError, match="Leave out --text-column"):
        open_again(text_columns=("body",))
    assert open_again().sheet.documents.columns.text == ("subject", "body")


def test_a_file_from_a_spreadsheet_keeps_its_other_cells_and_rows(open_again):
    write("d.csv", ["text"], [["café noir"], ["late box"], ["my card"]])
    lines = [
        "Label;Text;note",
        "old;café noir;first",
        "DRINK;café noir;sure",
        ";late box;ask Monday",
    ]
    Path("d.labels.csv").write_text("\r\n".join(lines), "utf-8-sig")
    session = open_again()
    assert list(session.work.classes) == ["DRINK"]
    session.open(session.sheet.ids[2])
    answer(session, ["drink"])
    assert [tuple(row.values()) for row in read("d.labels.csv")] == [
        ("café noir", "old", "", "first"),
        ("late box", "", "", "ask Monday"),
        ("café noir", "DRINK", "", "sure"),
        ("my card", "DRINK", "search", ""),
    ]
    answer(session, ["post"], new=True)
    assert tuple(read("d.labels.csv")[-1].values()) == ("late box", "post", "random", "ask Monday")


def test_an_edit_made_meanwhile_in_another_program_is_kept(open_again):
    write_data("d.csv")
    session = open_again(CLASSES)
    first = answer(session, ["login"])
    answer(session, ["shipping"])  # the editor had opened the file before this
    write("d.labels.csv", ["text", "label", "picked"], [[first, "legal", "random"]])
    answer(session, ["billing"])
    assert [row["label"] for row in read("d.labels.csv")] == ["legal", "shipping", "billing"]
    Path("d.labels.csv").unlink()
    answer(session, ["login"])
    assert len(read("d.labels.csv")) == 4


def test_an_answer_that_cannot_be_saved_does_not_count(open_again, monkeypatch):
    write_data("d.csv")
    session = open_again(CLASSES)
    answer(session, ["login"])
    card, saved = session.card, Path("d.labels.csv").read_bytes()

    def full_disk(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr("os.fsync", full_disk)
        with pytest.raises(OSError, match="No space"):
            answer(session, ["billing"])
    assert (session.card, len(session.work.answers)) == (card, 1)
    assert Path("d.labels.csv").read_bytes() == saved
    answer(session, ["billing"])
    assert len(read("d.labels.csv")) == 2


def test_a_second_session_is_refused_under_any_name_of_the_file(open_again):
    write_data("d.csv")
    open_again(CLASSES)
    Path("link.csv").symlink_to("d.labels.csv")
    with (
        pytest.raises(OSError, match="Another"),
        open_session("d.csv", Path("link.csv"), ReadOptions()),
    ):
        pass


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("d.labels.csv", "price,amount\n1,2\n", "not a file of labels"),
        ("d.labels.csv", 'text,label\n"open quote,a\n', "not closed"),
        ("d.labels.json", '{"something": "else"}', "another file"),
        ("d.labels.json", "[1, 2", "damaged"),
        ("d.labels.json", '{"semitext_labeling_format": 3}', "Upgrade"),
    ],
)
def test_a_file_that_is_not_understood_is_left_alone(open_again, name, content, message):
    write_data("d.csv")
    Path(name).write_text(content)
    with pytest.raises(ValueError, match=message):
        open_again(CLASSES)
    assert Path(name).read_text() == content
    Path(name).unlink()
    assert open_again(CLASSES).card  # the lock was given back


@pytest.mark.parametrize(("version", "seed"), [("1", 0), ("2", 7)])
def test_the_files_of_every_format_open_whole(version, seed, open_again):
    shutil.copytree(Path(__file__).parent / "saved" / version, ".", dirs_exist_ok=True)
    session = open_again(["post"])
    assert session.store.setup.seed == seed
    assert session.work.classes == {"billing": ("fee", "refund"), "shipping": (), "login": ()}
    assert session.work.settled_groups == (("fee", "refund"),)
    assert {answer.text: answer[1:] for answer in session.work.answers.values()} == {
        "Refund\nthe parcel was late": (("billing", "shipping"), "search"),
        "Hello\njust saying thanks": ((), "search"),
        "Odd\n=1+1": (None, "search"),
    }
    assert session.sheet.text(session.card.id) == "Locked\nreset my password"


def test_an_editors_old_copy_loses_no_answer_and_no_correction(open_again):
    write_data("d.csv")
    session = open_again(CLASSES)
    first = session.card.id
    answer(session, ["billing"])
    old_copy = Path("d.labels.csv").read_bytes()
    session.answer(first, ["login"], ["billing"])
    answer(session, ["shipping"])
    latest = Path("d.labels.csv").read_bytes()
    for notice in (session.finish, open_again):  # at the next action, or at the end
        Path("d.labels.csv").write_bytes(old_copy)
        notice()
        assert Path("d.labels.csv").read_bytes() == latest


@pytest.mark.parametrize("mark", ["|", "\t", ";"])
def test_texts_that_look_like_a_header_do_not_mislead_the_reader(open_again, mark):
    lines = [json.dumps({"text": f"Subject{mark}Body{mark}number {row}"}) for row in range(3)]
    Path("d.jsonl").write_text("\n".join(lines))
    session = open_again(CLASSES, "d.jsonl")
    for name in CLASSES:
        answer(session, [name])
    assert open_again((), "d.jsonl").work == session.work
    assert "3 labeled" in CliRunner().invoke(main, "train d.jsonl d.labels.csv -o m").stderr


def test_the_seed_is_kept_with_the_work(open_again):
    truth = write_data("d.csv")
    with open_session("d.csv", Path("d.labels.csv"), ReadOptions(), CLASSES, seed=7) as session:
        answer_truly(session, truth, 5)
    assert open_again().sheet.shuffled == session.sheet.shuffled


ACCENTS = ["the café is waiting", "it’s for Málaga", "it cost 20 €", "sent from Zürich"]


@pytest.mark.parametrize(
    ("has_mark", "saved_as"), [(True, "utf-8-sig"), (True, "cp1252"), (False, "cp1252")]
)
def test_the_labels_file_survives_excel(saved_as, has_mark, open_again):
    texts = [f"{ACCENTS[row % 4]} {row}" for row in range(20)]
    write("d.csv", ["text"], zip(texts))
    session = open_again(["a", "b"])
    for label in "aabbab":
        answer(session, [label])
    content = Path("d.labels.csv").read_bytes()
    assert content.startswith(codecs.BOM_UTF8)
    # Files of format 1 have no mark. Excel then shows their bytes as cp1252, and saves those back.
    shown = content.decode("utf-8-sig") if has_mark else content[3:].decode("cp1252")
    Path("d.labels.csv").write_bytes(shown.replace(",b,", ",facturación,").encode(saved_as))
    result = files.train("d.csv", "d.labels.csv")
    assert (result.label_counts, result.n_unlabeled) == ({"a": 3, "facturación": 3}, 14)
    resumed = open_again()
    assert resumed.work.answers.keys() == session.work.answers.keys()
    assert resumed.label_sets() == {("a",): 3, ("facturación",): 3}
