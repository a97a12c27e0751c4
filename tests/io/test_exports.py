"""Each tool's export, written after its documented format, reads as the same rows."""

import csv
import io
import json
import logging
from dataclasses import replace

import pytest

from semitext.io.documents import open_documents
from semitext.io.inputs import open_all
from semitext.io.table import ReadOptions
from semitext.io.writing import write_table

ROWS = [
    ("My invoice is wrong once again", "billing"),
    ("I cannot log in since Monday", "login"),
    ("Where is my parcel right now", None),
    ("Please refund the second charge", "billing"),
    ("My password does not work any more", "login"),
]


def lines(make):
    return "".join(json.dumps(make(text, label)) + "\n" for text, label in ROWS)


def array(make):
    return json.dumps([make(text, label) for text, label in ROWS], indent=1)


def table(make, *header):
    csv.writer(stream := io.StringIO()).writerows([*header, *(make(*row) for row in ROWS)])
    return stream.getvalue()


def annotation(*choices, question="topic", **more):
    value = {"choices": list(choices)}
    return {"result": [{"from_name": question, "type": "choices", "value": value}], **more}


def task(text, label):
    work = [annotation(label)] if label else [annotation("login", was_cancelled=True)]
    return {"id": 1, "data": {"note": text, "n": 1}, "annotations": work, "predictions": []}


def one_hot(label):
    return {name: float(name == label) for name in ("billing", "login")}


def answer(label):
    return "accept" if label else "reject"


FLAT = ["annotation_id", "annotator", "id", "kind", "lead_time", "text"]
QUALTRICS = [
    ["StartDate", "ResponseId", "Q1", "Q2"],
    ["Start Date", "Response ID", "What went wrong for you?", "Which kind is it?"],
    [json.dumps({"ImportId": name}) for name in ("startDate", "_recordId", "QID1_TEXT", "QID2")],
]
FORM = ["Timestamp", "What went wrong for you today?", "Which team should see this?"]
JIRA = ["Summary", "Issue key", "Labels", "Labels", "Comment"]
EXPORTS = {
    "label-studio.json": array(task),
    "label-studio-min.json": array(lambda t, c: dict(zip(FLAT, [1, 1, 1, c, 2, t], strict=True))),
    "label-studio.csv": table(lambda t, c: [1, 1, 1, c, 2.5, t], FLAT),
    "doccano.jsonl": lines(lambda t, c: {"id": 1, "text": t, "label": [c] * bool(c)}),
    "doccano.csv": table(lambda t, c: [1, t, c], ["id", "data", "label"]),
    "prodigy.jsonl": lines(lambda t, c: {"text": t, "label": c or "login", "answer": answer(c)}),
    "prodigy-choice.jsonl": lines(
        lambda t, c: {"text": t, "options": [], "accept": [c or "login"], "answer": answer(c)}
    ),
    "spacy.jsonl": lines(lambda t, c: {"text": t, "cats": one_hot(c), "meta": {}}),
    "qualtrics.csv": table(lambda t, c: ["2024", "R_1", t, c], *QUALTRICS),
    "qualtrics-edited.csv": table(
        lambda t, c: ["2024", "R_1", t, c], *QUALTRICS[:2], [], QUALTRICS[2]
    ),
    "qualtrics-without-ids.csv": table(lambda t, c: ["2024", "R_1", t, c], *QUALTRICS[:2]),
    "jira.csv": table(lambda t, c: [t, "X-1", c, "", "I had a look at this one"], JIRA),
    "google-forms.csv": table(lambda t, c: ["2024/03/01 9:00:00", t, c], FORM),
    "pandas-lists.csv": table(lambda t, c: [t, [c] * bool(c)], ["text", "label"]),
    "json-lists.csv": table(lambda t, c: [t, json.dumps([c] * bool(c))], ["text", "label"]),
    "one-hot.jsonl": lines(lambda t, c: {"text": t, "label": one_hot(c)}),
    "nested.jsonl": lines(lambda t, c: {"id": 1, "row": {"text": t, "label": c}}),
    "wrapped.json": f'{{"title": "All", "data": {array(lambda t, c: {"text": t, "label": c})}}}',
}


@pytest.mark.parametrize("name", EXPORTS)
def test_an_export_needs_no_flag(name, save, read):
    assert read(save(name, EXPORTS[name])) == ROWS


