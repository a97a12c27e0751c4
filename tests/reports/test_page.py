import os
import random
import re
import shutil
import subprocess
from html.parser import HTMLParser

import pytest

from semitext import MultiLabelTextClassifier, TextClassifier, report
from semitext.assess.assessment import Assessment
from semitext.classify.text_classifier import trained_of
from semitext.reports.findings import find

MARKUP = "</td></svg><script>document.title='ran'</script><img src=x>"


def findings(model, texts, labels):
    return find(Assessment.of(trained_of(model), texts, [label and (label,) for label in labels]))


def corpus(names, rows, seed=0):
    """Each class has six words of its own. A number makes every text different."""
    generator = random.Random(seed)
    numbers = [row % len(names) for row in range(rows)]
    words = [[f"{'abcdef'[i] * 3}{number}x{number}" for i in range(6)] for number in range(100)]
    texts = [
        " ".join([*generator.choices(words[number], k=5), f"{seed}-{row}"])
        for row, number in enumerate(numbers)
    ]
    return texts, [names[number] for number in numbers]


@pytest.fixture(scope="module")
def trained():
    """The first 45 texts are labeled, and text 7 wrongly."""
    texts, truth = corpus(["a", "b", "c"], 150)
    labels = truth[:45] + [None] * 105
    labels[7] = "c"
    return TextClassifier(random_state=0).fit(texts, labels), texts, labels, truth


def test_training_labels_are_no_test(trained, tmp_path):
    model, texts, labels, truth = trained
    report(model, [f" {text}\r\n" for text in texts], labels, tmp_path / "r.html")
    page = (tmp_path / "r.html").read_text()
    assert 'id="estimate"' in page
    assert not re.search('id="(test|matrix|calibration)"', page)
    report(model, texts, truth, tmp_path / "r.html")
    assert "On 105 texts whose labels" in (tmp_path / "r.html").read_text()


def test_the_test_agrees_with_score(trained):
    texts, labels = corpus(["a", "b", "c"], 60, seed=1)
    labels[:3] = "b", "new", "a"
    found = findings(trained[0], texts, labels)
    assert found.test.score == trained[0].score(texts, labels) == 57 / 60
    assert sum(part.accuracy * part.rows for part in found.test.calibration) == pytest.approx(57)
    mean_confidence = sum(part.confidence * part.rows for part in found.test.calibration) / 60
    assert mean_confidence == pytest.approx(trained[0].predict_proba(texts).max(axis=1).mean())
    assert {suspect.row for suspect, _ in found.suspects} == {0, 2}
    assert [summary.share[0] for summary in found.classes] == pytest.approx([1 / 3] * 3, abs=0.03)
    assert {summary.scores for summary in found.classes} == set(found.test.classes[:3])


def test_mistakes_that_no_matrix_can_show_are_counted_by_label(trained, tmp_path):
    model, texts, _, truth = trained
    report(model, texts, ["a"] * len(texts), path := tmp_path / "r.html")
    assert re.findall('id="(matrix|missed)"', path.read_text()) == ["matrix"]
    model = MultiLabelTextClassifier(random_state=0).fit(texts[:90], [[x] for x in truth[:90]])
    assert truth[90:93] == ["a", "b", "c"]
    report(model, texts[90:93], [["a", "b"], ["b"], []], path)
    page = path.read_text()
    assert re.findall('id="(matrix|missed)"', page) == ["missed"]
    assert re.findall(r'<td>(?:None|One|Two)<td class="n">(\d)', page) == ["1"] * 3
    table = page.partition('id="missed"')[2].partition("</table>")[0]
    assert re.findall(r"<bdi>(\w)\D+(\d)\D+(\d)", table) == [("b", "1", "0"), ("c", "0", "1")]


def test_a_wrong_label_is_suspect_until_corrected(trained):
    model, texts, labels, truth = trained
    for given in labels, [None] * len(texts):  # the labels may have come from another file
        [(suspect, _)] = findings(model, texts, given).suspects
        assert suspect[:3] == (7, ("c",), ("b",))
    assert findings(model, texts, truth).suspects == []


