import json
import logging
import shutil

import pytest

from semitext.text.encoders import encoder as encoder_module
from semitext.text.encoders import files
from semitext.text.encoders.opening import open_encoder


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    """The folder of an empty cache of vectors."""
    monkeypatch.setenv("SEMITEXT_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


@pytest.fixture
def notes(caplog):
    caplog.set_level(logging.INFO, "semitext")
    return caplog


@pytest.fixture
def forget_models():
    """Call it to be as a new process, which has loaded nothing."""

    def forget():
        encoder_module._model.cache_clear()
        encoder_module._tokenizer.cache_clear()

    return forget


@pytest.fixture(scope="session")
def minilm():
    return open_encoder("minilm")


@pytest.fixture(scope="session")
def downloaded(minilm):
    """The folder with the real MiniLM's files."""
    return files.fetch(minilm.name, minilm.revision, minilm.files)


@pytest.fixture
def make_folder(tmp_path, downloaded):
    """Makes an encoder's folder of the real MiniLM's files, with any settings by file name."""

    def make(settings=None, name="encoder"):
        folder = tmp_path / name
        (folder / "onnx").mkdir(parents=True)
        shutil.copy(downloaded / "onnx/model_quantized.onnx", folder / "onnx/model.onnx")
        shutil.copy(downloaded / "tokenizer.json", folder)
        for file, content in (settings or {}).items():
            (folder / file).parent.mkdir(exist_ok=True)
            (folder / file).write_text(json.dumps(content))
        return folder

    return make
