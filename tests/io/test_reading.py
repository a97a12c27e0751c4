import csv
import gzip
import json
import logging
import tracemalloc
import zipfile

import pytest
import xlsxwriter
from hypothesis import given
from hypothesis import strategies as st

from semitext.io.columns import Columns
from semitext.io.documents import open_documents
from semitext.io.formats import excel, json_records
from semitext.io.table import MAX_DOCUMENT_CHARACTERS, ReadOptions

PROSE = "one two three four five"


@pytest.mark.parametrize(
    "text", ["word " * 200_000, "a\r\nb\nc", "a\0b"], ids=["1MB", "break", "NUL"]
)
def test_awkward_cell_is_read_whole(text, save, read):
    assert read(save("a.csv", f'text,label\n"{text}",x\nb,y\n')) == [(text, "x"), ("b", "y")]


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.csv", "id,text\n1,a\n2,\n3,b\n"),
        ("a.csv", 'text\na\n""\nb\n'),
        ("a.jsonl", '{"text":"a"}\n{"text":NaN}\n{"text":"b"}'),
        ("a.jsonl", '{"text":"a"}\n{"id":1}\n{"text":"b"}'),
        ("a.txt", "a\n\nb\n\n"),
    ],
)
def test_empty_text_keeps_its_row_and_is_counted(name, content, save, read, caplog):
    caplog.set_level(logging.INFO)
    assert read(save(name, content)) == [("a", None), ("", None), ("b", None)]
    assert "empty in 1 of 3 rows" in caplog.text


MISTAKES = [
    ("a.csv", 'text,label\n"a\nb",x\nc,d,e\n', "line 4: .*cells: 3, columns: 2"),
    ("a.csv", "sep=,\nid,text,label\n1,a,x\n2,b\n", "line 4: .*cells: 2, columns: 3"),
    ("a.csv", "text,label\n" + "a,x\n" * 300 + "a,b,x\n", "line 302"),
    ("a.csv", 'text,label\na,x\n"b,y\nc,z\n', "line 3: a quoted cell"),
    ("a.csv", "text,label\né,x\né,y\n".encode() + b"caf\xe9,z\n", "line 4.*--encoding"),
    ("a.csv", f"{PROSE},x\n{PROSE} six,y\n", "--no-header"),
    ("a.csv", f"hello,x\n{PROSE},x\n{PROSE},y\n", "--no-header"),
    ("a.csv", f"comment,body,label\n{PROSE},{PROSE},x\n", "comment, or --text-column body"),
    ("a.csv", "a,b;c\nd,e;f\n", "--delimiter"),
    ("a.txt", "a,b\n" * 9, "--delimiter none"),
    ("a.csv", "", "is empty"),
    ("a.json", "[]", "is empty"),
    ("a.jsonl", '{"text":"a"}\n\n{"text":"b"\n{"text":"c"}\n', "line 3.*not valid JSON"),
    ("a.jsonl", '{"text":"a"}\n' * 90_000 + "7\n", "line 90001: expected a JSON object"),
    ("a.json", '[{"text":"a"},\n', "cut off"),
    ("a.json", '[{"text":{"en":"a"},"label":"x"}]', "holds objects, not texts"),
    ("a.jsonl", '{"text":' + "[" * 101 + "]" * 101 + "}", "limit of 100 levels"),
    ("a.jsonl", '{"text":' + "[" * 100_000, "limit of 100 levels"),
    ("a.jsonl", '{"text":"a","label":["x","y"]}', "row 1.*one label a row"),
    ("a.txt", "__label__x a\n__label__x __label__y b\n", "row 2.*one label a row"),
    ("a.txt", "__label__a,some text\n", "line 1.*label format"),
    ("a.csv", "__label__a,some text\n", "line 1.*label format"),
    ("a.csv.gz", gzip.compress(b"text\n" + b"a\n" * 99)[:-9], "cut-off gzip"),
    ("a.parquet", b"PAR1\x15\0\0", "cut-off Parquet"),
    ("a.xlsx", b"PK\x03\x04 cut", "cannot be read as a workbook"),
    ("a.bin", bytes(range(256)) * 4, "is not text"),
    ("a.pdf", b"%PDF-1.7", "is a PDF document"),
]


@pytest.mark.parametrize(("name", "content", "message"), MISTAKES, ids=[m[2] for m in MISTAKES])
def test_mistake_is_named(name, content, message, save, read):
    with pytest.raises(ValueError, match=message):
        read(save(name, content))


def test_folder_of_tables_is_not_taken_for_texts(save, read):
    with pytest.raises(ValueError, match="name the file"):
        read(save("in/a.csv", "text,label\na,x\n").parent)


