"""Columns chosen by their names and their cells, and labels inside objects."""

import csv
import json
import random
import re
import shlex

import pytest

from semitext.io.inputs import is_guess, open_all
from semitext.io.table import ReadOptions
from semitext.runtime.errors import InputError

WORDS = re.findall(
    r"\w+", "the late parcel was wrong again and my refund never came so I want help"
)
KINDS = {
    "id": lambda rng, row: row,
    "date": lambda rng, row: f"2025-03-{row % 28 + 1:02}",
    "year": lambda rng, row: 2015 + row % 7,
    "long": lambda rng, row: " ".join(rng.choices(WORDS, k=30)),
    "line": lambda rng, row: " ".join(rng.choices(WORDS, k=6)),
    "short": lambda rng, row: " ".join(rng.choices(WORDS, k=1 + row % 2)),
    "canned": lambda rng, row: "Thank you for telling us about it",
    "class": lambda rng, row: rng.choice(["a", "b", "c"]),
    "twin": lambda rng, row: "abc"[row % 3],
    "number": lambda rng, row: row % 3,
    "flag": lambda rng, row: rng.randint(0, 1),
    "stars": lambda rng, row: rng.randint(1, 5),
    "empty": lambda rng, row: "",
}


@pytest.fixture
def table(tmp_path):
    """From `name:kind` for each column. A star leaves all but a quarter of its rows empty."""

    def table(columns, name="a.csv"):
        rng, pairs = random.Random(0), [column.split(":") for column in columns.split(", ")]
        with (tmp_path / name).open("w", newline="") as stream:
            csv.writer(stream).writerow(name for name, _ in pairs)
            csv.writer(stream).writerows(
                ["" if "*" in k and row >= 30 else KINDS[k.strip("*")](rng, row) for _, k in pairs]
                for row in range(120)
            )
        return str(tmp_path / name)

    return table


def chosen(*paths, need_labels=True, **options):
    return [s.columns.names for s in open_all(paths, [], ReadOptions(**options), need_labels)]


@pytest.mark.parametrize(
    ("columns", "names"),
    [
        (
            "Review Title:empty, Review Text:short, Developer Reply Text:canned*, label:class*",
            "Review Text, label",
        ),
        (
            "short_description:line, description:long, close_notes:long, category:class*",
            "short_description, description, category",
        ),
        ("title:line, selftext:long*, label:class*", "title, selftext, label"),
        ("title:line, abstract:long, year:year, included:flag*", "title, abstract, included"),
        ("text:long, language:class, label_included:flag*", "text, label_included"),
        (
            "product_title:line, review_headline:short, review_body:long, label:class",
            "review_headline, review_body, label",
        ),
        ("job_title:line, job_description:long, label:class", "job_title, job_description, label"),
        (
            "headline:line, short_description:long, topic:class",
            "headline, short_description, topic",
        ),
        ("nro:id, otsikko:line, viesti:long, luokka:class*", "otsikko, viesti, luokka"),
        ("id:id, question:canned, answer:line, shop:class, code:class*", "answer, code"),
        ("when:date, payee:short, category:class", "payee, category"),
        ("id:id, text:line, sent:date, status:class, team:class", "text, team"),
        ("text:line, category_id:number, category_name:twin", "text, category_name"),
        # What a release chose, and rightly.
        ("title:line, text:long, label:class", "text, label"),
        ("Staff feedback:line, Manager:short, label:class", "Staff feedback, label"),
        ("clean_text:line, query:class, label:class", "clean_text, label"),
        ("Name:short, What went wrong?:line*, label:class", "What went wrong?, label"),
    ],
)
def test_the_evidence_chooses(columns, names, table):
    assert chosen(table(columns)) == [names.split(", ")]