@pytest.mark.parametrize("extension", ["csv", "jsonl"])
@pytest.mark.parametrize("name", EXPORTS)
def test_a_batch_from_an_export_reads_back_once_labeled(name, extension, save, tmp_path):
    path, batch = str(save(name, EXPORTS[name])), tmp_path / f"batch.{extension}"
    documents = open_documents(path, ReadOptions())
    rows = documents.rows_to_label([2]) | {documents.columns.label: ["shipping"]}
    write_table(batch, list(rows), [rows])
    [found] = open_all([path, str(batch)], [], ReadOptions(), True)[1].batches()
    assert (found.texts, found.labels) == ([ROWS[2][0]], [("shipping",)])


def test_what_is_left_out_is_noted(save, read, caplog):
    caplog.set_level(logging.INFO)
    read(save("a.jsonl", EXPORTS["prodigy.jsonl"]))
    read(save("a.csv", EXPORTS["qualtrics.csv"]))
    assert "1 of 5 rows are unlabeled" in caplog.text
    assert "the header goes on to row 3" in caplog.text


def test_a_google_forms_quiz(save, read):
    questions = [
        question + part
        for question in ("What went wrong?", "Which team?")
        for part in ("", " [Score]", " [Feedback]")
    ]
    lines = [",".join(["Timestamp", "Total score", *questions])] + [
        f"2026/02/05 9:00:00 PM GMT+1,0.00 / 0,{text},-- / 0,,{label or ''},-- / 0,"
        for text, label in ROWS
    ]
    assert read(save("quiz.csv", "\n".join(lines))) == ROWS


def test_another_kind_of_answer_withdraws_nothing(save, read):
    path = save("a.csv", "text,label,answer\na,x,reject\nb,y,Call us\n")
    assert read(path) == [("a", "x"), ("b", "y")]


def test_annotators_who_differ(save, read):
    votes = [annotation("a"), annotation("a"), annotation("b")]
    truth = [*votes, annotation("c", ground_truth=True)]
    tasks = [{"data": {"text": "t"}, "annotations": work} for work in (votes, votes[1:], truth)]
    assert [label for _, label in read(save("a.json", json.dumps(tasks)))] == ["a", "b", "c"]


def test_a_project_with_two_questions_needs_one_named(save, read):
    work = [annotation("a"), annotation("sad", question="mood")]
    path = save("a.json", json.dumps([{"data": {"text": "t"}, "annotations": work}]))
    with pytest.raises(ValueError, match=r"'annotations\.topic', 'annotations\.mood'"):
        read(path)
    assert read(path, label_column="annotations.mood") == [("t", "sad")]


SEVERAL = {
    "list.jsonl": '{"text": "t", "label": ["a", "b"]}',
    "one-hot.jsonl": '{"text": "t", "label": {"a": true, "b": 1, "c": 0}}',
    "pandas.csv": "text,label\nt,\"['a', 'b']\"",
    "numpy.csv": "text,label\nt,['a' 'b']",
    "joined.csv": "text,label\nt,a#b",
    "repeated.csv": "text,Labels,Labels\nt,a,b",
    "tags.txt": "__label__a __label__b t",
    "tool.json": json.dumps([{"data": {"text": "t"}, "annotations": [annotation("a", "b")]}]),
}


@pytest.mark.parametrize("name", SEVERAL)
def test_several_labels_in_any_shape(name, save):
    documents = open_documents(str(save(name, SEVERAL[name])), ReadOptions())
    [batch] = replace(documents, multi_label=True).batches()
    assert batch.labels == [("a", "b")]


def test_several_labels_name_their_flag(save, read):
    with pytest.raises(ValueError, match="--multi-label"):
        read(save("a.jsonl", SEVERAL["list.jsonl"]))
    with pytest.warns(UserWarning, match="leaves out 1.*--multi-label"):
        assert read(save("a.csv", SEVERAL["repeated.csv"] + "\nu,,b")) == [("t", "a"), ("u", "b")]


def test_a_dotted_path(save, read):
    path = save("a.jsonl", '{"a": {"b": [{"c": "t"}]}, "m": {"k": "x"}}\n{"a": null}')
    assert read(path, text_columns=("a.b.0.c",), label_column="m.k") == [("t", "x"), ("", None)]


def test_prodigys_two_kinds_of_task_in_one_file(save, read):
    path = save("a.jsonl", EXPORTS["prodigy.jsonl"] + EXPORTS["prodigy-choice.jsonl"])
    assert read(path) == ROWS * 2
    assert read(path, label_column="answer")[2] == (ROWS[2][0], "reject")
