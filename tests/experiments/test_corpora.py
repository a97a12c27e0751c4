"""Against the counts that the corpora's distributors publish."""

from collections import Counter

import pytest

from semitext.experiments import load_20newsgroups, load_reuters, load_webkb

pytestmark = pytest.mark.usefixtures("corpora")


def test_newsgroups_tests_on_the_latest_fifth():
    corpus = load_20newsgroups()
    assert Counter(Counter(corpus.labels).values()) == {1000: 19, 997: 1}
    assert Counter(corpus.splits) == {"train": 15_998, "test": 3_999}
    dates = {}
    for group, split, date in zip(corpus.labels, corpus.splits, corpus.dates, strict=True):
        dates.setdefault((group, split), []).append(date)
    assert all(max(dates[g, "train"]) <= min(dates[g, "test"]) for g in set(corpus.labels))
    assert not any(text.startswith(("Xref: cantaloupe", "Path: canta")) for text in corpus.texts)


def test_newsgroups_by_date():
    corpus = load_20newsgroups(by_date=True)
    assert Counter(corpus.splits) == {"train": 11_314, "test": 7_532}
    assert len(set(corpus.labels)) == 20


def test_reuters():
    corpus = load_reuters()
    assert Counter(corpus.splits) == {"train": 9_603, "test": 3_299}
    pairs = zip(corpus.labels, corpus.splits, strict=True)
    sizes = Counter((topic, split) for topics, split in pairs for topic in set(topics))
    assert (sizes["earn", "train"], sizes["earn", "test"]) == (2_877, 1_087)
    assert (sizes["corn", "train"], sizes["corn", "test"]) == (181, 56)
    assert corpus.texts[0].startswith("BAHIA COCOA REVIEW")
    assert not any("&#" in text or "<BODY>" in text for text in corpus.texts)
    assert not any(text.lower().endswith("\n reuter") for text in corpus.texts)


def test_webkb():
    corpus = load_webkb()
    assert Counter(corpus.labels) == {
        "student": 1_641,
        "faculty": 1_124,
        "course": 930,
        "project": 504,
    }
    assert set(corpus.splits) == {"cornell", "texas", "washington", "wisconsin", "misc"}
    assert not any(text.startswith(("MIME-Version", "Date:", "Server:")) for text in corpus.texts)