@pytest.mark.parametrize(
    ("columns", "choices"),
    [
        ("id:id, What was good?:line, What was bad?:line, label:class", ["good?", "bad?"]),
        ("text:line, team:class*, How urgent:flag*", ["team", "urgent"]),
        ("text:line, category:class, intent:class", ["category", "intent"]),
        ("id:id, text:line, illness:class, rating:stars", ["illness", "rating"]),
        ("text:line, spam:flag, rude:flag, long:flag", ["spam", "rude", "long"]),
    ],
)
def test_a_real_choice_is_left_to_the_user_with_flags_that_work(columns, choices, table):
    with pytest.raises(InputError) as refusal:
        chosen(path := table(columns))
    flags = list(map(shlex.split, re.findall(r'--\w+-column (?:"[^"]+"|\w+)', str(refusal.value))))
    assert [name.split()[-1] for _, name in flags] == choices
    for flag, name in flags:
        named = {"text_columns": (name,)} if flag == "--text-column" else {"label_column": name}
        assert name in chosen(path, **named)[0]


@pytest.mark.parametrize("first", ["I never got my order number", "Nice review"])
def test_a_first_text_that_sounds_like_a_name_is_no_header(first, save):
    path = save("a.csv", f"{first},x\n" + "the parcel came too late,x\n" * 20)
    with pytest.raises(InputError, match="--no-header"):
        chosen(str(path), need_labels=False)


def test_a_pools_details_are_no_labels(table):
    pool = table("id:id, text:line, product_category:class, reason:class*, Tags:class*")
    assert chosen(pool, need_labels=False) == [["text"]]
    labels = table("text:line, category:class", "b.csv")
    assert chosen(pool, labels) == [["text", "category"], ["text"]]


@pytest.mark.parametrize("columns", ["text:line", "id:id, text:line, country:class"])
def test_a_file_with_no_labels_points_to_the_page(columns, table):
    with pytest.raises(InputError, match=r"semitext label \S*a.csv"):
        chosen(table(columns))


def answer(user, value, status="submitted"):
    return {"user_id": user, "value": value, "status": status}


@pytest.mark.parametrize(
    "label",
    [
        {"labels": [{"id": 7, "name": "x", "color": "aa33cc"}]},
        {"labels": "[{'name': 'x'}]"},
        {"labels": {"nodes": [{"name": "x"}]}},
        {"labels": {"edges": [{"node": {"name": "x"}}]}},
        {"category": {"id": 3, "name": "x"}},
        {"label": [{"label": "y", "score": 0.2}, {"label": "x", "score": 0.8}]},
        {"label": [answer(1, "x"), answer(2, "x"), answer(3, "y")]},
        {"label": [answer(1, "x"), answer(2, "y", "discarded")]},
        {"topic.responses": ["x", "x", "y"], "topic.suggestion": "y"},
    ],
)
def test_a_label_inside_an_object(label, save, read):
    assert read(save("a.json", json.dumps([{"text": "a", **label}]))) == [("a", "x")]


@pytest.mark.parametrize("question", ["label", "department"])
def test_argillas_responses_and_not_its_suggestions(question, save, read):
    records = [
        {"fields": {"text": "a"}, "suggestions": {question: {"value": "y"}}, "responses": responses}
        for responses in ({}, {question: [answer(1, "x")]})
    ]
    assert read(save("a.json", json.dumps(records))) == [("a", None), ("a", "x")]


def test_argillas_question_is_no_guess_whatever_its_case(save):
    records = [{"text": "a", "Department.responses": ["x"]}]
    assert not is_guess(
        *open_all([str(save("a.json", json.dumps(records)))], [], ReadOptions(), True)
    )


def test_a_span_is_no_label_of_the_text(save, read):
    with pytest.raises(InputError, match="is not a label"):
        read(save("a.json", '[{"text": "a", "label": [{"start": 0, "end": 1, "label": "x"}]}]'))


@pytest.mark.parametrize(("empty", "labeled"), [(range(6, 20), 6), (range(1, 20, 4), 20)])
def test_doccanos_older_export_has_unlabeled_rows(empty, labeled, save):
    rows = [{"id": n, "text": f"t {n}", "label": [] if n in empty else ["x"]} for n in range(20)]
    path = save("a.jsonl", "\n".join(map(json.dumps, rows)))
    [documents] = open_all([str(path)], [], ReadOptions(multi_label=True), True)
    assert sum(row is not None for b in documents.batches() for row in b.labels) == labeled