@pytest.mark.parametrize(("name", "start"), [("a.txt", ""), ("a.jsonl", '{"text":"')])
def test_document_limit(name, start, save, read):
    content = (start + "a" * (MAX_DOCUMENT_CHARACTERS + 1)).encode()
    with pytest.raises(ValueError, match="limit of 50,000,000 characters"):
        read(save(name + ".gz", gzip.compress(content, 1)))


def test_workbook_limits(tmp_path, read, monkeypatch):
    path = tmp_path / "a.xlsx"
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet()
        sheet.write("A1", "text")
        sheet.write("CV1000000", "stray")
    with pytest.raises(ValueError, match="stray cells"):
        read(path)
    with zipfile.ZipFile(path) as archive:
        size = sum(member.file_size for member in archive.infolist())
    monkeypatch.setattr(excel, "MAX_UNPACKED_BYTES", size - 1)
    with pytest.raises(ValueError, match="unpacks to over the limit"):
        read(path)


def test_no_header(save, read):
    rows = [(PROSE, "ham"), (f"{PROSE} six", "spam")] * 2
    path = save("sms", "".join(f"{label}\t{text}\n" for text, label in rows))
    assert read(path, header=False) == rows


def test_tsv_without_quoting(save, read):
    texts = ['"Hi" she said', '"open', 'shut"', '"whole"']
    path = save("a.tsv", "text\tlabel\n" + "".join(f"{text}\tx\n" for text in texts))
    assert read(path) == [(text, "x") for text in texts]


@pytest.mark.parametrize(("name", "header"), [("a.txt", ""), ("a.csv", "text\n")])
def test_commas_in_a_single_column_are_text(name, header, save, read):
    texts = ["Hello, world", "[urgent] no comma", "a, b, c"]
    assert read(save(name, header + "\n".join(texts))) == [(text, None) for text in texts]


def test_control_characters_do_not_make_a_file_binary(save, read):
    assert read(save("a.txt", "a\x02\x03 " * 50)) == [("a\x02\x03 " * 50, None)]


def test_delimiter_none(save, read):
    assert read(save("a.csv", "a,b\nc,d\n"), delimiter="") == [("a,b", None), ("c,d", None)]


def test_repeated_and_missing_names_lose_no_column(save, cells):
    assert cells(save("a.csv", ",text,note,note\n0,a,b,c\n")) == {
        "column1": ["0"],
        "text": ["a"],
        "note": ["b"],
        "note_2": ["c"],
    }


def test_named_and_remembered_columns(save, read):
    path = save("a.csv", "Subject,Body,team,text\na,b,x,c\n")
    assert read(path, text_columns=("subject", "body"), label_column="TEAM") == [("a\nb", "x")]
    assert read(path, Columns(("subject", "body"), "team")) == [("a\nb", "x")]
    assert read(path, Columns(("note",))) == [("c", None)]
    with pytest.raises(ValueError, match="no column 'note'"):
        read(path, Columns(("subject", "note")))


@pytest.mark.parametrize(
    ("name", "plain", "labeled"),
    [("a.jsonl", '{"text":"a"}', '{"text":"b","label":"x"}'), ("a.txt", "a", "__label__x b")],
)
def test_first_label_may_come_last(name, plain, labeled, save, read):
    rows = read(save(name, f"{plain}\n" * 40_000 + labeled))
    assert rows == [("a", None)] * 40_000 + [("b", "x")]


json_values = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats(allow_nan=False) | st.text(),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(), inner, max_size=3),
    max_leaves=5,
)


@given(st.lists(json_values, min_size=1, max_size=5), st.integers(1, 40), st.booleans())
def test_json_is_the_same_wherever_the_buffer_ends(tmp_path_factory, cells, column, chunk, array):
    records = [{"x": value} for value in column]
    path = tmp_path_factory.getbasetemp() / "chunks.json"
    path.write_text(json.dumps(records, indent=1) if array else "\n".join(map(json.dumps, records)))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(json_records, "CHUNK", chunk)
        assert cells(path) == {"x": column}


@pytest.mark.parametrize("name", ["a.csv", "a.json", "a.txt"])
def test_a_long_file_is_never_held_whole(name, tmp_path):
    texts = ["word " * 4000] * 3000
    with (tmp_path / name).open("w", newline="") as stream:
        if name == "a.json":
            json.dump([{"text": text} for text in texts], stream)
        else:
            csv.writer(stream).writerows(zip(["text"] * (name == "a.csv") + texts))
    tracemalloc.start()
    try:
        documents = open_documents(str(tmp_path / name), ReadOptions())
        rows = sum(len(batch.texts) for batch in documents.batches())
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert rows == len(texts)
    assert peak < (tmp_path / name).stat().st_size / 2
