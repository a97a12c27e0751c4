import csv
import datetime
import json
import zipfile

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import xlsxwriter
from hypothesis import example, given
from hypothesis import strategies as st

from semitext.io.cells import texts
from semitext.io.writing import write_table

FORMATS = ["csv", "tsv", "csv.gz", "jsonl", "json", "parquet", "xlsx"]
AWKWARD = ["", " ", "007", "=1+1", "'=1", "''@a", "'-5", "-5", "\t=", '"', "a\rb", "a\r\nb", "\0"]
AWKWARD += ["<r>&</r>", "_x0041_", "_x0041_x0042_", "\ufeffa", "\uffff", "a;b", "text", " a "]

any_text = st.text() | st.text("'=+-@\t\r\n\",; 1a") | st.sampled_from(AWKWARD)


@pytest.mark.parametrize("extension", FORMATS)
@given(column=st.lists(any_text, min_size=1, max_size=6))
@example(column=AWKWARD)
def test_any_text_comes_back(extension, tmp_path_factory, cells, column):
    path = tmp_path_factory.getbasetemp() / f"trip.{extension}"
    batches = [{"text": [text], "id": ["007"], "again": [text]} for text in column]
    write_table(path, ["text", "id", "again"], batches)
    found = {name: texts(values) for name, values in cells(path).items()}
    assert found == {"text": column, "id": ["007"] * len(column), "again": column}


@given(st.lists(st.tuples(any_text, any_text), min_size=1, max_size=5))
def test_raw_csv_is_what_the_standard_library_reads(tmp_path_factory, rows):
    path = tmp_path_factory.getbasetemp() / "raw.csv"
    write_table(path, ["a", "b"], [{"a": [a], "b": [b]} for a, b in rows], raw=True)
    with path.open(newline="", encoding="utf-8") as stream:
        assert list(map(tuple, csv.reader(stream))) == [("a", "b"), *rows]


def test_formulas_are_guarded_and_numbers_are_not(tmp_path):
    formulas, plain = ["=A1", "+A1", "-2+3", "@SUM(A1)", "\t=1"], ["-5", "+1.5e3", "-1,5", "a=b"]
    write_table(tmp_path / "a.csv", ["=name"], [{"=name": formulas + plain}])
    with (tmp_path / "a.csv").open(newline="") as stream:
        written = [cell for [cell] in csv.reader(stream)]
    assert written == ["'" + cell for cell in ["=name", *formulas]] + plain


def test_workbook_holds_no_formula_or_link(tmp_path):
    write_table(tmp_path / "a.xlsx", ["text"], [{"text": ["=1+1", "{=A1}", "https://example.org"]}])
    with zipfile.ZipFile(tmp_path / "a.xlsx") as archive:
        sheet = archive.read("xl/worksheets/sheet1.xml").decode()
    assert sheet.count('t="inlineStr"') == 4
    assert "<f" not in sheet
    assert "hyperlink" not in sheet


def test_workbook_keeps_types_and_long_numbers(tmp_path, cells):
    column = [7, 1.5, True, datetime.date(2024, 3, 1), datetime.datetime(2024, 3, 1, 9, 30)]
    write_table(tmp_path / "a.xlsx", ["x"], [{"x": [*column, 2**60 + 1]}])
    assert cells(tmp_path / "a.xlsx") == {"x": [*column, str(2**60 + 1)]}


@pytest.mark.parametrize("text", ["a" * 32_768, "😀" * 16_384], ids=["letters", "emoji"])
def test_text_too_long_for_excel_is_refused_and_nothing_is_lost(text, tmp_path, cells):
    path = tmp_path / "a.xlsx"
    write_table(path, ["text"], [{"text": [text[1:]]}])
    with pytest.raises(ValueError, match=r"Row 2 .*32,767.*\.csv"):
        write_table(path, ["text"], [{"text": ["a", text]}])
    assert cells(path) == {"text": [text[1:]]}
    assert list(tmp_path.iterdir()) == [path]


def test_parquet_types_follow_the_whole_column(tmp_path):
    first = {"int": [None], "real": [1], "mixed": [1], "big": [2**60], "own": pa.array([1], "int8")}
    last = {"int": [2], "real": [0.5], "mixed": ["a"], "big": [0.5], "own": pa.array([2], "int8")}
    write_table(tmp_path / "a.parquet", list(first), [first, last])
    table = pq.read_table(tmp_path / "a.parquet")
    assert list(map(str, table.schema.types)) == ["int64", "double", "string", "string", "int8"]
    assert table["mixed"].to_pylist() == ["1", "a"]


def test_json_output_is_strict_json(tmp_path):
    write_table(tmp_path / "a.json", ["x"], [{"x": [float("nan"), [float("inf")], "\ud83d"]}])
    assert json.loads((tmp_path / "a.json").read_text("utf-8")) == [
        {"x": None},
        {"x": ["inf"]},
        {"x": "\ud83d"},
    ]


@pytest.mark.parametrize("extension", ["csv", "parquet", "xlsx"])
def test_half_an_emoji_and_no_rows(extension, tmp_path, cells):
    path = tmp_path / f"a.{extension}"
    write_table(path, ["text"], [{"text": ["a\ud83d"]}])
    assert cells(path) == {"text": ["a\\ud83d"]}
    write_table(path, ["text"], [])
    assert cells(path) == {"text": []}


def test_xlsxwriter_still_has_the_undocumented_names_that_are_used(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "book.xlsx", {"constant_memory": True}) as book:
        sheet = book.add_worksheet()
        assert not sheet.row_data_fh.closed
        sheet._escape_control_characters = str.upper
        sheet.write_string(0, 0, "escaped")
    with zipfile.ZipFile(tmp_path / "book.xlsx") as archive:
        assert b"ESCAPED" in archive.read("xl/worksheets/sheet1.xml")
