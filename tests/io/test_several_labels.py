import csv
import json
import tempfile
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from semitext.io.inputs import open_all
from semitext.io.multilabel.notation import cell_writer
from semitext.io.table import ReadOptions

SETS = [{"a", "b"}, {"b"}, set(), None]
LISTS = [["a", "b"], ["b"], [], None]
TEXTS = ["the first of the texts", "the second of them", "and this is the third", "a last one too"]


def label_sets(path, classes=(), **options):
    options = ReadOptions(multi_label=True, **options)
    [documents] = open_all([str(path)], [], options, True, classes=classes)
    rows = [row for batch in documents.batches() for row in batch.labels]
    return [row if row is None else set(row) for row in rows]


def table(header, *rows):
    return "\n".join([f"text,{header}", *map(",".join, zip(TEXTS, rows, strict=False))])


def records(key, cells, **more):
    rows = [{"text": t, key: cell} | more for t, cell in zip(TEXTS, cells, strict=True)]
    return "\n".join(map(json.dumps, rows))


def task(choices):
    result = [{"from_name": "topic", "value": {"choices": choices}}] if choices else []
    return {"data": {"text": "t"}, "annotations": [] if choices is None else [{"result": result}]}


FILES = {
    "semicolons.csv": table("label", "a; b", "b;", "(none)", ""),
    "bars.csv": table("tags", "a|b", "b", "(None)", " "),
    "commas.csv": table("labels", '"a, b"', "b", "[]", ""),
    "hashes.csv": table("label", "a#b", "b", "[]", ""),
    "lines.csv": table("label", '"a\nb"', "b", "[]", ""),
    "json.csv": table("label", '"[""a"", ""b""]"', '"[""b""]"', "[]", ""),
    "pandas.csv": table("label", "\"['a', 'b']\"", "['b']", "[]", ""),
    "numpy.csv": table("label", "['a' 'b']", "['b']", "[]", ""),
    "tuples.csv": table("label", "\"('a', 'b')\"", "\"('b',)\"", "()", ""),
    "sets.csv": table("label", "\"{'a', 'b'}\"", "frozenset({'b'})", "set()", ""),
    "unquoted.csv": table("label", '"[a, b]"', "{b}", "[]", ""),
    "repeated.csv": table("Labels,Labels", "a,b", ",b", "(none),", ","),
    "numbered.csv": table("label,label2,label3", "a,b,", "b,,", "(none),,", ",,"),
    "topics.csv": table("Topic 1,Topic 2", "a,b", "b,", "(none),", ","),
    "ticks.csv": table("a,b", "1,1", "0,1", "0,0", ","),
    "floats.csv": table("id,a,b", "7,1.0,1.0", "8,0.0,1.0", "9,0.0,0.0", "10,,"),
    "savetxt.csv": table("a,b", "1.000e+00,1.000e+00", "0.000e+00,1.000e+00", "0,0", "nan,nan"),
    "words.csv": table("a,b", "TRUE,yes", "False,Yes", "false,no", ","),
    "crosses.csv": table("a,b", "x,X", ",x", "0,", ","),
    "survey.csv": table("a,b", "a,b", ",b", "0,", ","),
    "flagged.csv": table("vip,a,b", "1,1,1", "0,0,1", "1,0,0", "0,,"),
    "tags.txt": "__label__a __label__b one\n__label__b two\n__label__(none) three\nfour",
    "lists.jsonl": records("labels", LISTS),
    "spacy.jsonl": records("cats", [{"a": 1, "b": 1}, {"a": 0, "b": 1}, {"a": 0, "b": 0}, {}]),
    "prodigy.jsonl": records("accept", LISTS, answer="accept"),
    "doccano.jsonl": records("label", [["a", "b"], ["b"], ["(none)"], []], id=1, Comments=[]),
    "studio.json": json.dumps(list(map(task, LISTS))),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", FILES)
def test_labels_as_people_write_them(name, save):
    assert label_sets(save(name, FILES[name])) == SETS


@pytest.mark.parametrize("write", ["to_csv", "to_parquet", "to_excel"])
def test_lists_saved_by_pandas(write, tmp_path):
    path = tmp_path / f"a.{write[3:].replace('excel', 'xlsx')}"
    getattr(pd.DataFrame({"text": TEXTS, "labels": LISTS}), write)(path)
    assert label_sets(path) == SETS


def test_lists_of_ticks_and_lists_of_numbers(save):
    ticks = save("a.jsonl", records("labels", [[1, 0, 1], [0, 1, 0], [0, 0, 0], None]))
    assert label_sets(ticks) == [{"0", "2"}, {"1"}, set(), None]
    numbers = save("b.jsonl", records("labels", [[0, 1], [1], [], None]))
    assert label_sets(numbers) == [{"0", "1"}, {"1"}, set(), None]


def test_a_mark_that_belongs_to_a_name_is_kept(save):
    path = save("a.csv", table("label", '"Food, drink;C#"', '"Food, drink"', "C#", "issue #2"))
    assert label_sets(path) == [{"Food, drink", "C#"}, {"Food, drink"}, {"C#"}, {"issue #2"}]


def test_a_comma_that_proves_nothing_is_kept_with_a_warning(save):
    path = save("a.csv", table("label", '"a, b"', "c"))
    with pytest.warns(UserWarning, match="--label-separator ','"):
        assert label_sets(path) == [{"a, b"}, {"c"}]
    assert label_sets(path, label_separators=",")[0] == {"a", "b"}
    assert label_sets(path, classes=["a", "b"])[0] == {"a", "b"}
    assert label_sets(path, classes=["a, b", "a"])[0] == {"a, b"}


def test_two_separators_need_the_flag(save):
    path = save("a.csv", table("label", "a;b", '"a,c"'))
    with pytest.raises(ValueError, match="--label-separator"):
        label_sets(path)
    assert label_sets(path, label_separators=";,") == [{"a", "b"}, {"a", "c"}]
    assert label_sets(path, label_separators="") == [{"a;b"}, {"a,c"}]


def test_mostly_empty_lists_may_be_unlabeled(save):
    path = save("a.jsonl", records("label", [["a"], [], [], []]))
    with pytest.warns(UserWarning, match="--unlabeled-marker"):
        assert label_sets(path) == [{"a"}, set(), set(), set()]
    assert label_sets(path, unlabeled_markers=("[]",)) == [{"a"}, None, None, None]


def test_named_columns(save):
    path = save("a.csv", table("main,other,a,b,c", "x,y,1,0,1", "z,,0,1,oops"))
    assert label_sets(path, label_columns=("main", "other")) == [{"x", "y"}, {"z"}]
    assert label_sets(path, label_columns=("a", "b")) == [{"a"}, {"b"}]
    with pytest.raises(ValueError, match="row 3: the column 'c' has 'oops'"):
        label_sets(path, label_columns=("a", "b", "c"))


def test_a_slip_in_a_column_of_ticks_does_not_drop_its_label(save):
    rows = [f"text number {row} of many,{row % 2},{'l' if row == 5 else 1},0" for row in range(30)]
    with pytest.raises(ValueError, match="row 7: the column 'b' has 'l'"):
        label_sets(save("a.csv", "\n".join(["text,a,b,c", *rows])))


def test_a_column_that_is_passed_over_among_the_ticks_is_named(save):
    with pytest.warns(UserWarning, match="'b' holds more than 0 and 1"):
        assert label_sets(save("a.csv", table("a,b,c", "1,5,0", "0,7,1"))) == [{"a"}, {"c"}]


def test_without_the_flag_columns_of_ticks_name_it(save):
    with pytest.raises(ValueError, match="--multi-label"):
        open_all([str(save("a.csv", FILES["ticks.csv"]))], [], ReadOptions(), True)


NAMES = st.text("ab;|,#[]'\"(){} ", min_size=1, max_size=4).filter(
    lambda name: name == name.strip()
)


@pytest.mark.filterwarnings("ignore:.*have an empty list")
@given(st.lists(NAMES, min_size=1, max_size=4, unique=True), st.data())
def test_a_written_cell_reads_back(classes, data):
    rows = data.draw(st.lists(st.sets(st.sampled_from(classes)), min_size=1, max_size=4))
    write = cell_writer(classes)
    with tempfile.TemporaryDirectory() as folder:
        with (path := Path(folder) / "a.csv").open("w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows([("text", "label"), *(("t", write(row)) for row in rows)])
        assert label_sets(path, label_columns=("label",)) == rows
