import pytest

from semitext.io.cells import values
from semitext.io.documents import open_documents
from semitext.io.opening import open_table
from semitext.io.table import ReadOptions


@pytest.fixture
def save(tmp_path):
    """Write text or bytes, unchanged, to a file of the test's folder."""

    def save(name, content):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.fixture(scope="session")
def read():
    """Each row's text and label."""

    def read(path, remembered=None, **options):
        documents = open_documents(str(path), ReadOptions(**options), remembered)
        batches = documents.batches()
        rows = (row for batch in batches for row in zip(batch.texts, batch.labels, strict=True))
        return [(text, labels and labels[0]) for text, labels in rows]

    return read


@pytest.fixture(scope="session")
def cells():
    """Each column's values."""

    def cells(path, **options):
        table = open_table(str(path), ReadOptions(**options))
        batches = list(table.batches(table.columns))
        return {name: [v for b in batches for v in values(b[name])] for name in table.columns}

    return cells
