"""The real e5 and multilingual encoders, as "auto" chooses them for each kind of model."""

import os
import subprocess
import sys
from itertools import product

import numpy as np
import pytest

import semitext
from semitext import MultiLabelTextClassifier, TextClassifier, TextClusterer
from semitext.text.encoders.presets import PRESETS

# For each preset: the starts of its texts, the ends of two topics, and two texts in other words.
LANGUAGES = {
    "e5": (
        ["Yesterday we", "Last week my friends", "On Sunday the children", "Our neighbours"],
        ["baked a cake", "cooked some soup", "fried onions", "roasted a chicken", "ate pasta"],
        ["won the match", "scored a goal", "played football", "lost the final", "ran a race"],
        ["Delicious pizza recipe", "Tennis tournament results"],
    ),
    "multilingual": (
        ["Wir haben gestern", "Meine Freunde haben", "Die Kinder haben", "Unsere Nachbarn haben"],
        ["Kuchen gebacken", "Suppe gekocht", "Zwiebeln gebraten", "Brot gekauft", "Reis gegessen"],
        ["gewonnen", "ein Tor geschossen", "Fußball gespielt", "das Finale verloren", "trainiert"],
        ["Une délicieuse recette de pizza", "Resultados del torneo de tenis"],
    ),
}
TRUTH = ["a"] * 20 + ["b"] * 20
FEW = [label if row % 20 < 3 else None for row, label in enumerate(TRUTH)]


@pytest.fixture
def cache():
    """These tests share the session's vectors."""


def texts_of(preset):
    starts, food, sport, new = LANGUAGES[preset]
    return [" ".join(parts) for ends in (food, sport) for parts in product(starts, ends)], new


@pytest.mark.parametrize("preset", LANGUAGES)
def test_a_saved_model_keeps_the_choice_and_works_offline(preset, tmp_path, notes):
    texts, new = texts_of(preset)
    model = TextClassifier(encoder="auto", random_state=0).fit(texts, FEW)
    assert notes.text.count(f"Chose the encoder {preset} ") == 1
    assert model.encoder == "auto"
    model.save(tmp_path / "model")
    assert semitext.load(tmp_path / "model")._trained.scorer.embedding.encoder == PRESETS[preset]

    code = (
        "import sys, semitext; print(*semitext.load(sys.argv[1]).predict(sys.argv[2:]),"
        "{'torch', 'py3langid'} & {*sys.modules})"
    )
    command = [sys.executable, "-c", code, tmp_path / "model", *new]
    offline = os.environ | {"HF_HUB_OFFLINE": "1"}
    done = subprocess.run(command, env=offline, capture_output=True, text=True)
    assert done.stdout == "a b set()\n", done.stderr


@pytest.mark.parametrize("preset", LANGUAGES)
def test_it_teaches_a_model_of_words(preset):
    texts, _ = texts_of(preset)
    taught = TextClassifier(encoder="auto", distill=True, random_state=0).fit(texts, FEW)
    untaught = TextClassifier(random_state=0).fit(texts, FEW)
    assert taught._trained.scorer.embedding is None
    assert taught.score(texts, TRUTH) > untaught.score(texts, TRUTH)


@pytest.mark.parametrize("preset", LANGUAGES)
def test_it_serves_several_labels_and_clusters(preset):
    texts, new = texts_of(preset)
    model = MultiLabelTextClassifier(encoder="auto", random_state=0)
    model.fit(texts, [label and [label] for label in FEW])
    assert np.argmax(model.predict_proba(new), axis=1).tolist() == [0, 1]

    _, food, sport, _ = LANGUAGES[preset]  # these share no word that tells the topics apart
    clusterer = TextClusterer(2, encoder="auto", random_state=0).fit(food + sport)
    assert clusterer._grouping.embedding.encoder == PRESETS[preset]
    assert len(set(clusterer.predict(new))) == 2
