"""However labels are written, and by however many people, the commands arrive at the same ones."""

import csv
import io
import json
import re
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
import xlsxwriter
from sklearn.metrics import f1_score

import semitext
from semitext import files
from semitext.io.table import BATCH_ROWS, ReadOptions
from tests.tagged import tagged
from tests.tickets import WORDS, hidden, tickets

TEXTS, LABELS = tickets(150)
CLASSES = list(WORDS)


def write(name, header, rows):
    with Path(name).open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([header.split(), *rows])
    return name


def read(text):
    return list(csv.DictReader(io.StringIO(text, newline="")))


def learned(*data, **options):
    result = files.train(*data, output="m", **options)
    return dict(result.label_counts), result.n_unlabeled


def each(n):
    return dict.fromkeys(CLASSES, n)


@pytest.fixture
def pool():
    return write("pool.csv", "text", zip(TEXTS))


def votes_on(row):
    """The last person dissents on six texts, and on three more all three differ."""
    label = LABELS[row]
    other = CLASSES[(row + 1) % 3]
    return [label, other, "other"] if row < 3 else [label, label, other if row < 9 else label]


def three_people(kind):
    """The files of one way to keep three people's labels of 36 texts, among 150."""
    votes = [(row, who, label) for row in range(36) for who, label in enumerate(votes_on(row))]
    if kind == "files":
        own = [[(TEXTS[row], label) for row, by, label in votes if by == who] for who in range(3)]
        names = [write(f"{who}.csv", "text label", rows) for who, rows in enumerate(own)]
        return [write("pool.csv", "text", zip(TEXTS)), *names]
    if kind == "label-studio.json":
        tasks = [{"data": {"text": text}, "annotations": []} for text in TEXTS]
        for row, who, label in votes:
            result = [{"from_name": "topic", "value": {"choices": [label]}}]
            tasks[row]["annotations"].append({"completed_by": who, "result": result})
        Path(kind).write_text(json.dumps(tasks))
        return [kind]
    rows = [(n, who, TEXTS[row], label) for n, (row, who, label) in enumerate(votes)]
    rows += [("", "", text, "") for text in TEXTS[36:]]
    header = "annotation_id annotator text topic" if "studio" in kind else "id rater text label"
    return [write(kind, header, rows)]


@pytest.mark.parametrize("kind", ["files", "label-studio.json", "label-studio.csv", "raters.csv"])
def test_three_peoples_labels(kind, run, pool):
    data = three_people(kind)
    said = run("train", *data, "-o", "m").stderr
    assert "33 labeled in 3 classes, 117 unlabeled" in said
    assert re.search(r"labeled 36 texts, and differ on 9.*alpha\) is 0\.7\d", said)
    assert re.findall(r'Tie of .*: "(.*)"', said) == TEXTS[:3]
    kept = read(run("predict", "m", pool, "--keep-labels").stdout)
    assert [row["predicted_label"] for row in kept[3:36]] == LABELS[3:36]
    assert [row["label_source"] for row in kept] == ["model"] * 3 + ["user"] * 33 + ["model"] * 114
    assert "on 150 texts" in run("report", "m", *data, "-o", "r.html").stderr

    write("fix.csv", "text label picked", [(TEXTS[row], "login", "review") for row in (0, 9)])
    assert learned(*data, "fix.csv") == ({"billing": 10, "login": 13, "shipping": 11}, 116)


def test_evaluate_and_keep_labels_take_the_majority_too(run):
    [data] = three_people("raters.csv")
    run("train", data, "-o", "m", "--method", "nb")
    assert files.evaluate("m", data).rows == 33
    kept = read(run("predict", "m", data, "--keep-labels").stdout)
    assert [row["predicted_label"] for row in kept[9:108:3]] == LABELS[3:36]
    assert [row["predicted_label"] for row in kept[11:108:3]] == LABELS[3:36]


@pytest.mark.parametrize("space", ["  ", "\n", "\u00a0", " \r\n"])
def test_texts_that_differ_in_spacing_are_one_text(space):
    spaced = [text.replace(" ", space, 1) for text in TEXTS]
    write("pool.csv", "text", zip(spaced))
    write("labels.csv", "text label", zip(TEXTS[:36], LABELS, strict=False))
    assert learned("pool.csv", "labels.csv", method="nb") == (each(12), 114)


def test_a_text_with_the_same_words_in_another_order_is_another_text(pool):
    backwards = [" ".join(reversed(text.split())) for text in TEXTS[:36]]
    write("labels.csv", "text label", zip(backwards, LABELS, strict=False))
    assert learned(pool, "labels.csv", method="nb") == (each(12), 150)


