"""`predict --keep-workbook`, checked with openpyxl, and with LibreOffice where it is installed."""

import re
import shutil
import subprocess
import zipfile
from pathlib import Path

import openpyxl
import pytest
import xlsxwriter
from click.testing import CliRunner

from semitext import TextClassifier
from semitext.cli import main

TEXTS = ["refund my card", "late parcel", "card refund", "parcel is late"]
LABELS = ["=1+1", "a & <b>_x0041_"] * 2
SHEET = "xl/worksheets/sheet2.xml"


@pytest.fixture(autouse=True)
def _model(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    TextClassifier("nb").fit(TEXTS, LABELS).save("m")


def write_book(as_table=False):
    """The header is row 3. Row 5 is hidden, and row 6 is empty."""
    with xlsxwriter.Workbook("d.xlsx") as book:
        sums, sheet = book.add_worksheet("Sums"), book.add_worksheet("Tickets")
        bold = book.add_format({"bold": True})
        sums.write_formula("A1", "=SUM(Tickets!C4:C8)", None, 10)
        chart = book.add_chart({"type": "bar"})
        chart.add_series({"values": "=Tickets!$C$4:$C$8"})
        sums.insert_chart("C1", chart)
        sheet.merge_range("A1:H1", "Tickets of May", bold)
        if as_table:
            columns = [{"header": name, "header_format": bold} for name in ("id", "text", "cost")]
            columns[0]["total_string"], columns[2]["total_function"] = "All", "sum"
            sheet.add_table("A3:C9", {"columns": columns, "total_row": True})
        else:
            sheet.write_row("A3", ["id", "text", "cost"], bold)
            sheet.autofilter("A3:C8")
        for cost, (row, text) in enumerate(zip((3, 4, 6, 7), TEXTS, strict=True), 1):
            sheet.write_url(row, 0, "https://example.invalid/", string=f"00{cost}")
            sheet.write(row, 1, text)
            sheet.write_formula(row, 2, f"={cost}*1", None, cost)
        for place in ("D4", "H4"):
            sheet.write_blank(place, None, bold)
        sheet.set_row(4, options={"hidden": True})
        sheet.set_column("B:B", 55)
        sheet.set_column("D:XFD", options={"hidden": True})


def parts(path):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def write_parts(path, contents):
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in contents.items():
            archive.writestr(name, content)


def predict(arguments):
    return CliRunner().invoke(main, f"predict m {arguments} --keep-workbook")


def added_labels(sheet):
    return [openpyxl.utils.escape.unescape(sheet.cell(row, 4).value) for row in (4, 5, 7, 8)]


@pytest.mark.parametrize("as_table", [False, True])
def test_only_the_sheet_changes_and_only_by_our_columns(as_table):
    write_book(as_table)
    old = parts("d.xlsx")
    assert predict("d.xlsx").exit_code == 0
    new = parts("d-predicted.xlsx")
    assert (parts("d.xlsx"), list(new)) == (old, list(old))
    changed = {name for name in old if old[name] != new[name]}
    assert changed == {SHEET, "xl/tables/table1.xml" if as_table else "xl/workbook.xml"}

    before, sheet = (
        openpyxl.load_workbook(f"{name}.xlsx")["Tickets"] for name in ("d", "d-predicted")
    )
    assert [row[:3] for row in sheet.values] == [row[:3] for row in before.values]
    header = [(cell.value, cell.font.b) for cell in sheet[3][3:5]]
    assert header == [("predicted_label", True), ("confidence", True)]
    assert (added_labels(sheet), sheet["D4"].data_type) == (LABELS, "s")
    assert 0.5 < sheet["E4"].value <= 1
    assert [sheet[place].value for place in ("D1", "D6", "D9")] == [None] * 3
    assert (sheet.row_dimensions[5].hidden, sheet["H4"].font.b) == (True, True)
    assert [sheet.column_dimensions[name].hidden for name in "DEF"] == [False, False, True]
    assert sheet.column_dimensions["B"].width == before.column_dimensions["B"].width
    if as_table:
        [table] = sheet.tables.values()
        assert (table.ref, table.autoFilter.ref) == ("A3:E9", "A3:E8")
        assert table.column_names == [cell.value for cell in sheet[3][:5]]
    else:
        assert sheet.auto_filter.ref == "A3:E8"
        assert b">Tickets!$A$3:$E$8<" in new["xl/workbook.xml"]
    assert "d-predicted-2.xlsx" in predict("d.xlsx").stderr


@pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice is not installed")
@pytest.mark.parametrize("as_table", [False, True])
def test_libreoffice_finds_our_columns_within_the_filter(as_table, tmp_path):
    write_book(as_table)
    predict("d.xlsx -o out.xlsx")
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", "xlsx", "--outdir", "saved"]
    subprocess.run([*command, "out.xlsx"], check=True, capture_output=True, timeout=300)
    sheet = openpyxl.load_workbook("saved/out.xlsx")["Tickets"]
    assert [sheet.cell(row, 4).value for row in (4, 5, 7, 8)] == LABELS
    assert sheet["D4"].data_type == "s"
    area = sheet.tables["Table1"] if as_table else sheet.auto_filter
    assert area.ref.startswith("A3:E")


def test_macros_prefixes_and_cells_that_do_not_say_where_they_are():
    write_book()
    old = parts("d.xlsx") | {"xl/vbaProject.bin": bytes(range(256))}
    xml = re.sub(rb' r="[A-D]4"', b"", old[SHEET]).replace(b'<row r="4"', b"<row")
    old[SHEET] = re.sub(rb"<(/?)(?=\w)", rb"<\1x:", xml).replace(b"xmlns=", b"xmlns:x=")
    write_parts("d.xlsm", old)
    assert "must end in .xlsm" in predict("d.xlsm -o out.xlsx").stderr
    assert "would overwrite the input" in predict("d.xlsm -o d.xlsm").stderr
    assert predict("d.xlsm -o out.xlsm").exit_code == 0
    assert parts("out.xlsm")["xl/vbaProject.bin"] == bytes(range(256))
    assert added_labels(openpyxl.load_workbook("out.xlsm")["Tickets"]) == LABELS


@pytest.mark.parametrize(
    ("sound", "damaged", "cause"),
    [
        (b"<worksheet", b'<!DOCTYPE x [<!ENTITY e "e">]><worksheet', "DOCTYPE"),
        (b'<row r="5"', b'<row r="500"', "row 5 are out of place"),
    ],
)
def test_a_damaged_sheet_is_not_copied(sound, damaged, cause):
    write_book()
    old = parts("d.xlsx")
    old[SHEET] = old[SHEET].replace(sound, damaged)
    write_parts("d.xlsx", old)
    result = predict("d.xlsx")
    assert (result.exit_code, cause in result.stderr) == (1, True)
    assert not Path("d-predicted.xlsx").exists()


def test_another_format_says_so_and_is_written_as_usual():
    Path("d.csv").write_text("\n".join(["text", *TEXTS]))
    result = predict("d.csv")
    assert "only its table's values are kept" in result.stderr
    assert result.stdout == CliRunner().invoke(main, "predict m d.csv").stdout


@pytest.mark.parametrize("flags", ["", "--keep-labels --probabilities"])
def test_an_empty_row_of_a_single_column_stays_empty(flags):
    with xlsxwriter.Workbook("d.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_column("A1", ["text", TEXTS[0], None, TEXTS[1], None, TEXTS[2]])
        sheet.set_row(2, 30)  # so the file has this empty row, and lacks the other
    assert predict(f"d.xlsx -o c.xlsx {flags}").exit_code == 0
    rows = list(openpyxl.load_workbook("c.xlsx").active.values)
    assert [any(row[1:]) for row in rows] == [True, True, False, True, False, True]


def test_a_row_with_no_text_gets_no_guess():
    with xlsxwriter.Workbook("d.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_column("A1", ["id", 1, 2, 3])
        sheet.write_column("B1", ["text", TEXTS[0], None, TEXTS[2]])
    assert "guesses" not in predict("d.xlsx -o c.xlsx").stderr
    rows = list(openpyxl.load_workbook("c.xlsx").active.values)[1:]
    assert [(row[2], bool(row[3])) for row in rows] == [
        ("=1+1", True),
        (None, False),
        ("=1+1", True),
    ]
