import hashlib
import io
import random
import tarfile
import threading
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, HTTPServer

import pooch
import pytest

from semitext.experiments.archives import Archive, read_archive


def packed(files):
    buffer = io.BytesIO()
    with tarfile.open(fileobj=buffer, mode="w:gz") as tar:
        for name, data in files.items():
            member = tarfile.TarInfo(name)
            member.size = len(data)
            tar.addfile(member, io.BytesIO(data))
    return buffer.getvalue()


FILES = {"set/a:^\r": b"caf\xe9", "set/b": random.Random(0).randbytes(50_000)}
DATA = packed(FILES)
PARSED = [(name.split("/"), data.decode("latin-1")) for name, data in FILES.items()]


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests += 1
        if self.path == "/missing":
            self.send_error(404)
            return
        self.send_response(200)
        if self.path != "/cut-unnoticed":
            self.send_header("Content-Length", str(len(DATA)))
        self.end_headers()
        self.wfile.write(DATA[: len(DATA) // 2] if self.path.startswith("/cut") else DATA)

    def log_message(self, *arguments):
        pass


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.requests = 0
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


@pytest.fixture
def archive(server):
    url = f"http://127.0.0.1:{server.server_port}/"
    return Archive("set.tar.gz", url, hashlib.sha256(DATA).hexdigest(), documents=2)


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.delenv("SEMITEXT_DATA", raising=False)
    monkeypatch.setattr(pooch, "os_cache", lambda name: tmp_path / "cache")
    return tmp_path / "cache"


@pytest.mark.parametrize("checksum", [True, False])
def test_downloads_once_and_silently(archive, server, cache, checksum, monkeypatch):
    printed = io.StringIO()
    monkeypatch.setattr(pooch.get_logger().handlers[0], "stream", printed)
    archive = archive if checksum else replace(archive, sha256=None)
    assert read_archive(archive, list) == read_archive(archive, list) == PARSED
    assert server.requests == 1
    assert (cache / archive.name).read_bytes() == DATA
    assert printed.getvalue() == ""


@pytest.mark.parametrize(
    ("path", "changes", "reason"),
    [
        ("", {"sha256": "0" * 64}, "not the published file"),
        ("", {"sha256": None, "documents": 3}, "not the published file"),
        ("cut", {}, "cut off"),
        ("cut-unnoticed", {}, "not the published file"),
        ("cut-unnoticed", {"sha256": None}, "not the published file"),
        ("missing", {}, "404"),
    ],
)
def test_a_bad_download_leaves_nothing(archive, cache, path, changes, reason):
    with pytest.raises(OSError, match=reason):
        read_archive(replace(archive, url=archive.url + path, **changes), list)
    assert list(cache.iterdir()) == []
    assert read_archive(archive, list) == PARSED


def test_offline_says_which_file_to_put_where(archive, server, cache):
    server.shutdown()
    server.server_close()
    with pytest.raises(OSError, match="SEMITEXT_DATA") as raised:
        read_archive(archive, list)
    assert all(str(part) in str(raised.value) for part in (archive.name, archive.url, cache))
    (cache / archive.name).write_bytes(DATA)
    assert read_archive(archive, list) == PARSED


def test_a_supplied_file_is_judged_by_its_documents(archive, server, tmp_path, monkeypatch):
    monkeypatch.setenv("SEMITEXT_DATA", str(tmp_path))
    path = tmp_path / archive.name
    path.write_bytes(packed(FILES | {"set/._b": b"repacked"}))
    assert read_archive(archive, list) == PARSED
    for data, problem in [
        (packed({"set/a": b""}), "holds 1 of .* should be 2"),
        (DATA[:9000], "damaged"),
        (b"<html>Not found</html>", "damaged"),
        (b"", "damaged"),
    ]:
        path.write_bytes(data)
        with pytest.raises(ValueError, match=problem):
            read_archive(archive, list)
        assert path.exists()
    assert server.requests == 0
