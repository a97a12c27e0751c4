"""The pickles in saved/pickles are release 0.1.0's, of the models in saved/1.

Those in saved/2 are release 0.2.0's, of the models beside them.
"""

import gzip
import io
import json
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import semitext
from semitext import kept

SAVED = Path(__file__).parent / "saved"
MODELS = sorted(SAVED.glob("*/*.semitext"))

# scikit-learn warns of any pickle that another version of it has a stamp in.
pytestmark = pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")


def old(name):
    return pickle.loads((SAVED / "pickles" / f"{name}.pickle").read_bytes())


@pytest.mark.parametrize("path", sorted(SAVED.glob("1/*.json")), ids=lambda path: path.stem)
def test_an_old_pickle_gives_the_answers_it_gave(path, tmp_path):
    record, model = json.loads(path.read_text("utf-8")), old(path.stem)
    model.save(tmp_path / "model")
    for copy in model, semitext.load(tmp_path / "model"):
        answer = getattr(copy, record["method"])(record["input"])
        answer = answer.toarray() if hasattr(answer, "toarray") else answer
        np.testing.assert_allclose(answer, record["output"], atol=1e-5)


@pytest.mark.parametrize("path", sorted(SAVED.glob("2/*.pickle.gz")), ids=lambda path: path.name)
def test_a_pickle_of_the_second_release_gives_the_answers_it_gave(path):
    record = json.loads(path.with_suffix("").with_suffix(".json").read_text("utf-8"))
    model = pickle.loads(gzip.decompress(path.read_bytes()))
    answer = getattr(model, record["method"])(record["input"])
    np.testing.assert_allclose(answer, record["output"], atol=1e-5)


def test_old_pickles_of_results_and_functions_open():
    others, model = old("others"), old("text-auto")
    assert others["folds"].get_n_splits() == 3
    assert others["unfitted"].method == "nb"
    assert others["choice"].k == others["choice"].model.n_clusters == 3
    assert others["explanation"].words == pytest.approx(model.explain("refund my invoice").words)
    assert [*others["top_words"]] == [*model.top_words(2)]
    assert others["functions"][0] is semitext.load


def test_an_old_pickle_opens_before_semitext_is_imported():
    code = "import pickle, sys; print(pickle.load(sys.stdin.buffer).predict(['invoice'])[0])"
    content = (SAVED / "pickles" / "text-auto.pickle").read_bytes()
    done = subprocess.run([sys.executable, "-c", code], input=content, capture_output=True)
    assert done.stdout.split() == [b"billing"], done.stderr


@pytest.mark.parametrize("path", MODELS, ids=lambda path: f"{path.parent.name}-{path.stem}")
def test_a_new_pickle_names_no_inner_module(path):
    modules = set()

    class Watching(pickle.Unpickler):
        def find_class(self, module, name):
            modules.add(module)
            return super().find_class(module, name)

    Watching(io.BytesIO(pickle.dumps(semitext.load(path)))).load()
    assert {module for module in modules if module.startswith("semitext")} == {"semitext"}


def test_every_kept_name_is_marked_and_every_public_name_is_kept():
    for found in map(kept.find, kept.HOMES):
        assert found.__module__ == "semitext" or "__reduce_ex__" in vars(found), found
    assert set(semitext.__all__) <= set(kept.HOMES)
