"""RIS, PubMed's format and Web of Science's: a row for each reference."""

import pytest
import rispy

TEXTS = ["Café prices\nThey rose. Then they fell.", "No abstract\n", "\nNo title"]
FILES = {
    "ris": "Provider: a database\n\n1.\nTY  - JOUR\nT1  - Café prices\nAU  - A\nAU  - B\n"
    "N2  - They rose.\nThen they fell.\nLB  - key\nER  -\nNL  - stray\n\nLink to the text\n\n"
    "2.\nTY  - BOOK\nTI  - No abstract\nAB  -\nER  - \nTY  - GEN\nAB  - No\nAB  - title\n",
    "pubmed": "\nPMID- 1\nTI  - Café prices\nAB  - They rose.\n      Then they fell.\nAU  - A\n"
    "AU  - B\n\nPMID- 2\nBTI - No abstract\n\nPMID- 3\nOAB - No title\n",
    "web of science": "FN Web of Science\nVR 1.0\nPT J\nAU A\n   B\nTI Café\n   prices\n"
    "AB They rose. Then they fell.\nER\n\nPT J\nTI No abstract\nER\n\nPT J\nAB No title\nER\n\nEF",
}


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("kind", FILES)
def test_the_text_is_the_title_and_the_abstract(kind, encoding, ending, save, read, cells):
    path = save("a.txt", FILES[kind].replace("\n", ending).encode(encoding))
    assert read(path) == [(text, None) for text in TEXTS]
    assert cells(path)["authors"] == ["A; B", None, None]


@pytest.mark.parametrize("kind", FILES)
def test_exports_that_were_joined(kind, save, read):
    content = "\ufeff" + FILES[kind] + "ER  -" * (kind == "ris") + "\n"
    assert [text for text, _ in read(save("a", content * 2))] == TEXTS * 2


def test_what_rispy_writes_is_read_back(save, cells):
    entries = [
        {"type_of_reference": "JOUR", "title": f"T {n}", "abstract": f"A - {n}", "doi": f"10/{n}"}
        for n in range(300)
    ]
    entries[-1]["year"] = "2024"
    found = cells(save("a.ris", rispy.dumps(entries)))
    assert found == {name: [entry.get(name) for entry in entries] for name in entries[-1]}


def test_a_field_is_a_label_only_when_it_is_named(save, read):
    path = save("a.ris", "TY  - JOUR\nTI  - a\nER  - \n" * 9)
    assert read(path) == [("a\n", None)] * 9
    assert read(path, label_column="type_of_reference") == [("a\n", "JOUR")] * 9
