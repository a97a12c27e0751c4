"""Headers, side notes, workbooks' cells and Parquet's columns: nothing is lost or made up."""

import datetime
import json
import logging
import zipfile

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import xlsxwriter

from semitext.io.opening import open_table
from semitext.io.table import ReadOptions
from semitext.io.writing import write_table

PROSE = "one two three four five"


def copied(source, target):
    table = open_table(str(source), ReadOptions())
    write_table(target, table.columns, table.batches(table.columns))
    return target


@pytest.fixture
def workbook(tmp_path):
    def workbook(rows, finish=lambda sheet: None):
        with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
            sheet = book.add_worksheet()
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
            finish(sheet)
        return tmp_path / "a.xlsx"

    return workbook


@pytest.mark.parametrize("row", [1, 250])
def test_a_side_note_is_a_column_wherever_it_first_appears(row, save, workbook, cells):
    rows = [["text", "label", "", ""], *(["a", "x", "", ""] for _ in range(300))]
    rows[row][3] = "check"
    for path in (save("a.csv", "\n".join(map(",".join, rows))), workbook(rows)):
        found = cells(path)
        assert list(found) == ["text", "label", "column3", "column4"]
        assert found["column4"].index("check") == row - 1


def test_a_late_note_left_of_the_table(save, cells):
    found = cells(save("a.csv", ",text,label\n" + ",a,x\n" * 300 + "check,b,y\n"))
    assert found["column1"][-1] == "check"


def test_a_comma_far_down_a_single_column_is_text(save, read):
    assert read(save("a.csv", "text\n" + "a\n" * 300 + "b, c\n"))[-1] == ("b, c", None)


def test_columns_that_are_empty_at_first(save, read):
    rows = read(save("a.csv", "note,kind\n" + f"{PROSE},\n" * 12_000 + f"{PROSE},x\n" * 2))
    assert rows[-1] == (PROSE, "x")


@pytest.mark.parametrize("again", ["text,label", "\ufefftext,label", '\ufeff"Text","Label"'])
def test_a_header_that_comes_again_is_skipped(again, save, read, caplog):
    caplog.set_level(logging.INFO)
    path = save("a.csv", f"text,label\na,x\n{again}\ntext,y\n")
    assert read(path) == [("a", "x"), ("text", "y")]
    assert "skipped 1 row where" in caplog.text


def test_a_header_that_comes_again_in_another_order_is_refused(save, read):
    with pytest.raises(ValueError, match=r"line 3: .* another order"):
        read(save("a.csv", "text,label\nlate parcel,shipping\nLabel,Text\nbilling,my invoice\n"))


def test_rows_are_numbered_as_a_spreadsheet_does(save):
    path = save("a.csv", 'Title\n\ntext,label\n"a\nb",x\n\ntext,label\nc,y\n')
    assert list(open_table(str(path), ReadOptions()).row_numbers()) == [4, 7]


@pytest.mark.parametrize("header", ["Subject,Body", "title,description"])
def test_a_heading_is_joined_to_its_body(header, save, read, caplog):
    caplog.set_level(logging.INFO)
    assert read(save("a.csv", f"{header},label\na,b,x\n")) == [("a\nb", "x")]
    assert "joined" in caplog.text


@pytest.mark.parametrize("damage", [b"\x89\xdb\xcf\x89\xdb\xf7 \xcc\xcf", b"\x89\xdb\x9d \x81\x8d"])
def test_western_text_with_damaged_bytes(damage, save, read):
    path = save("a.csv", b"text,label\n" + b"see you at home " + damage + b" later,x\n")
    with pytest.warns(UserWarning, match="cp1252"):
        [(text, _)] = read(path)
    assert text.startswith("see you at home ‰Û")


def test_a_merged_cell_labels_each_of_its_rows(workbook, read):
    rows = [["label", "text"], [None, "a"], [None, "b"], [None, "c"]]
    path = workbook(rows, lambda sheet: sheet.merge_range("A2:A3", "x"))
    assert read(path) == [("a", "x"), ("b", "x"), ("c", None)]


def test_error_cells_are_kept(workbook, cells):
    path = workbook(
        [["text", "n"], ["a"]], lambda s: s.write_formula("B2", "=1/0", None, "#DIV/0!")
    )
    assert cells(path)["n"] == ["#DIV/0!"]


