import io
import json
import zipfile
from pathlib import Path

import numpy as np
import pytest

import semitext
from semitext.estimator import model_file
from tests.tickets import hidden, tickets

SAVED = Path(__file__).parent / "saved"
TEXTS, LABELS = tickets(90)


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    path = tmp_path_factory.mktemp("model") / "model"
    semitext.TextClassifier("nb").fit(TEXTS, LABELS).save(path)
    return path


def rewritten(path, target, change):
    with zipfile.ZipFile(path) as archive:
        entries = {name: archive.read(name) for name in archive.namelist()}
    manifest = json.loads(entries["model.json"])
    change(manifest, entries)
    entries["model.json"] = json.dumps(manifest)
    with zipfile.ZipFile(target, "w") as archive:
        for name, content in entries.items():
            archive.writestr(name, content)
    return target


@pytest.mark.parametrize("method", ["auto", "em", "nb"])
def test_a_classifier_comes_back_whole(method, tmp_path):
    model = semitext.TextClassifier(method, keywords={"login": ["password"]}, random_state=0)
    model.fit(TEXTS, hidden(LABELS, 30)).save(tmp_path / "first")
    loaded = semitext.load(tmp_path / "first")
    np.testing.assert_array_equal(loaded.predict_proba(TEXTS), model.predict_proba(TEXTS))
    assert loaded.get_params() == model.get_params()
    assert loaded.estimate_ == model.estimate_
    assert vars(loaded).keys() == vars(model).keys()
    loaded.save(tmp_path / "second")
    assert (tmp_path / "first").read_bytes() == (tmp_path / "second").read_bytes()


def test_a_vectorizer_comes_back_whole(tmp_path):
    vectorizer = semitext.TextVectorizer(ngram_range=(1, 2), stop_words={"the"}).fit(TEXTS)
    vectorizer.save(tmp_path / "file")
    loaded = semitext.load(tmp_path / "file")
    assert (loaded.transform(TEXTS) != vectorizer.transform(TEXTS)).nnz == 0


@pytest.mark.parametrize("path", sorted(SAVED.glob("*/*.semitext")), ids=lambda path: path.stem)
def test_files_of_every_format_version_give_the_answers_they_gave(path):
    record = json.loads(path.with_suffix(".json").read_text("utf-8"))
    answer = getattr(semitext.load(path), record["method"])(record["input"])
    answer = answer.toarray() if hasattr(answer, "toarray") else answer
    np.testing.assert_allclose(answer, record["output"], atol=1e-5)


def test_each_format_version_has_saved_files():
    assert sorted(int(folder.name) for folder in SAVED.glob("[0-9]*")) == [
        *range(1, model_file.VERSION + 1)
    ]


@pytest.mark.parametrize("share", [0.01, 0.5, 0.999])
def test_a_truncated_file_is_refused(saved, tmp_path, share):
    content = saved.read_bytes()
    (tmp_path / "cut").write_bytes(content[: int(share * len(content))])
    with pytest.raises(ValueError, match="cut short or damaged"):
        semitext.load(tmp_path / "cut")


def test_a_changed_byte_is_noticed(saved, tmp_path):
    content = bytearray(saved.read_bytes())
    content[content.index(b"password")] ^= 1
    (tmp_path / "changed").write_bytes(content)
    with pytest.raises(ValueError, match="damaged"):
        semitext.load(tmp_path / "changed")


def with_pickle(manifest, entries):
    content = io.BytesIO()
    np.save(content, np.array([print], object), allow_pickle=True)
    entries["0.npy"] = content.getvalue()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda manifest, _: manifest.update(version=99), "version 99.*upgrade semitext"),
        (lambda manifest, _: manifest.update(format="other"), "not a semitext model"),
        (lambda manifest, _: manifest["model"].update(type="os.system"), "damaged"),
        (lambda _, entries: entries.pop("1.npy"), "damaged"),
        (with_pickle, "damaged"),
    ],
)
def test_a_newer_foreign_or_tampered_file_is_refused(saved, tmp_path, change, message):
    with pytest.raises(ValueError, match=message):
        semitext.load(rewritten(saved, tmp_path / "other", change))


def test_a_file_that_unpacks_past_the_limit_is_refused(saved, monkeypatch):
    monkeypatch.setattr(model_file, "MAX_UNPACKED_BYTES", 1000)
    with pytest.raises(ValueError, match="unpacks to more"):
        semitext.load(saved)


def test_a_failed_save_leaves_the_earlier_file(saved, monkeypatch):
    before, model = saved.read_bytes(), semitext.load(saved)

    def interrupted(*_, **__):
        raise KeyboardInterrupt

    monkeypatch.setattr(np, "save", interrupted)
    with pytest.raises(KeyboardInterrupt):
        model.save(saved)
    assert saved.read_bytes() == before
    assert list(saved.parent.iterdir()) == [saved]