@pytest.mark.parametrize("place", [0, 30, 60])
def test_a_wrong_label_on_one_copy_of_a_text_is_suspect(place, run):
    text, rows = "parcel courier late tracking", [*zip(TEXTS, hidden(LABELS, 60), strict=True)]
    rows[20:20] = [(text, "shipping")] * 3
    rows.insert(place, (text, "billing"))
    run("train", write("d.csv", "text label", rows), "-o", "m")
    run("report", "m", "d.csv", "--suspects", "s.csv")
    [found] = [row for row in read(Path("s.csv").read_text("utf-8")) if row["text"] == text]
    assert (found["label"], found["row"]) == ("billing", str(place + 2))


def test_emptied_suspects_are_withdrawn(run):
    write("d.csv", "text label", zip(TEXTS, hidden(LABELS, 60), strict=True))
    write("s.csv", "text label picked", [(text, "", "review") for text in TEXTS[:3]])
    said = run("train", "d.csv", "s.csv", "-o", "m").stderr
    assert "withdraw 3 labels" in said
    assert "57 labeled in 3 classes, 93 unlabeled" in said
    kept = read(run("predict", "m", "d.csv", "--keep-labels").stdout)
    assert [row["label_source"] for row in kept[:4]] == ["model"] * 3 + ["user"]
    run("report", "m", "d.csv", "-o", "r.html")
    assert "in a test" not in Path("r.html").read_text("utf-8")
    write("t.csv", "text label", zip(TEXTS[-5:], LABELS[-5:], strict=True))
    run("report", "m", "d.csv", "t.csv", "-o", "r.html")
    assert "On 5 texts" in Path("r.html").read_text("utf-8")


def test_the_report_counts_a_corrected_label_with_or_without_the_file_that_corrects_it(run):
    write("d.csv", "text label", zip(TEXTS, ["login", *LABELS[1:]], strict=True))
    write("fix.csv", "text label", [(TEXTS[0], "billing")])
    run("train", "d.csv", "fix.csv", "-o", "m", "--method", "nb")
    run("report", "m", "d.csv", "-o", "r.html")
    rows = re.findall(r'</span>\s<td class="n">(\d+)', Path("r.html").read_text("utf-8"))
    assert (LABELS[0], rows) == ("billing", ["50"] * 3)


def test_the_report_says_what_in_its_test_the_model_could_not_know(run):
    run("train", write("d.csv", "text label", zip(TEXTS[:90], LABELS, strict=False)), "-o", "m")
    rows = [*zip(TEXTS[90:], LABELS[90:], strict=True)]
    run("report", "m", write("t.csv", "text label", rows), "-o", "r.html")
    assert not re.search("with no text|has no class", Path("r.html").read_text("utf-8"))
    write("t.csv", "text label", [*rows, *[("", name) for name in CLASSES], ("a job", "careers")])
    run("report", "m", "t.csv", "-o", "r.html", "--suspects", "s.csv")
    page = Path("r.html").read_text("utf-8")
    assert "includes 3 labeled rows with no text" in page
    assert re.search(r"has no class\s+\S*careers", page)
    assert all(row["text"] for row in read(Path("s.csv").read_text("utf-8")))


def test_a_multi_label_model_judges_the_labels_that_it_was_trained_on(run):
    texts, sets = tagged(200)
    texts[0], sets[0] = "parcel courier late tracking address delivery box", ["login"]
    cells = [";".join(labels) or "(none)" for labels in sets[:120]]
    write("pool.csv", "text", zip(texts))
    write("labels.csv", "text label", zip(texts, cells, strict=False))
    run("train", "pool.csv", "labels.csv", "--multi-label", "-o", "m")
    run("report", "m", "pool.csv", "--suspects", "a.csv")
    run("report", "m", "pool.csv", "labels.csv", "--suspects", "b.csv")
    alone, both = ([row["text"] for row in read(Path(f"{n}.csv").read_text("utf-8"))] for n in "ab")
    assert alone == both
    assert texts[0] in alone


