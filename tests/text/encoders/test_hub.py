"""Names on the hub, through the real client. The hub is a local server that serves a folder."""

import hashlib
import json
import os
import shutil
import subprocess
import sys
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import onnx
import pytest
from huggingface_hub import constants, file_download, hf_hub_url

from semitext import InputError
from semitext.text.encoders.opening import open_encoder
from tests.tiny_bert import token_vectors, write_bert

TEXT = "the card is late"


class Hub(BaseHTTPRequestHandler):
    def do_GET(self):
        hub = self.server
        hub.asked.append(self.path)
        hub.agents.add(self.headers["User-Agent"])
        status, headers, body = 200, {}, b""
        if hub.refusal:
            status, headers = hub.refusal
        elif "/resolve/" in self.path:
            commit, file = self.path.partition("/resolve/")[2].split("/", 1)
            body = (hub.folder / file).read_bytes()
            headers = {"X-Repo-Commit": commit, "ETag": hashlib.sha256(body).hexdigest()}
        else:
            paths = (path.relative_to(hub.folder) for path in hub.folder.rglob("*.*"))
            siblings = [{"rfilename": path.as_posix()} for path in paths]
            body = json.dumps(
                {"id": "some/model", "sha": hub.commit, "siblings": siblings}
            ).encode()
        self.send_response(status)
        for name, value in (headers | {"Content-Length": len(body)}).items():
            self.send_header(name, value)
        self.end_headers()
        if self.command == "GET":
            self.wfile.write(body)

    do_HEAD = do_GET

    def log_message(self, *_):
        pass


@pytest.fixture
def hub(tmp_path, monkeypatch, forget_models):
    """Serves one model under any name, and records what is asked of it."""
    server = ThreadingHTTPServer(("127.0.0.1", 0), Hub)
    server.folder = write_bert(tmp_path / "served")
    (server.folder / "custom.py").touch()
    server.commit, server.refusal, server.asked, server.agents = "a" * 40, None, [], set()
    server.cache = tmp_path / "hub" / "models--some--model"
    server.address = f"http://127.0.0.1:{server.server_port}"
    template = server.address + "/{repo_id}/resolve/{revision}/{filename}"
    monkeypatch.setattr(constants, "ENDPOINT", server.address)
    for module in (constants, file_download):  # older versions have a copy in the second
        monkeypatch.setattr(module, "HUGGINGFACE_CO_URL_TEMPLATE", template, raising=False)
    assert hf_hub_url("some/model", "file").startswith(server.address)
    monkeypatch.setattr(constants, "HF_HUB_CACHE", str(tmp_path / "hub"))
    monkeypatch.setattr(constants, "HF_ASSETS_CACHE", str(tmp_path / "assets"))
    monkeypatch.setattr(constants, "HF_HUB_DISABLE_IMPLICIT_TOKEN", True)
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    forget_models()
    yield server
    server.shutdown()
    server.server_close()
    forget_models()


def test_a_name_is_pinned_and_then_needs_no_network(hub, notes, forget_models):
    first = open_encoder("some/model")
    assert first.revision == "a" * 40
    assert not any("custom.py" in path for path in hub.asked)
    hub.asked.clear()
    forget_models()
    again = open_encoder("some/model")
    np.testing.assert_allclose(again.encode([TEXT])[0], token_vectors(TEXT).mean(0), atol=0.06)
    assert (again, hub.asked) == (first, [])
    assert notes.text.count("Downloading the encoder some/model") == 1


def test_a_fitted_encoder_downloads_its_own_revision(hub, forget_models):
    encoder = open_encoder("some/model")
    shutil.rmtree(hub.cache)
    forget_models()
    hub.commit = "b" * 40
    encoder.encode([TEXT])
    assert [path.name for path in (hub.cache / "snapshots").iterdir()] == ["a" * 40]


def test_a_copy_of_the_hub_folder_serves_offline(hub, tmp_path, monkeypatch, forget_models):
    first = open_encoder("some/model")
    assert (hub.cache / "refs" / "main").read_text("utf-8") == hub.commit
    shutil.move(tmp_path / "hub", tmp_path / "copy")
    shutil.rmtree(tmp_path / "assets")
    monkeypatch.setattr(constants, "HF_HUB_CACHE", str(tmp_path / "copy"))
    hub.refusal = (503, {})
    forget_models()
    assert open_encoder("some/model") == first


