"""Each target gives bytes to one parser. It may refuse them with an InputError, and no more."""

import io
import json
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import semitext
from fuzz import seeds
from semitext.classify.trained import Trained
from semitext.io.documents import open_documents
from semitext.io.keywords import read_keywords
from semitext.io.table import ReadOptions
from semitext.io.workbook_copy import OwnWorkbook
from semitext.io.writing import write_table
from semitext.text.analyzer import Analyzer


@dataclass(frozen=True)
class Target:
    run: Callable[[bytes, Path], None]  # with a folder for its files
    seeds: Callable[[], list[bytes]]


def _read_and_write(data: bytes, path: Path, options: ReadOptions) -> None:
    path.write_bytes(data)
    documents = open_documents(str(path), options)
    batches = list(documents.batches(every_column=True))
    assert all(len(batch.texts) == len(batch.labels) > 0 for batch in batches)
    output = path.with_name("out" + (".csv", ".jsonl", ".parquet")[len(data) % 3])
    write_table(output, documents.table.columns, [batch.cells for batch in batches])


def delimited(data: bytes, folder: Path) -> None:
    name = ("in.csv", "in.tsv", "in.txt", "in.csv")[len(data) % 4]
    _read_and_write(data, folder / name, ReadOptions(header=len(data) % 5 > 0))


def json_records(data: bytes, folder: Path) -> None:
    _read_and_write(data, folder / "in.json", ReadOptions())


def by_content(data: bytes, folder: Path) -> None:
    """The name says nothing, so the seeds decide which reader gets most of the inputs."""
    _read_and_write(data, folder / "in", ReadOptions())


def archive(data: bytes, folder: Path) -> None:
    """The bytes are a whole zip file, or else its one member."""
    by_content(data if data.startswith(b"PK") else seeds.zipped({"a.csv": data}), folder)


def workbook(data: bytes, folder: Path) -> None:
    """The first byte picks a part, and the rest replace it. The workbook then gets a new column."""
    parts, path = seeds.workbook_parts(), folder / "in.xlsx"
    name = _patched_parts()[sum(data[:1]) % len(_patched_parts())]
    path.write_bytes(seeds.zipped(parts | {name: data[1:]}))
    documents = open_documents(str(path), ReadOptions(sheet="b" if "sheet2" in name else "a"))
    if own := OwnWorkbook.of(documents.table):
        batches = documents.batches(every_column=True)
        added = (batch.cells | {"added": batch.texts} for batch in batches)
        own.write_copy(folder / "out.xlsx", ["added"], added)


def _patched_parts() -> list[str]:
    return [name for name in seeds.workbook_parts() if name.startswith(("xl/work", "xl/tables"))]


def _workbook_seeds() -> list[bytes]:
    return [bytes([n]) + seeds.workbook_parts()[name] for n, name in enumerate(_patched_parts())]


def keywords(data: bytes, folder: Path) -> None:
    (folder / "in.txt").write_bytes(data)
    assert read_keywords(str(folder / "in.txt"))


def tokeniser(data: bytes, folder: Path) -> None:
    encoding = "utf-8" if len(data) % 2 else "utf-16-le"
    try:
        texts = data.decode(encoding, "surrogatepass").split("\n")
    except UnicodeError:
        texts = data.decode(encoding, "replace").split("\n")
    for analyzer in _analyzers():
        try:
            counts = analyzer.count(texts).counts
        except ValueError as error:
            raise AssertionError("Every text has tokens, or none.") from error
        counts.check_format(full_check=True)
        assert counts.shape[0] == len(texts)
        # Texts are scanned side by side in one buffer, and none may leak into the next.
        assert counts[[0]].sum() == analyzer.count(texts[:1]).counts.sum()


@cache
def _analyzers() -> list[Analyzer]:
    return [Analyzer(), Analyzer("word", (1, 2), "english", "english"), Analyzer("char", (2, 4))]


def model_file(data: bytes, folder: Path) -> None:
    """The bytes are a whole file, or after a first byte one entry, whose checksum then fits.

    If that byte names no entry, the rest are edits of the manifest that leave it valid JSON.
    """
    path = folder / "model"
    if data.startswith(b"PK") or not data:
        path.write_bytes(data)
    else:
        entries = dict(_entries())
        if data[0] < len(entries):
            entries[list(entries)[data[0]]] = data[1:]
        else:
            entries["model.json"] = _edited(entries["model.json"], data[1:7])
        with zipfile.ZipFile(path, "w") as archive:
            for name, content in entries.items():
                archive.writestr(name, content)
    try:
        semitext.load(path)
    finally:
        Trained.load(path).probabilities(["refund my password", ""])


def _edited(manifest: bytes, edits: bytes) -> bytes:
    """Each pair of bytes picks a value, and another value to put in its place."""
    whole = json.loads(manifest)
    places = list(_places(whole))
    others = [None, -1, 2**70, 0.5, "", [], *(json.loads(json.dumps(h[k])) for h, k in places)]
    for where, what in zip(edits[::2], edits[1::2], strict=False):
        holder, key = places[where % len(places)]
        holder[key] = others[what % len(others)]
    return json.dumps(whole).encode()


def _places(value: Any) -> Iterator[tuple[Any, Any]]:
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield value, key
            yield from _places(value[key])


@cache
def _model() -> bytes:
    model = semitext.TextClassifier("nb").fit(["refund card", "password reset"], ["a", "b"])
    model.save(file := io.BytesIO())
    return file.getvalue()


@cache
def _entries() -> dict[str, bytes]:
    with zipfile.ZipFile(io.BytesIO(_model())) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def _model_seeds() -> list[bytes]:
    return [
        _model(),
        b"\xff\1\1",
        *(bytes([n]) + entry for n, entry in enumerate(_entries().values())),
    ]


def _encoded(texts: list[str]) -> list[bytes]:
    return [text.encode(encoding) for text in texts for encoding in ("utf-8", "utf-16")]


TARGETS = {
    "delimited": Target(delimited, lambda: _encoded(seeds.TABLES)),
    "json": Target(json_records, lambda: _encoded(list(map(json.dumps, seeds.RECORDS)))),
    "references": Target(by_content, lambda: _encoded(seeds.REFERENCES)),
    "mail": Target(by_content, lambda: _encoded(seeds.MAIL)),
    "html": Target(by_content, lambda: _encoded(seeds.HTML)),
    "xml": Target(by_content, lambda: _encoded(seeds.XML)),
    "zip": Target(archive, seeds.archives),
    "workbook": Target(workbook, _workbook_seeds),
    "tokeniser": Target(tokeniser, lambda: _encoded(seeds.TEXTS)),
    "model": Target(model_file, _model_seeds),
    "keywords": Target(keywords, lambda: _encoded(seeds.KEYWORDS)),
}
