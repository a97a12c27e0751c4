"""Small valid inputs, from which the fuzzer starts."""

import io
import zipfile
from functools import cache

import xlsxwriter

TABLES = [
    'id,text,label\n1,"a, ""b""\nc",x\n2,é,\nid,text,label\n',
    "Title\n\nsubject;body;Labels;Labels;\na;b;x;y;note\n",
    "sep=|\ntext|label\na|['x', 'y']\nb|{'x': 1}\n",
    'ResponseId\tQ1\nResponse ID\tWhy?\n{"ImportId":"a"}\t{"ImportId":"b"}\nR\ta b c d\n',
    'annotation_id,annotator,text,topic\n1,1,a,"{""choices"": [""x""]}"\n',
    "__label__x a\n__label__y b __comment__c\n",
    "Respondent ID,Why?,Topic\n,Open-Ended Response,Response\n1,a b c d,x\n",
    "id,day,text\nID,Day,Why\n" + "1,2025-01-01,a b\n" * 9 + "\nReport\nTotal:,9\n",
]
_RESULT = {"from_name": "topic", "value": {"choices": ["x"]}}
RECORDS = [
    [{"text": "a", "label": ["x"], "n": 1.5, "meta": {"k": [1, None]}}, "b"],
    {"count": 1, "rows": [{"body": {"text": "a"}, "label": {"x": 1, "y": 0}}]},
    [{"data": {"text": "a"}, "annotations": [{"was_cancelled": False, "result": [_RESULT]}]}],
    {"text": "a", "accept": ["x"], "answer": "reject"},
    {"text": "a", "cats": {"x": 1.0}},
    {"text": {"0": "a", "1": "b"}, "label": {"0": "x", "1": None}},
    {"columns": ["text", "label"], "index": [4], "data": [["a", "x"]]},
    {"x": ["a b c d", "e"], "y": ["f g h i"]},
    {"intents": [{"tag": "x", "patterns": ["a"]}, {"tag": "y", "patterns": ["b"]}]},
    [["text", "label"], ["a", None]],
    [{"title": "a", "body": "b", "labels": [{"name": "x"}]}],
    [{"fields": {"text": "a"}, "responses": {"label": [{"value": "x"}]}}],
]
KEYWORDS = ["# note\na: b, c\nd：e\n", 'label,keywords\na,"b; c"\n', '{"a": ["b"], "c": "d"}']
TEXTS = ["Don't ＲＥＦＵＮＤ 12.5\nİß ﬁ é", "我的订单 ไทย 😀\n\nकिताब"]
REFERENCES = [
    "1.\nTY  - JOUR\nT1  - a\nAU  - b\nAU  - c\nN2  - é\n d\nER  - \n\nTY  - BOOK\nER  -\n",
    "PMID- 1\nTI  - a\n      b\nAB  - c\nFAU - d\n\nPMID- 2\nBTI - e\n",
    "FN Web of Science\nVR 1.0\nPT J\nAU a\n   b\nTI c\nAB d\n   e\nER\n\nEF\n",
]
_MESSAGE = """From: =?utf-8?q?=C3=A9?= <a@example.com>
To: b@example.com
Subject: =?iso-8859-1?b?6Q==?=
 =?gb2312?q?a_b?= é
MIME-Version: 1.0
Content-Type: multipart/mixed; boundary="x"

--x
Content-Type: text/plain; charset=utf-8; format=flowed
Content-Transfer-Encoding: quoted-printable

a=20
=C3=A9
>From b
--x
Content-Type: text/html; charset="shift_jis"
Content-Transfer-Encoding: base64

PHA+YTwvcD4=
--x
Content-Type: message/rfc822
Content-Disposition: inline; filename*=utf-8''a

Subject: c

d
--x--
"""
MAIL = [
    _MESSAGE,
    f"From a Mon Mar  3 09:00:00 2025\n{_MESSAGE}\n" * 2,
    f"9\n{_MESSAGE}<?xml <plist",
]
HTML = [
    '<html><meta charset="latin1"><table><thead><tr><th>text<th colspan=2>label</thead>'
    "<tfoot><tr><td>Total</tfoot><tr><td>a<br>&eacute;<td rowspan=2>x<tr><td><pre>b</pre></table>",
    "<table><tr><td><table><tr><td>text</td></tr><tr><td>a<script>b</script></table></table>",
]
XML = [
    '<?xml version="1.0"?><Workbook xmlns:ss="s"><Worksheet ss:Name="a"><Table><Row><Cell><Data>'
    'text</Data></Cell><Cell ss:Index="3" ss:MergeAcross="1"><Data>n</Data></Cell></Row>'
    '<Row ss:Index="3"><Cell ss:MergeDown="1"><Data ss:Type="DateTime">2025-01-01T00:00</Data>'
    '</Cell><Cell><Data ss:Type="Number">1.5</Data></Cell></Row></Table></Worksheet></Workbook>',
    '<!DOCTYPE Workbook [<!ENTITY a "b">]><Workbook>&a;</Workbook>',
    "<rows>\n<row text='a'/>\n</rows>",
]


def zipped(members: dict[str, bytes], method: int = zipfile.ZIP_STORED) -> bytes:
    with zipfile.ZipFile(packed := io.BytesIO(), "w", method) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return packed.getvalue()


@cache
def workbook_parts() -> dict[str, bytes]:
    """A sheet with a title and a table, and one with a filter."""
    with xlsxwriter.Workbook(file := io.BytesIO()) as book:
        rows, (first, second) = [["a b", "x"], ["c d", ""]], map(book.add_worksheet, "ab")
        first.merge_range("A1:B1", "Title")
        first.set_column("B:F", 9)
        first.add_table("A2:B4", {"data": rows, "columns": [{"header": "text"}, {"header": "n"}]})
        second.write_column("A1", ["text", "e f"])
        second.autofilter("A1:A2")
    with zipfile.ZipFile(file) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def archives() -> list[bytes]:
    members = {"a/b.csv": TABLES[0].encode(), "README": b"a"}
    methods = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA)
    return [zipped(members, method) for method in methods] + [b"text\na\n"]
