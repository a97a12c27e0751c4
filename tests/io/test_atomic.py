"""What Windows and macOS need for a file to be replaced, and to stay so."""

import os
from pathlib import Path

import pytest

from semitext.io import atomic


@pytest.mark.parametrize(("refusals", "content"), [(3, "new"), (99, "old")])
def test_a_file_that_is_held_for_a_moment(refusals, content, save, monkeypatch):
    path, pauses, replace = save("a.csv", "old"), [], Path.replace

    def held(self, target):
        if len(pauses) < refusals:
            raise PermissionError(13, "Access is denied")
        return replace(self, target)

    monkeypatch.setattr(Path, "replace", held)
    monkeypatch.setattr(atomic.time, "sleep", pauses.append)
    try:
        with atomic.atomic_path(path) as temporary:
            temporary.write_text("new")
    except PermissionError as error:
        assert "close it" in str(error)
    assert [file.read_text("utf-8") for file in path.parent.iterdir()] == [content]
    assert sum(pauses) < 3


@pytest.mark.parametrize(("works", "expected"), [(True, [51, 51]), (False, [51, "fsync"] * 2)])
def test_the_drives_cache_is_flushed_where_it_can_be(works, expected, tmp_path, monkeypatch):
    fcntl, calls = pytest.importorskip("fcntl"), []

    def control(descriptor, command):
        calls.append(command)
        if not works:
            raise OSError("not supported")

    monkeypatch.setattr(fcntl, "F_FULLFSYNC", 51, raising=False)
    monkeypatch.setattr(fcntl, "fcntl", control)
    monkeypatch.setattr(os, "fsync", lambda descriptor: calls.append("fsync"))
    with atomic.atomic_path(tmp_path / "a", durable=True) as temporary:
        temporary.write_text("a")
    assert calls == expected  # the file, and then its folder
