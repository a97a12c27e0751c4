import csv
import random

import pytest
from click.testing import CliRunner

from semitext.cli import main

WORDS = {
    "billing": ["invoice", "refund", "charge", "card", "price", "payment"],
    "login": ["password", "account", "locked", "reset", "username", "code"],
    "shipping": ["parcel", "courier", "late", "tracking", "address", "delivery"],
}


@pytest.fixture(scope="session")
def run():
    """Run a command in this process. It must end with the given status, and no traceback."""

    def run(*arguments, status=0, **keywords):
        result = CliRunner().invoke(
            main, list(map(str, arguments)), catch_exceptions=False, **keywords
        )
        assert result.exit_code == status, result.stderr
        return result

    return run


@pytest.fixture(scope="session")
def tickets(tmp_path_factory):
    """A folder with train.csv (120 rows, the first 12 labeled) and test.csv (60, all labeled)."""
    folder = tmp_path_factory.mktemp("tickets")
    generator = random.Random(0)
    every_word = [word for words in WORDS.values() for word in words]
    for name, rows, labeled in [("train.csv", 120, 12), ("test.csv", 60, 60)]:
        with (folder / name).open("w", newline="") as stream:
            writer = csv.writer(stream)
            writer.writerow(["id", "text", "label"])
            for row in range(rows):
                label = list(WORDS)[row % 3]
                words = generator.choices(WORDS[label], k=4) + generator.choices(every_word, k=3)
                writer.writerow([f"{row:03}", " ".join(words), label if row < labeled else ""])
    return folder


@pytest.fixture(scope="session")
def model(run, tickets):
    run("train", tickets / "train.csv", "-o", tickets / "model", "--method", "em")
    return tickets / "model"


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