@pytest.mark.parametrize("with_model", [False, True])
@pytest.mark.parametrize("command", [["predict", "m"], ["cluster", "-k", "2"]])
def test_only_a_filled_batch_is_kept_from_being_overwritten(command, with_model, run):
    write("d.csv", "text label", zip(TEXTS, hidden(LABELS, 30), strict=True))
    write("yesterday.csv", "text label", zip(*tickets(40, seed=1), strict=True))
    run("train", "d.csv", "-o", "m", "--method", "nb")
    for data in "yesterday.csv", "d.csv", "d.csv":
        run(*command, data, "-o", "out.csv")
    for name in "empty.csv", "filled.csv":
        run("suggest", *["m"] * with_model, "d.csv", "-n", 5, "-o", name)
    run(*command, "d.csv", "-o", "empty.csv")
    batch = read(Path("filled.csv").read_text("utf-8"))
    batch[2]["label"] = "login"
    batch[0]["text"] += " with a typo mended"
    before = Path(write("filled.csv", " ".join(batch[0]), map(dict.values, batch))).read_bytes()
    assert "would be lost" in run(*command, "d.csv", "-o", "filled.csv", status=1).stderr
    assert Path("filled.csv").read_bytes() == before


@pytest.mark.parametrize("command", [["predict", "m"], ["suggest"], ["cluster", "-k", "2"]])
def test_a_filled_batch_with_a_stray_comma_is_kept_too(command, run):
    write("d.csv", "text label", zip(TEXTS, hidden(LABELS, 30), strict=True))
    run("train", "d.csv", "-o", "m", "--method", "nb")
    before = "text,label\n" + "".join(f"{text},\n" for text in TEXTS[40:60]) + "one, two,login\n"
    Path("filled.csv").write_text(before)
    assert "would be lost" in run(*command, "d.csv", "-o", "filled.csv", status=1).stderr
    assert Path("filled.csv").read_text() == before


@pytest.mark.parametrize("command", [["predict", "m"], ["suggest"]])
def test_a_filled_batch_whose_delimiter_is_unclear_is_kept_too(command, run):
    write("d.csv", "text label", zip(TEXTS, hidden(LABELS, 30), strict=True))
    run("train", "d.csv", "-o", "m", "--method", "nb")
    rows = "".join(f"{text};1,login\n" for text in TEXTS[40:60])
    Path("filled.csv").write_text(before := f"text;id,label\n{rows}")
    assert "could be split" in run(*command, "d.csv", "-o", "filled.csv", status=1).stderr
    assert Path("filled.csv").read_text() == before
    Path("other.csv").write_text(f"words;id,predicted_label\n{rows}")
    run(*command, "d.csv", "-o", "other.csv")


def test_a_filled_batch_is_kept_if_its_headings_are_now_in_capitals(run, pool):
    write("filled.csv", "TEXT LABEL", [(TEXTS[0], "login")])
    assert "would be lost" in run("suggest", pool, "-o", "filled.csv", status=1).stderr


def test_a_filled_batch_is_kept_whatever_its_columns_are(run):
    rows = zip(TEXTS, hidden(LABELS, 30), strict=True)
    records = [{"meta": {"a": 1}, "text": text, "category": label} for text, label in rows]
    for name, some in ("d.jsonl", records), ("filled.jsonl", records[:5]):
        Path(name).write_text("\n".join(map(json.dumps, some)))
    run("train", "d.jsonl", "-o", "m", "--method", "nb")
    for command, flag in ("suggest", "-o"), ("report", "--suspects"):
        assert (
            "would be lost" in run(command, "m", "d.jsonl", flag, "filled.jsonl", status=1).stderr
        )


def test_a_moving_window_of_labeled_rows_replaces_yesterdays_result(run):
    rows = list(zip(TEXTS, LABELS, strict=True))
    run("train", write("d.csv", "text label", rows), "-o", "m", "--method", "nb")
    for window in rows[:100], rows[20:140]:
        run("predict", "m", write("d.csv", "text label", window), "-o", "out.csv")
    assert len(read(Path("out.csv").read_text("utf-8"))) == 120


def test_a_long_earlier_result_is_not_read_to_its_end(run):
    texts, labels = tickets(3 * BATCH_ROWS)
    write("d.csv", "text label", zip(texts, hidden(labels, 30), strict=True))
    run("train", "d.csv", "-o", "m", "--method", "nb")
    run("predict", "m", "d.csv", "-o", "out.csv")
    whole = Path("out.csv").read_bytes()
    Path("out.csv").write_bytes(whole + b"a,row,that,could,not,be,read\n")
    run("predict", "m", "d.csv", "-o", "out.csv")
    assert Path("out.csv").read_bytes() == whole
    Path("out.csv").write_bytes(whole + b"a,row,that,could,not,be,read\n")
    run("predict", "m", write("today.csv", "text", zip(tickets(5, seed=1)[0])), "-o", "out.csv")
    assert len(read(Path("out.csv").read_text("utf-8"))) == 5

    rows = [[text, "login", "login", 1] for text in texts[:-2000:-1]]
    write("batch.csv", "text label predicted_label confidence", rows)
    assert "would be lost" in run("predict", "m", "d.csv", "-o", "batch.csv", status=1).stderr


