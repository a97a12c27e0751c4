"""No structured file is read as lines, and plain text that resembles one still is."""

import bz2
import io
import lzma
import pickle
import subprocess
import sys
import tarfile
import zipfile

import pytest

from fuzz.seeds import zipped
from semitext.io.formats import archive
from semitext.runtime.errors import InputError

CSV = b"text,label\na,x\nb,\n"
ROWS = [("a", "x"), ("b", None)]


def tar():
    with tarfile.open(fileobj=(packed := io.BytesIO()), mode="w:gz") as made:
        member = tarfile.TarInfo("a.csv")
        member.size = len(CSV)
        made.addfile(member, io.BytesIO(CSV))
    return packed.getvalue()


REFUSED_TEXTS = {
    "BibTeX": "% Encoding: UTF-8\n\n@Article{ key,\n  title = {A}\n}\n",
    "ARFF": "% tickets\n@RELATION t\n\n@ATTRIBUTE text string\n@DATA\n'a'\n",
    "EndNote tagged": "%0 Journal Article\n%T A title\n",
    "RefWorks": "RT Journal Article\nA1 Doe\nT1 A title\n",
    "PubMed XML": '<?xml version="1.0"?>\n<!DOCTYPE PubmedArticleSet>\n<PubmedArticleSet>\n',
    "RSS": '<?xml version="1.0"?><rss version="2.0"><channel/></rss>',
    "is XML": "<tickets>\n<ticket>a</ticket>\n</tickets>\n",
    "XML,": '<row text="a"/>\n<row text="b"/>\n',
    "no table": "<!DOCTYPE html>\n<p>a</p>\n",
    "MHTML": 'MIME-Version: 1.0\nContent-Type: multipart/related; boundary="x"\n\n',
    "RTF": "{\\rtf1\\ansi a\\par\n}",
    "vCard": "BEGIN:VCARD\nFN:A\n",
    "iCalendar": "BEGIN:VCALENDAR\nVERSION:2.0\n",
    "SQL": "-- tickets\nCREATE TABLE t (id int);\nINSERT INTO t VALUES (1);\n",
    "subtitle": "1\n00:00:01,000 --> 00:00:02,000\nHello\n",
    "YAML": "- text: a\n  label: x\n- text: b\n  label: y\n",
    "TOML": '[[rows]]\ntext = "a"\n',
    "Python": "{'text': 'a'}\n{'text': 'b'}\n",
    "JavaScript": 'var rows = [\n{"text": "a"}\n]',
    "tagged records": "".join(f"Id: {n}\nTitle: a\nText: b\nand more\n\n" for n in range(5)),
}
REFUSED_BYTES = {
    "tar archive": tar(),
    "bzip2": bz2.compress(CSV),
    "xz": lzma.compress(CSV),
    "pickle": pickle.dumps(["a"]),
    "Word": zipped({"word/document.xml": b"", "[Content_Types].xml": b""}),
    "Slack export": zipped({"channels.json": b"[]", "general/2025-03-01.json": b"[]"}),
    "several files.*'a.csv', 'b.csv'": zipped({"a.csv": CSV, "b.csv": CSV}),
    "inside a zip": zipped({"a.zip": zipped({"a.csv": CSV})}),
    "empty zip": zipped({}),
    "zip file that is damaged": zipped({"a.csv": CSV})[:-30],
    "damaged, cut off": zipped({"a.csv": CSV}).replace(b"a,x", b"a,y"),
    "Outlook message": b"\xd0\xcf\x11\xe0" + "__substg1.0_".encode("utf-16-le") * 50,
}