def test_another_programs_revision_stays_the_main_one(hub):
    write_bert(hub.cache / "snapshots" / ("c" * 40))
    (hub.cache / "refs").mkdir()
    (hub.cache / "refs" / "main").write_text("c" * 40)
    assert open_encoder("some/model").revision == "a" * 40
    assert (hub.cache / "refs" / "main").read_text("utf-8") == "c" * 40


@pytest.fixture(scope="module")
def minilms_vector(minilm):
    return minilm.encode([TEXT])[0]


def test_the_weights_that_a_graph_names_are_downloaded(hub, downloaded, minilm, minilms_vector):
    model = onnx.load(downloaded / minilm.files[0])
    saving = {"save_as_external_data": True, "location": "weights.bin"}
    onnx.save(model, str(hub.folder / "model.onnx"), **saving)
    shutil.copy(downloaded / "tokenizer.json", hub.folder)
    (hub.folder / "model.onnx.bak").touch()
    [vector] = open_encoder("some/model").encode([TEXT])
    np.testing.assert_allclose(vector / np.linalg.norm(vector), minilms_vector, atol=1e-5)
    assert not any(path.endswith((".bak", ".safetensors")) for path in hub.asked)


BAD_TOKEN = {"X-Error-Message": "Invalid credentials in Authorization header"}


@pytest.mark.parametrize("name", ["some/model", "e5"])
@pytest.mark.parametrize(
    ("refusal", "kind", "message"),
    [
        ((401, BAD_TOKEN), InputError, "refused your token.*renew"),
        ((401, {"X-Error-Code": "RepoNotFound"}), InputError, "There is no encoder"),
        ((401, {"X-Error-Code": "GatedRepo"}), InputError, "is gated; ask for access"),
        ((403, {"X-Error-Code": "GatedRepo"}), InputError, "is gated; ask for access"),
        ((403, {}), InputError, "forbidden; ask its owner for access"),
        ((404, {}), InputError, "There is no encoder"),
        ((404, {"X-Error-Code": "RevisionNotFound"}), InputError, "no longer has the revision"),
        ((429, {}), OSError, "too many requests.*wait"),
        ((503, {}), OSError, "hub cannot be reached"),
    ],
)
def test_each_refusal_has_its_cause_and_cure(hub, name, refusal, kind, message):
    hub.refusal = refusal
    with pytest.raises(kind, match=message) as caught:
        open_encoder(name).check_runs()
    assert "\n" not in str(caught.value)


def test_a_cache_that_cannot_be_written_is_one_line(hub, tmp_path):
    (tmp_path / "hub").write_text("a file, where the folder should be")
    with pytest.raises(OSError, match=r"cannot be stored.*set HF_HOME"):
        open_encoder("some/model")


def test_cached_vectors_do_not_hide_that_the_encoder_is_gone(hub, forget_models):
    encoder = open_encoder("some/model")
    encoder.encode([TEXT])
    shutil.rmtree(hub.cache)
    forget_models()
    hub.refusal = (503, {})
    encoder.encode([TEXT])
    with pytest.raises(OSError, match="not on this machine"):
        encoder.check_runs()


def test_auto_chooses_without_the_network(hub):
    assert "e5" in open_encoder("auto", ["My card has not arrived yet."]).name
    assert "multilingual" in open_encoder("auto", ["Meine Karte ist noch nicht da."]).name
    assert hub.asked == []


WATCHED = """
import os, sys
class Watcher:
    def find_spec(self, name, *_):
        if name == "onnxruntime" and sys._getframe(2).f_code.co_name != "find_spec":
            print("imported with", os.environ.get("ORT_DISABLE_TELEMETRY"))
sys.meta_path.insert(0, Watcher())
from huggingface_hub import constants  # as another library may have done before
from semitext.text.encoders.opening import open_encoder
open_encoder("some/model")
print("the hub's is off:", constants.HF_HUB_DISABLE_TELEMETRY)
"""


def test_no_library_reports_its_use(hub, tmp_path):
    switches = ("TELEMETRY", "DO_NOT_TRACK", "HF_")
    environment = {k: v for k, v in os.environ.items() if not any(s in k for s in switches)}
    environment |= {"HF_ENDPOINT": hub.address, "HF_HOME": str(tmp_path / "home")}
    command = [sys.executable, "-c", WATCHED]
    done = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert done.stdout == "imported with 1\nthe hub's is off: True\n", done.stderr
    assert all("some/model" in path for path in hub.asked)
    assert not any("agent/" in agent or "torch/" in agent for agent in hub.agents)