def test_formulas_with_no_value_are_counted(workbook, cells, tmp_path):
    path = workbook([["text", "n"], ["a", "=1+1"], ["b", "=2+2"]])
    with zipfile.ZipFile(path) as old, zipfile.ZipFile(tmp_path / "b.xlsx", "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b"</f><v>0</v>", b"</f><v></v>"))
    with pytest.warns(UserWarning, match="2 formulas have no stored value"):
        cells(tmp_path / "b.xlsx")


def test_one_far_cell_is_refused_before_it_takes_memory(workbook, read):
    with pytest.raises(ValueError, match="stray cells"):
        read(workbook([["text"], ["a"]], lambda sheet: sheet.write("AV1000000", "x")))


def test_partitioned_parquet(tmp_path, cells, read):
    table = pa.table({"text": ["a", "b", "c"], "label": ["x/y", None, "z"], "year": [1, 2, 2]})
    pq.write_to_dataset(table, tmp_path / "in", partition_cols=["year", "label"])
    for marker in ("_SUCCESS", "_committed_1", "year=1/_started_1"):
        (tmp_path / "in" / marker).write_text("{}")
    found = cells(tmp_path / "in")
    assert sorted(zip(*(found[name] for name in table.column_names), strict=True)) == [
        ("a", "x/y", 1),
        ("b", None, 2),
        ("c", "z", 2),
    ]
    parts = open_table(str(tmp_path / "in"), ReadOptions()).partitions()
    assert [next(part.batches(["year"]))["year"].to_pylist() for part in parts] == [[1], [2], [2]]


def test_the_end_of_time_and_repeated_names_pass_through(tmp_path, cells):
    end = datetime.datetime(9999, 12, 31, 23, tzinfo=datetime.UTC)
    times = pa.array([end], pa.timestamp("ms", "Asia/Tokyo"))
    pq.write_table(pa.table([["a"], times, [1]], ["text", "n", "n"]), tmp_path / "a.parquet")
    for name in ("b.csv", "b.jsonl", "b.xlsx"):
        found = cells(copied(tmp_path / "a.parquet", tmp_path / name))
        assert list(found) == ["text", "n", "n_2"]
        assert datetime.datetime.fromisoformat(found["n"][0]) == end
    assert pq.read_table(copied(tmp_path / "a.parquet", tmp_path / "b.parquet"))["n"][0] == times[0]


def test_a_list_of_class_labels(tmp_path, read):
    import datasets

    names = datasets.Sequence(datasets.ClassLabel(names=["x", "y"]))
    features = datasets.Features(text=datasets.Value("string"), label=names)
    data = datasets.Dataset.from_dict({"text": list("abc"), "label": [[1], [-1], []]}, features)
    data.save_to_disk(tmp_path / "set")
    data.to_parquet(tmp_path / "a.parquet")
    expected = [("a", "y"), ("b", None), ("c", None)]
    assert read(tmp_path / "set") == read(tmp_path / "a.parquet") == expected


def test_lists_and_objects_keep_their_types_from_json_to_parquet(save, tmp_path):
    records = [
        {"text": "a", "tags": [], "meta": {"n": 1}, "mixed": [1, "a"], "none": {}},
        {"text": "b", "tags": ["x"], "meta": {"n": 2}, "mixed": [], "none": {}},
    ]
    written = pq.read_table(copied(save("a.json", json.dumps(records)), tmp_path / "b.parquet"))
    assert written.select(["tags", "meta"]).to_pydict() == {
        "tags": [[], ["x"]],
        "meta": [{"n": 1}, {"n": 2}],
    }
    assert written["mixed"].to_pylist() == ['[1, "a"]', "[]"]


def test_times_keep_their_types_through_a_workbook(tmp_path):
    moments = [datetime.datetime(2024, 3, 1), datetime.datetime(2024, 3, 1, 9)]
    table = pa.table(
        {
            "text": ["a", "b"],
            "when": moments,
            "at": [datetime.time(9, 30)] * 2,
            "took": [datetime.timedelta(hours=30)] * 2,
        }
    )
    pq.write_table(table, tmp_path / "a.parquet")
    back = copied(copied(tmp_path / "a.parquet", tmp_path / "b.xlsx"), tmp_path / "c.parquet")
    assert pq.read_table(back).to_pydict() == table.to_pydict()


def test_side_notes_do_not_hide_the_text_and_the_label(save, read):
    rows = [f"{'ham' if n % 3 else 'spam'},{PROSE} for å£{n},,," for n in range(300)]
    rows[250] = f"ham,ÌÏ {PROSE},{PROSE},{PROSE},"
    with pytest.warns(UserWarning, match="cp1252"):
        found = read(save("a.csv", "\n".join(["v1,v2,,,", *rows]).encode("cp1252")))
    assert found[0] == (f"{PROSE} for å£0", "spam")


def test_a_text_column_that_starts_with_short_texts(save, read):
    rows = [f"{n},{'ok' if n < 300 else PROSE},x" for n in range(900)]
    assert read(save("a.csv", "\n".join(["n,said,label", *rows])))[-1] == (PROSE, "x")


def test_computed_amounts_have_the_digits_that_excel_shows(workbook, tmp_path):
    amounts = [164.57 * 1.2, 0.1 + 0.2, 1234567890123456, 1 / 3]
    path = workbook([["text", "amount"], *(["a", amount] for amount in amounts)])
    written = copied(path, tmp_path / "b.csv").read_text("utf-8").split()[1:]
    assert written == ["a,197.484", "a,0.3", "a,1234567890123456", "a,0.333333333333333"]


@pytest.mark.parametrize(("number", "style"), [(2e9, "[h]:mm:ss"), (-1e12, "yyyy-mm-dd")])
def test_a_time_far_out_of_range_is_a_number(number, style, tmp_path, cells, capfd):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_column("A1", ["text", "a", "b"])
        sheet.write_column("B1", ["when", number], book.add_format({"num_format": style}))
        sheet.write("B3", 45717, book.add_format({"num_format": "yyyy-mm-dd"}))
    assert cells(tmp_path / "a.xlsx")["when"] == [number, datetime.date(2025, 3, 1)]
    assert capfd.readouterr().err == ""
