import datetime

import datasets
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from scipy.sparse import csr_matrix

from semitext.text.documents import as_texts

ROWS = ["a", None, "b"]


@pytest.mark.parametrize(
    "make",
    [
        list,
        tuple,
        iter,
        lambda rows: np.array(rows, dtype=object),
        lambda rows: np.array([row or "" for row in rows]),
        lambda rows: list(np.array([row or "" for row in rows])),
        lambda rows: np.array(rows, dtype=object)[:, None],
        lambda rows: pd.Series(rows, index=[7, 7, 0]),
        lambda rows: pd.Series(rows, dtype="string"),
        lambda rows: pd.Series(rows, dtype="category"),
        lambda rows: pd.DataFrame({"text": rows}),
        pl.Series,
        lambda rows: pl.DataFrame({"text": rows}),
        pa.array,
        lambda rows: pa.chunked_array([rows[:1], rows[1:]]),
        lambda rows: pa.table({"text": rows}),
        lambda rows: datasets.Dataset.from_dict({"text": rows}),
        lambda rows: datasets.Dataset.from_dict({"text": rows, "id": [1, 2, 3]})["text"],
    ],
)
def test_containers(make):
    texts = as_texts(make(ROWS))
    assert texts == ["a", "", "b"]
    assert {type(text) for text in texts} == {str}


def test_cells_that_are_not_strings():
    cells = [np.nan, np.float32("nan"), pd.NA, pd.NaT, 404, "é".encode(), datetime.date(2020, 1, 2)]
    assert as_texts(cells) == ["", "", "", "", "404", "é", "2020-01-02"]


@pytest.mark.parametrize(
    ("texts", "message"),
    [
        ("one text", "one string"),
        (b"one text", "one string"),
        (None, "NoneType"),
        ({"text": ["a"]}, "dict"),
        ({"a", "b"}, "set"),
        (csr_matrix((2, 1)), "csr_matrix"),
        (pd.DataFrame({"a": ["x"], "b": ["y"]}), "one column"),
        (np.zeros((3, 4)), "one column"),
        ([["split", "words"]], "Text 0 is a list"),
        (["a", b"\xff"], "Text 1 .* not UTF-8"),
    ],
)
def test_mistakes_are_named(texts, message):
    with pytest.raises((TypeError, ValueError), match=message):
        as_texts(texts)
