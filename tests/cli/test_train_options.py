import errno
import tempfile
from pathlib import Path

import pytest
import xlsxwriter

import semitext
from semitext.io.keywords import read_keywords, words_of_name
from tests.tickets import tickets, write_tickets

KEYWORDS = {"billing": ["invoice", "refund"], "login": ["password"], "shipping": ["parcel"]}


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("k.txt", "# mine\nbilling: invoice, refund\n\nlogin: password\r\nshipping : parcel"),
        (
            "k.csv",
            "label,keyword\nbilling,invoice\nbilling,refund\nlogin,password\nshipping,parcel",
        ),
        (
            "k.csv",
            '\ufeffClass;Keywords\nbilling;"invoice, refund"\nlogin;password;\nshipping;parcel',
        ),
        ("k.csv", "billing: invoice, refund\nlogin: password\nshipping: parcel"),
        (
            "k.csv",
            'note,keyword,label\nx,"invoice\nrefund",billing\n,password,login\n,parcel,shipping',
        ),
        ("k.tsv", "intent\tterms\nbilling\tinvoice\trefund\nlogin\tpassword\nshipping\tparcel"),
        (
            "k.json",
            '{"billing": ["invoice", "refund"], "login": "password", "shipping": ["parcel"]}',
        ),
    ],
)
def test_every_form_of_keywords_file(name, content):
    Path(name).write_text(content, "utf-8", newline="")
    assert read_keywords(name) == KEYWORDS


def test_keywords_in_a_workbook():
    with xlsxwriter.Workbook("k.xlsx") as workbook:
        sheet = workbook.add_worksheet()
        for row, (label, words) in enumerate({"label": ["keywords"], **KEYWORDS}.items()):
            sheet.write_row(row, 0, [label, *words])
    assert read_keywords("k.xlsx") == KEYWORDS


def test_class_names_are_cut_into_words():
    assert words_of_name("rec.sport_Hockey/SciTech") == ["rec", "sport", "Hockey", "Sci", "Tech"]


def test_keywords_alone_train_a_model(run):
    Path("texts.txt").write_text("\n".join(tickets(600)[0]))
    Path("k.txt").write_text("billing: invoice, refund\nlogin: password, pasword\nshipping: parcel")
    said = run("train", "texts.txt", "--keywords", "k.txt", "-o", "model").stderr
    assert "No text has the keyword 'pasword'" in said
    assert "Too few labels" in said
    assert semitext.load("model").score(*tickets(300, seed=1)) > 0.75


def test_keywords_join_the_labels_spelling_and_the_class_names(run):
    write_tickets(Path("data.csv"), 60, 6)
    Path("k.txt").write_text("BILLING: invoice")
    run("train", "data.csv", "--keywords", "k.txt", "--keywords-from-labels", "-o", "model")
    assert semitext.load("model").keywords == {
        "billing": ["invoice", "billing"],
        "login": ["login"],
        "shipping": ["shipping"],
    }


def test_train_prints_the_models_estimate_and_what_it_describes(run):
    said = run("train", write_tickets(Path("data.csv"), 400, 42), "-o", "model").stderr
    estimate = semitext.load("model").estimate_
    assert f"Estimated accuracy: {estimate.accuracy:.0%} (95% interval" in said
    assert f"Without the unlabeled texts: {estimate.accuracy_without_unlabeled:.0%}" in said
    assert "This is cross-validated" in said
    assert "suggest --random" not in said


def test_a_full_disk_is_one_clear_line(run, monkeypatch):
    write_tickets(Path("data.csv"), 60, 6)
    real = tempfile.TemporaryFile

    def full(*arguments, **keywords):
        if keywords.get("prefix") == "semitext-":
            raise OSError(errno.ENOSPC, "No space left on device")
        return real(*arguments, **keywords)

    monkeypatch.setattr(tempfile, "TemporaryFile", full)
    run("train", "data.csv", "-o", "fits-in-memory")
    said = run("train", "data.csv", "-o", "model", "--memory", "1KB", status=1).stderr
    assert "The disk is full" in said.splitlines()[-1]
    assert not Path("model").exists()


@pytest.mark.parametrize("size", ["lots", "500", "-1GB"])
def test_a_size_needs_its_unit(run, size):
    assert "500MB" in run("train", "x.csv", "-o", "model", "--memory", size, status=2).stderr


@pytest.mark.parametrize(
    ("header", "flags"),
    [("text|id\n", ["--delimiter", "|"]), ("", ["--no-header", "--delimiter", "|"])],
)
def test_flags_for_an_odd_file_spare_the_batch_that_came_from_it(run, header, flags):
    texts, _ = tickets(30)
    Path("odd.csv").write_text(header + "".join(f"{text}|{i}\n" for i, text in enumerate(texts)))
    name = "text" if header else "column1"
    Path("next.csv").write_text(f"{name},label\n{texts[0]} ,billing\n{texts[1]},login\n")
    said = run("train", "odd.csv", "next.csv", "-o", "model", *flags).stderr
    assert "Read 30 rows: 2 labeled in 2 classes, 28 unlabeled.\nThat is without 2 repeats" in said


def test_an_encoding_for_an_old_file_spares_a_batch_in_utf8(run):
    Path("old.csv").write_text("text\ncafé noir\nthé vert\nthé noir\n", "cp1252")
    Path("next.csv").write_text("text,label\ncafé noir,café\nthé vert,thé\n", "utf-8")
    said = run("train", "old.csv", "next.csv", "-o", "model", "--encoding", "cp1252").stderr
    assert "without 2 repeats" in said
    assert semitext.load("model").classes_.tolist() == ["café", "thé"]


@pytest.mark.parametrize("content", ["billing,login\ninvoice,password", "billing - invoice"])
def test_a_keywords_file_that_could_be_misread_is_refused(content):
    Path("k.csv").write_text(content)
    with pytest.raises(ValueError, match="line 1 has no colon"):
        read_keywords("k.csv")


def test_a_text_with_two_labels_gets_a_warning(run):
    Path("data.csv").write_text("text,label\nlate box,a\nlate box,b\nmy card,b\n")
    assert "are kept for the copies of 1 text" in run("train", "data.csv", "-o", "model").stderr


def test_a_question_is_a_header_where_another_name_stands_above_numbers(run):
    rows = [f"{1000 + row},my parcel number {row} is late" for row in range(6)]
    Path("survey.csv").write_text("\n".join(["Ticket,What went wrong?", *rows]))
    assert "text from 'What went wrong?'" in run("suggest", "survey.csv").stderr
    Path("bare.csv").write_text("\n".join(["999,What went wrong?", *rows]))
    assert "--no-header" in run("suggest", "bare.csv", status=1).stderr