@pytest.mark.parametrize("name", ["a.txt", "a.csv"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("kind", REFUSED_TEXTS)
def test_a_structured_text_is_refused_by_its_name(kind, encoding, name, save, read):
    with pytest.raises(InputError, match=kind):
        read(save(name, REFUSED_TEXTS[kind].replace("\n", "\r\n").encode(encoding)))


@pytest.mark.parametrize("kind", REFUSED_BYTES)
def test_a_binary_file_is_refused_by_its_name(kind, save, read):
    with pytest.raises(InputError, match=kind):
        read(save("data", REFUSED_BYTES[kind]))


@pytest.mark.parametrize("name", ["a.bib", "a.ris", "a.yaml"])
def test_the_name_alone_keeps_a_file_from_being_lines(name, save, read):
    path = save(name, "- a\n- b\n")
    with pytest.raises(InputError, match="--delimiter none"):
        read(path)
    assert read(path, delimiter="") == [("- a", None), ("- b", None)]


@pytest.mark.parametrize(
    "lines",
    [
        ["From here on it only got worse", "Subject: to change"],
        ["From 9:00 to 17:00 nobody answers", "I gave up"],
        ["<3 this shop", "<user> thanks", "a > b"],
        ["<b>Great</b> product", "<p>It broke</p>", "<p>It <i>works</i></p>"],
        ["The <table> tag is broken", "My <td> is too wide"],
        ["@shop thanks (again)", "@ann {hugs} see you"],
        ["TY - that was kind", "OK then"],
        ["[1] see the note", "[urgent] call me"],
        ["Create table for two please", "insert into the slot"],
        ["- milk", "- eggs", "- bread"],
        [f"{who}: hello there {n}" for n in range(9) for who in ("Ann", "Bo", "Cy")],
        [line for n in range(9) for who in ("Ann", "Bo", "Cy") for line in (f"{who}: {n}", "")],
    ],
    ids=lambda lines: lines[0],
)
def test_plain_text_that_resembles_a_format(lines, save, read):
    lines = [*lines, "the end"]
    assert [text for text, _ in read(save("a.txt", "\n".join(lines)))] == lines


@pytest.mark.parametrize(
    "text",
    [
        "Hello\nName: A\nPhone: 1\nMessage: help\n\nThanks",
        "My export:\nTY  - JOUR\nTI  - a",
        "My export:\n@article{a,\ntitle = {b}}",
        "My page:\n<table><tr><td>a",
    ],
)
def test_a_format_inside_a_cell_is_its_text(text, save, read):
    assert read(save("a.csv", "text,label\n" + f'"{text}",x\n' * 9)) == [(text, "x")] * 9


@pytest.mark.parametrize(
    "members",
    [
        {"a.csv": CSV},
        {"export/": b"", "export/a.tsv": CSV.replace(b",", b"\t"), "__MACOSX/._a.tsv": b"\0"},
        {"README.txt": b"Read me", "data": CSV.decode().encode("utf-16"), "logo.png": b""},
        {"a.jsonl": b'{"text": "a", "label": "x"}\n{"text": "b"}'},
    ],
)
def test_a_zip_file_with_one_table(members, save, read):
    assert read(save("a.zip", zipped(members, zipfile.ZIP_DEFLATED))) == ROWS


@pytest.mark.parametrize("name", ["a.xlsx", "a.parquet", "a.csv.gz"])
def test_a_zip_file_may_hold_any_format(name, tmp_path, save, read):
    from semitext.io.writing import write_table

    write_table(tmp_path / name, ["text", "label"], [{"text": ["a", "b"], "label": ["x", None]}])
    assert read(save("a.zip", zipped({name: (tmp_path / name).read_bytes()}))) == ROWS


def test_a_zip_file_has_a_limit(save, read, monkeypatch):
    monkeypatch.setattr(archive, "MAX_UNPACKED_BYTES", len(CSV) - 1)
    with pytest.raises(InputError, match="unpacks to over the limit"):
        read(save("a.zip", zipped({"a.csv": CSV})))


def test_a_folder_of_records_is_refused(save, read):
    with pytest.raises(InputError, match="is JSON, and in a folder"):
        read(save("in/x/a.json", '[{"text": "a"}]').parents[1])


def test_one_odd_text_in_a_folder_is_a_text(save, read, tmp_path):
    texts = ["a", "b", '{"error": 1} is all that it says']
    for number, text in enumerate(texts):
        save(f"in/x/{number}.txt", text)
    assert read(tmp_path / "in") == [(text, "x") for text in texts]


def test_a_csv_file_loads_no_other_reader(save):
    program = (
        "import sys; from semitext.io.opening import open_table, ReadOptions; "
        f"open_table({str(save('a.csv', CSV))!r}, ReadOptions()); "
        "assert not {'lxml', 'rispy', 'email.parser', 'python_calamine'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", program], check=True)
