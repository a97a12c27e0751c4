"""HTML tables and XML workbooks."""

import datetime
import gzip
import io

import pandas as pd
import pytest

from semitext.io.formats import markup
from semitext.runtime.errors import InputError

TABLE = "<table><tr><th>text<th>label<tr><td>café<td>x<tr><td>b<td>&nbsp;</table>"
ROWS = [("café", "x"), ("b", None)]
MENU = "<table><tr><td>Home<td>Help</table>"


@pytest.mark.parametrize(
    "page",
    [
        TABLE,
        "<h1>Tickets</h1>\n" + TABLE.replace("<t", "<T"),
        f"<html><table><tr><td>{MENU}<tr><td>{TABLE}</table>{MENU}",
        f"<html><meta charset=utf-8>{TABLE}".encode("utf-16"),
        f"<html><meta charset=iso-8859-1>{TABLE}".encode("cp1252"),
        f"<html><meta charset=iso-8859-1>{TABLE}".encode(),
        f'<?xml version="1.0"?>\n<!DOCTYPE html>\n<html xmlns:x="urn:excel">{TABLE}',
    ],
)
def test_a_table_saved_as_a_workbook(page, save, read):
    assert read(save("a.xls", page)) == ROWS


def test_a_cell_reads_as_a_browser_shows_it(save, read):
    cell = "<p>a &lt;\n <b>b</b>c</p><p>d<br>e<!-- f --><script>g</script></p>"
    assert read(save("a.html", f"<table><tr><td>text<tr><td>{cell}")) == [("a < bc\nd\ne", None)]


def test_spans_agree_with_pandas(save, cells):
    page = (
        "<table><thead><tr><th>label<th>text<th>note</thead><tbody>"
        "<tr><td rowspan=3>x<td>a<td rowspan=2>p<tr><td>b<tr><td>c<td>q<tr><td>y<td>d<td>r</table>"
    )
    assert cells(save("a.html", page)) == pd.read_html(io.StringIO(page))[0].to_dict("list")


def test_a_title_above_and_a_total_written_first(save, read):
    page = (
        "<table><tr><td colspan=2>Tickets<tr><th>text<th>label"
        "<tfoot><tr><td>Total<td>1</tfoot><tbody><tr><td>a<td>x</table>"
    )
    assert read(save("a.html", page)) == [("a", "x")]


def test_two_tables_need_a_choice(save, read):
    path = save("a.html", TABLE.replace("café", "a") + TABLE)
    with pytest.raises(InputError, match=r"'1', '2'.*--sheet"):
        read(path)
    assert read(path, sheet="2") == ROWS


def test_pages_in_a_folder_lose_their_markup(save, read):
    path = save("in/x/a.html", "<html><head><style>p {}</style></head><p>a <i>b</i></p><p>c")
    assert read(path.parents[1]) == [("a b\nc", "x")]


def workbook(rows, prolog=""):
    return (
        f'<?xml version="1.0"?>{prolog}<Workbook xmlns="urn:schemas-microsoft-com:office:'
        'spreadsheet" xmlns:ss="urn:schemas-microsoft-com:office:spreadsheet">'
        f'<Worksheet ss:Name="Empty"/><Worksheet ss:Name="S"><Table>{rows}</Table></Worksheet>'
        "</Workbook>"
    )


def cell(value, kind="String", more=""):
    return f'<Cell {more}><Data ss:Type="{kind}">{value}</Data></Cell>'


def test_an_xml_workbook(save, cells):
    rows = [
        cell("label") + cell("text") + cell("n") + cell("day"),
        cell("x", more='ss:MergeDown="1"') + cell("a<B>b</B>&#10;c") + cell("7", "Number"),
        cell("d", more='ss:Index="2" ss:MergeAcross="1"') + cell("2025-03-01T09:00", "DateTime"),
    ]
    note = "<Comment><Data>a note</Data></Comment></Cell>"
    content = "".join(f"<Row>{row}</Row>" for row in rows).replace("</Cell>", note)
    assert cells(save("a.xls", workbook(content))) == {
        "label": ["x", "x"],
        "text": ["ab\nc", "d"],
        "n": [7, None],
        "day": [None, datetime.datetime(2025, 3, 1, 9)],
    }


def test_an_entity_is_never_loaded(save, read):
    entity = f'<!DOCTYPE Workbook [<!ENTITY e SYSTEM "{save("other", "a").as_uri()}">]>'
    with pytest.raises(InputError, match="DOCTYPE"):
        read(save("a.xml", workbook(f"<Row>{cell('text')}</Row><Row>{cell('&e;')}</Row>", entity)))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("<table><tr><td>" * 100, "256 levels"),
        (workbook("<a>" * 300), "256 levels"),
        (workbook('<Row ss:Index="999999999"/>'), "10,000,000 cells"),
        ("<table><tr>" + "<td colspan=1000>a" * 20 + "<tr><td>a" * 600, "10,000,000 cells"),
        (workbook("<Row>")[:-20], "damaged or cut off"),
    ],
    ids=range(5),
)
def test_limits(content, message, save, read):
    with pytest.raises(InputError, match=message):
        read(save("a.xls", content))


def test_the_limit_of_size_counts_unpacked_bytes(save, read, monkeypatch):
    monkeypatch.setattr(markup, "MAX_BYTES", 5000)
    with pytest.raises(InputError, match="limit of 5,000 bytes"):
        read(save("a.html.gz", gzip.compress((TABLE + " " * 5000).encode())))
