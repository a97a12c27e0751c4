"""A pretrained encoder as a second view. A toy one stands in, but for the last tests."""

import pickle
import subprocess
import sys
import zlib

import numpy as np
import pytest
from click.testing import CliRunner

import semitext
from semitext import TextClassifier, TextClusterer
from semitext.cli import main
from tests.tagged import tagged
from tests.tickets import WORDS, hidden, tickets, write_tickets
from tests.tiny_bert import write_bert

TEXTS, LABELS = tickets(600)
NEW, TRUTH = tickets(300, seed=1)
FEW = hidden(LABELS, 24)


class Thesaurus:
    """Knows each word's topic, also when it is spelled backwards."""

    def __init__(self):
        self.seen = []

    def encode(self, texts):
        self.seen += texts
        vectors = np.zeros((len(texts), 11))
        for vector, text in zip(vectors, texts, strict=True):
            for word in text.split():
                vector[:3] += [
                    bool({word, word[::-1]} & {name, *words.split()})
                    for name, words in WORDS.items()
                ]
                vector[3 + zlib.crc32(word.encode()) % 8] += 0.3
        return vectors


def backwards(texts):
    return [text[::-1] for text in texts]


def fitted(labels=FEW, **settings):
    return TextClassifier(encoder=Thesaurus(), random_state=0, **settings).fit(TEXTS, labels)


@pytest.fixture(scope="module")
def model():
    return fitted()


def test_it_reads_words_that_training_never_saw(model):
    assert TextClassifier(random_state=0).fit(TEXTS, FEW).score(backwards(NEW), TRUTH) < 0.6
    assert model.score(backwards(NEW), TRUTH) > 0.8
    low, high = model.estimate_.interval
    assert low < model.score(NEW, TRUTH) < high
    assert model.novelty(["", NEW[0]]).round().tolist() == [1, 0]
    assert model.class_shares(NEW)["login"][0] == pytest.approx(1 / 3, abs=0.06)


def test_a_fit_encodes_a_bounded_sample_and_no_text_twice(use_recipe):
    use_recipe(max_pool_to_encode=250)
    seen = [text for text in fitted().encoder.seen if text in TEXTS]
    assert len(seen) == len(set(seen)) == 24 + 250


def test_the_encoders_part_is_one_entry_of_an_explanation(model):
    parts = model.explain("invoice dnufer")
    assert parts.words["(the encoder)"] > 0
    assert parts.baseline + sum(parts.words.values()) == pytest.approx(parts.score, abs=1e-4)


def test_names_alone_are_a_start():
    assert fitted(None, keywords=list(WORDS)).score(NEW, TRUTH) > 0.85


def test_a_file_cannot_keep_a_users_encoder_but_a_pickle_can(model, tmp_path):
    with pytest.warns(UserWarning, match="not your encoder, a Thesaurus"):
        model.save(tmp_path / "model")
    loaded = semitext.load(tmp_path / "model")
    with pytest.raises(ValueError, match="set_params"):
        loaded.predict(NEW)
    for copy in loaded.set_params(encoder=Thesaurus()), pickle.loads(pickle.dumps(model)):
        np.testing.assert_array_equal(copy.predict_proba(NEW), model.predict_proba(NEW))


def test_a_distilled_model_learns_from_the_encoder_and_does_without_it(tmp_path):
    """Each word is in one text only, but for the topic's words, of which the labels show few."""
    generator = np.random.default_rng(0)
    texts = [f"{generator.choice(WORDS[label].split())} x{n}" for n, label in enumerate(LABELS)]
    labels = hidden(LABELS, 9)
    distilled = TextClassifier(encoder=Thesaurus(), distill=True, random_state=0).fit(texts, labels)
    with pytest.warns(UserWarning, match="does not need it"):
        distilled.save(tmp_path / "model")
    words = [(word, name) for name in WORDS for word in WORDS[name].split()]
    assert semitext.load(tmp_path / "model").score(*zip(*words, strict=True)) > 0.9
    assert TextClassifier().fit(texts, labels).score(*zip(*words, strict=True)) < 0.7


@pytest.mark.parametrize("seed", range(4))
def test_clusters_join_words_of_like_meaning(seed):
    clusterer = TextClusterer(3, encoder=Thesaurus(), random_state=seed).fit(TEXTS)
    assert np.mean(clusterer.predict(backwards(TEXTS)) == clusterer.labels_) > 0.8


@pytest.mark.parametrize(
    ("settings", "message"),
    [({"distill": True}, "must be an encoder"), ({"method": "nb", "encoder": "minilm"}, "auto")],
)
def test_settings_that_cannot_work_are_refused(settings, message):
    with pytest.raises(ValueError, match=message):
        TextClassifier(**settings).fit(TEXTS, FEW)


def test_minilm_from_the_command_line(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_tickets(tmp_path / "data.csv", 240, 24)

    def run(command):
        result = CliRunner().invoke(main, command.split(), catch_exceptions=False)
        assert result.exit_code == 0, result.stderr
        return result.output

    assert "--encoder auto" in run("train data.csv -o words")
    run("train data.csv -o both --encoder minilm")
    run("train data.csv -o distilled --encoder minilm --distill")
    paraphrases = ["You took too much money", "I cannot log in", "The postman never came"]
    assert semitext.load("both").predict(paraphrases).tolist() == list(WORDS)
    assert "The encoder adds" in run("explain both postman")
    assert (tmp_path / "both").stat().st_size < 1_000_000
    run("report both data.csv -o report.html")
    assert len(run("suggest both data.csv -n 3 -o next.csv").splitlines()) > 1
    assert "Cluster 2" in run("cluster data.csv -k 3 --encoder minilm -o clusters.csv")

    code = (
        "import sys; from semitext.cli import main; main(sys.argv[1:], standalone_mode=False);"
        "print({'onnxruntime', 'tokenizers', 'huggingface_hub', 'sklearn'} & {*sys.modules})"
    )
    command = [sys.executable, "-c", code, "predict", "distilled", "data.csv", "-o", "out.csv"]
    assert subprocess.check_output(command, text=True).strip() == "set()"


def test_an_encoder_that_lacks_the_language_is_left_out():
    texts = backwards(TEXTS[:120])
    with pytest.warns(UserWarning, match="does not know most words"):
        model = TextClassifier(encoder="minilm", random_state=0).fit(texts, FEW[:120])
    plain = TextClassifier(random_state=0).fit(texts, FEW[:120])
    np.testing.assert_array_equal(model.predict_proba(texts), plain.predict_proba(texts))


def test_an_encoder_teaches_several_labels_through_a_small_pool():
    texts, sets = tagged(150)
    new, truth = tagged(200, seed=1)
    texts[60:] = backwards(texts[60:])  # only the encoder can tell what the pool's words mean

    def score(**settings):
        model = semitext.MultiLabelTextClassifier(random_state=0, **settings)
        return model.fit(texts, hidden(sets, 60)).score(backwards(new), truth)

    assert score(encoder=Thesaurus(), distill=True) > score() + 0.05


def test_train_opens_an_encoder_once(tmp_path):
    folder = write_bert(tmp_path / "e5-small")  # each opening notes its prefix
    data = tmp_path / "data.csv"
    data.write_text("text,label\nthe card is late,a\nmy parcel never came,b\nplease help,\n")
    command = ["train", str(data), "--encoder", str(folder), "-o", str(tmp_path / "model")]
    result = CliRunner().invoke(main, command, catch_exceptions=False)
    assert result.exit_code == 0, result.stderr
    assert result.stderr.count("gets its prefix") == 1