def test_a_training_text_with_a_zero_byte_is_no_test(run):
    texts = [text.replace(" ", "\0", 1) for text in TEXTS]
    rows = (json.dumps({"text": text, "label": x}) for text, x in zip(texts, LABELS, strict=True))
    Path("d.jsonl").write_text("\n".join(rows))
    run("train", "d.jsonl", "-o", "m", "--method", "nb")
    assert "trained on 150 of these 150" in run("evaluate", "m", "d.jsonl").stderr


def test_two_label_columns_need_multi_label(run):
    write("d.csv", "text team urgency", zip(TEXTS, LABELS, ["high", "low"] * 75, strict=True))
    flags = ["d.csv", "-o", "m", "--label-column", "team", "--label-column", "urgency"]
    assert "Name one column, or add --multi-label" in run("train", *flags, status=1).stderr
    assert "with 5 labels" in run("train", *flags, "--multi-label").stderr


def test_yes_or_no_answers_for_one_label():
    answers = ["accept" if label == "billing" else "reject" for label in LABELS[:144]]
    rows = zip(TEXTS, answers + ["ignore"] * 6, strict=True)
    lines = (json.dumps({"text": text, "label": "billing", "answer": x}) for text, x in rows)
    Path("d.jsonl").write_text("\n".join(lines))
    assert learned("d.jsonl") == ({"billing": 48, "not billing": 96}, 6)
    assert learned("d.jsonl", multi_label=True) == ({"billing": 48}, 6)
    assert semitext.load("m").predict_labels(["invoice refund card", "parcel box"]) == [
        ["billing"],
        [],
    ]


