import csv
import io
import pickle

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.metrics import normalized_mutual_info_score as nmi

import semitext
from semitext import TextClusterer
from semitext.cli import main
from tests.tickets import FOOTERS, WORDS, tickets, with_footers, write_tickets

TEXTS, LABELS = tickets(600)
NEW, TRUTH = tickets(300, seed=1)

every_seed = pytest.mark.parametrize("seed", range(6))


@every_seed
@pytest.mark.parametrize("model", ["tempered", "kmeans", "multinomial", "gaussian"])
def test_new_texts_are_placed_as_the_fitted_ones_were(model, seed, tmp_path):
    clusterer = TextClusterer(3, model=model, random_state=seed).fit(pd.Series([*TEXTS, None]))
    np.testing.assert_array_equal(clusterer.predict([*TEXTS, ""]), clusterer.labels_)
    assert (np.diff(np.bincount(clusterer.labels_)) <= 0).all()
    assert nmi(TRUTH, clusterer.predict(NEW)) > nmi(LABELS, clusterer.labels_[:-1]) - 0.12
    clusterer.save(tmp_path / "model")
    for copy in semitext.load(tmp_path / "model"), pickle.loads(pickle.dumps(clusterer)):
        np.testing.assert_array_equal(copy.predict(NEW), clusterer.predict(NEW))
        assert copy.top_words(3) == clusterer.top_words(3)


@every_seed
def test_each_cluster_has_the_words_of_one_topic(seed):
    words = TextClusterer(3, random_state=seed).fit(TEXTS).top_words(5)
    assert list(words) == [0, 1, 2]
    topics = [name for top in words.values() for name in WORDS if {*top} < {*WORDS[name].split()}]
    assert sorted(topics) == sorted(WORDS)


def test_the_command_finds_the_same_clusters(tmp_path):
    data = write_tickets(tmp_path / "tickets.csv", 600, 0)
    output = CliRunner().invoke(main, ["cluster", str(data), "--seed", "7"]).stdout
    clusters = [int(row["cluster"]) for row in csv.DictReader(io.StringIO(output))]
    assert clusters == clone(TextClusterer(random_state=7)).fit_predict(TEXTS).tolist()


@pytest.mark.parametrize("settings", [{"n_clusters": 0}, {"n_clusters": "many"}, {"model": "lda"}])
def test_a_bad_setting_is_named(settings):
    with pytest.raises(ValueError, match=next(iter(settings))):
        TextClusterer(**settings).fit(TEXTS)


def test_it_must_be_fitted_first():
    with pytest.raises(NotFittedError):
        TextClusterer().predict(TEXTS)


@every_seed
def test_footers_and_non_answers_do_not_shape_the_clusters(seed, caplog):
    clean = TextClusterer(3, random_state=seed).fit_predict(TEXTS)
    messy = [*with_footers(TEXTS), *["n/a", "n/a", "no help", "-"] * 100]
    with caplog.at_level("INFO"):
        clusterer = TextClusterer(3, random_state=seed).fit(messy)
    assert nmi(clean, clusterer.labels_[:600]) > 0.9
    np.testing.assert_array_equal(clusterer.predict(messy), clusterer.labels_)
    assert FOOTERS[0] in caplog.text
    assert "'n/a' (200 times)" in caplog.text


@every_seed
def test_sizes_are_the_texts_own(seed):
    texts, labels = tickets(3000, seed // 2)
    rows = [row for row, label in enumerate(labels) if label == "login" or row % 4 == 0]
    clusters = TextClusterer(3, random_state=seed).fit_predict([texts[row] for row in rows])
    assert np.bincount(clusters) / len(rows) == pytest.approx([2 / 3, 1 / 6, 1 / 6], abs=0.07)


@every_seed
def test_more_clusters_than_topics_all_get_texts(seed):
    assert TextClusterer(8, random_state=seed).fit(TEXTS).n_clusters_ == 8


@every_seed
def test_phrasing_does_not_shape_the_clusters(seed):
    openings = ["how can we do", "what would be the", "why has it been", "is there any"]
    texts = [f"{openings[row % 4]} {' '.join(text.split()[:6])}" for row, text in enumerate(TEXTS)]
    clusters = TextClusterer(3, random_state=seed).fit_predict(texts)
    assert nmi(np.arange(600) % 4, clusters) < 0.05 and nmi(LABELS, clusters) > 0.4