def test_a_search_leads_with_recall_and_precision(trained, tmp_path):
    _, texts, labels, truth = trained
    for settings, is_first in ({"find": "a"}, True), ({"class_weight": {"a": 3}}, False):
        report(TextClassifier(**settings).fit(texts, labels), texts, truth, tmp_path / "r.html")
        page = (tmp_path / "r.html").read_text()
        places = [page.index(f"</b> {name}") for name in ("recall", "precision", "accuracy")]
        assert (max(places) == places[2]) == is_first


def test_misfits_and_evidence(trained):
    long = "zz " * 400 + "aaa0x0 bbb0x0 ccc0x0" + " zz" * 400
    found = findings(trained[0], [long, "ЖЖЖ", ""], [None] * 3)
    worst_first = [(example.row, example.guess) for example in found.misfits]
    assert worst_first == [(1, ""), (0, "a")]  # an empty row is no text
    [example] = [example for summary in found.classes for example in summary.examples]
    assert [text for text, side in example.pieces if side == "for"] == [
        "aaa0x0",
        "bbb0x0",
        "ccc0x0",
    ]
    shown = "".join(text for text, _ in example.pieces)
    assert len(shown) < 310
    assert shown.strip("…") in long


def test_whole_number_labels_with_gaps(tmp_path):
    model = TextClassifier("nb").fit(["red", "blue"], [0, 1])
    labels = [0.0, 1.0, float("nan"), -1]
    report(model, ["red red", "blue blue", "x", "y"], labels, tmp_path / "r.html")
    assert re.search(r'id="test"><b>100%.*\n.*\n.*On 2 texts', (tmp_path / "r.html").read_text())


def test_the_page_stays_small(tmp_path):
    texts, labels = corpus([f"class {number}" for number in range(77)], 100_000)
    model = TextClassifier("nb").fit(texts[:300], labels[:300])
    random.Random(0).shuffle(labels)  # every cell of the matrix is used, and most labels suspect
    report(model, texts, labels, tmp_path / "r.html")
    assert (tmp_path / "r.html").stat().st_size < 1_000_000


@pytest.mark.parametrize(
    ("texts", "labels", "message"), [([], None, "no texts"), (["a", "b"], ["a"], "1 labels")]
)
def test_bad_arguments_write_nothing(trained, tmp_path, texts, labels, message):
    with pytest.raises(ValueError, match=message):
        report(trained[0], texts, labels, tmp_path / "r.html")
    assert not list(tmp_path.iterdir())


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.addresses, self.texts = set(), [], []
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.addresses += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.texts.append(data)


def test_markup_stays_text_in_a_browser(tmp_path):
    browser = shutil.which("chromium") or shutil.which("chromium-browser")
    if not browser:
        pytest.skip("chromium is not on the PATH")
    label = "<script>alert(1)</script>"
    texts, labels = corpus([label, MARKUP], 40)
    texts = [f"{text} {MARKUP} \0 \ud83d" for text in texts]
    model = TextClassifier("nb").fit(texts[:10], labels[:10])
    labels[20] = MARKUP
    report(model, [*texts, MARKUP], [*labels, None], tmp_path / "r.html")
    flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-sync --dump-dom"
    flags += " --disable-background-networking --disable-component-update"
    flags += " --no-sandbox" * (hasattr(os, "geteuid") and os.geteuid() == 0)
    command = [browser, *flags.split(), f"--user-data-dir={tmp_path / 'profile'}"]
    command.append((tmp_path / "r.html").as_uri())
    page = Page(
        subprocess.run(command, capture_output=True, check=True, timeout=90).stdout.decode()
    )
    assert {"svg", "mark", "table"} <= page.tags
    assert not page.tags & {"script", "img", "link"}
    assert all(address.startswith("#") for address in page.addresses)
    assert page.texts.count("Classification report") == 2
    assert label in page.texts
    assert f"0-20 {MARKUP} \\x00 \\ud83d" in "".join(page.texts)


def test_links_and_filler_are_not_listed_as_telling_words():
    texts, labels = corpus(["a", "b"], 60)
    texts = [
        text + " the http://t.co" * (label == "a")
        for text, label in zip(texts, labels, strict=True)
    ]
    model = TextClassifier(random_state=0).fit(texts, labels)
    assert {"http", "the"} <= {each.word for each in model.top_words(20)["a"]}
    [words] = [each.words for each in findings(model, texts, labels).classes if each.name == "a"]
    assert words
    assert {"http", "t", "co", "the"}.isdisjoint(each.word for each in words)