def test_labels_as_a_language_model_writes_them(run):
    forms = ["{}"] * 5 + ["{}.", "**{}**", "Label: {}", "'{}'", "{} issue"]
    written = [forms[row // 3 % 10].format(label) for row, label in enumerate(LABELS[:90])]
    write("d.csv", "text label", zip(TEXTS, written + [""] * 60, strict=True))
    said = run("train", "d.csv", "-o", "m").stderr
    assert "90 labeled in 6 classes" in said
    assert "'billing.' as 'billing'" in said
    assert re.search("Warning: .*'billing issue' for 'billing'", said)


def test_microsoft_forms():
    header = ["ID", "Start time", "Completion time", "Email", "Name", "What went wrong for you?"]
    with xlsxwriter.Workbook("d.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, [*header, "Which areas does it concern?"])
        for row, (text, label) in enumerate(zip(TEXTS, hidden(LABELS, 36), strict=True), 1):
            sheet.write_row(
                row, 0, [row, "9:00", "9:02", "anonymous", "", text, label and f"{label};"]
            )
    assert learned("d.xlsx", method="nb") == learned("d.xlsx", multi_label=True) == (each(12), 114)


@pytest.mark.parametrize("form", ["{:.2f}", "{:.0%}"])
def test_one_column_of_probabilities_is_refused(form, run):
    cells = map(form.format, np.random.default_rng(0).random(150))
    write("d.csv", "text label", zip(TEXTS, cells, strict=True))
    assert "holds probabilities" in run("train", "d.csv", "-o", "m", status=1).stderr


@pytest.mark.parametrize("prefix", ["", "p_"])
def test_a_column_of_probabilities_for_each_class(prefix, run):
    probabilities = [[0.6 if name == label else 0.2 for name in CLASSES] for label in LABELS[:60]]
    rows = [(text, *p) for text, p in zip(TEXTS, probabilities + [[""] * 3] * 90, strict=True)]
    columns = tuple(prefix + name for name in CLASSES)
    write("d.csv", "text " + " ".join(columns), rows)
    for named in files.ReadOptions(), files.ReadOptions(label_columns=columns):
        for multi_label in True, False:
            assert learned("d.csv", reading=named, multi_label=multi_label) == (each(20), 90)
    kept = read(run("predict", "m", "d.csv", "--keep-labels").stdout)
    assert Counter(row["label_source"] for row in kept) == {"user": 60, "model": 90}


def test_every_command_can_be_called_from_python(run, pool, tmp_path):
    data = Path(write("d.csv", "text label", zip(TEXTS, hidden(LABELS, 30), strict=True)))
    model = files.train(data).model
    run("train", data, "-o", "m")
    for function, command in [
        (lambda path: files.predict(model, data, path), ["predict", "m", data, "-o"]),
        (lambda path: files.suggest(data, path, model=model), ["suggest", "m", data, "-o"]),
        (
            lambda path: files.report(model, data, suspects=path),
            ["report", "m", data, "--suspects"],
        ),
        (lambda path: files.cluster(data, path, k=3), ["cluster", data, "-k", 3, "-o"]),
    ]:
        function(ours := tmp_path / f"{command[0]}.csv")
        run(*command, theirs := tmp_path / f"{command[0]}-command.csv")
        assert ours.read_bytes() == theirs.read_bytes()
    printed = json.loads(run("evaluate", "m", data, "--json").stdout)
    assert files.evaluate(model, data).score == printed["accuracy"]
    with pytest.raises(semitext.InputError, match="--keep-labels"):
        files.predict(model, data, reading=files.ReadOptions(label_column="label"))


@pytest.mark.parametrize(
    ("cell", "changes"),
    [("billing", {}), ("shipping", {"billing": -1, "shipping": 1}), ("", {"billing": -1})],
)
def test_a_row_of_suspects_corrects_only_the_copy_that_it_lists(cell, changes):
    copies = [(TEXTS[2], label) for label in ("shipping", "shipping", "billing")]
    data = write("data.csv", "text label", [*zip(TEXTS, hidden(LABELS, 60), strict=True), *copies])
    row = TEXTS[2], cell, "review", "shipping"
    suspects = write("suspects.csv", "text label picked predicted_label", [row])
    expected = Counter(billing=21, login=20, shipping=22)
    expected.update(changes)
    assert learned(data, suspects)[0] == expected


@pytest.mark.parametrize(
    ("agreeing", "guess"), [("(none)", "(none)"), ("login", '["login"]'), ("login;x", "login;x")]
)
def test_copies_that_agree_with_a_guess_of_several_labels_are_spared(agreeing, guess):
    rows = [*zip(TEXTS[:60], LABELS, strict=False), (TEXTS[70], "billing;login")]
    data = write("d.csv", "text label", [*rows, (TEXTS[99], agreeing), (TEXTS[99], "billing")])
    row = TEXTS[99], "shipping", "review", guess
    suspects = write("suspects.csv", "text label picked predicted_label", [row])
    counts = files.train(data, suspects, multi_label=True).label_counts
    assert counts == Counter(
        billing=21, login=21 + ("login" in agreeing), shipping=21, x="x" in agreeing
    )


def test_train_says_whether_the_names_count_and_what_one_answer_would_score(run):
    rows = ["refund my invoice,billing", "late parcel fee,billing;shipping", "lost box,shipping"]
    lines = [f"ticket{n} {rows[n % 3 * (n < 20)]}" for n in range(30)]
    Path("d.csv").write_text("\n".join(["text,label", *lines]), "utf-8")
    said = run("train", "d.csv", "-o", "m", "--multi-label").stderr
    truth = [["billing" in line, "shipping" in line] for line in lines]
    score = f1_score(truth, [[True, False]] * 30, average="micro")
    assert f"Always answering 'billing' would score {score:.0%}" in said
    assert "These names count" in said
    assert "These names" not in run("train", "d.csv", "-o", "m", "--no-class-names").stderr


def test_a_model_remembers_the_separator_that_it_was_given():
    texts, labels = tagged(300)

    def joined(mark, rows):
        cells = [(texts[row], mark.join(labels[row]) or "(none)") for row in rows]
        return write(f"{ord(mark)}-{rows.start}.csv", "text label", cells)

    reading = ReadOptions(label_separators="/")
    files.train(joined("/", range(150)), output="m", multi_label=True, reading=reading)
    slashes, semicolons = (files.evaluate("m", joined(mark, range(150, 300))) for mark in "/;")
    assert {each.label for each in slashes.classes} == set(CLASSES)
    assert slashes == semicolons


def test_our_own_labels_file_keeps_its_separator_beside_the_datas():
    rows = [*zip(TEXTS[:60], LABELS, strict=False), (TEXTS[70], "billing/login")]
    answers = write("answers.csv", "text label picked", [(TEXTS[99], "login;shipping", "random")])
    reading = ReadOptions(label_separators="/")
    counts, _ = learned(
        write("d.csv", "text label", rows), answers, multi_label=True, reading=reading
    )
    assert counts == {"billing": 21, "login": 22, "shipping": 21}


def test_empty_rows_do_not_count_as_trained_on_in_the_report(run):
    rows = [*zip(TEXTS, hidden(LABELS, 60), strict=True), ("", "billing"), *[("", "")] * 40]
    run("train", write("d.csv", "text label", rows), "-o", "m")
    run("report", "m", "d.csv", "-o", "r.html")
    assert "on the labels of 60 of these texts" in Path("r.html").read_text("utf-8")
