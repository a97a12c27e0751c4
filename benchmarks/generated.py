"""Any number of documents, drawn from a mixture fitted to a real corpus."""

from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from semitext import EMNaiveBayes, TextVectorizer
from semitext.em.rows import Array

_MEAN_WORDS = 100
_URN = 2**21  # drawing from an urn of ready-drawn words is far quicker than from probabilities


class Generator:
    def __init__(self, texts: list[str], labels: Array) -> None:
        vectorizer = TextVectorizer(min_df=2)
        model = EMNaiveBayes(alpha=0.01).fit(vectorizer.fit_transform(texts).astype(float), labels)
        self._random = np.random.default_rng(0)
        self._words = pa.array(vectorizer.get_feature_names_out().tolist())
        self._shares = np.exp(model.class_log_prior_)
        self._urns = np.array(
            [self._random.choice(len(p), _URN, p=p) for p in np.exp(model.feature_log_prob_)],
            np.int32,
        )

    def documents(self, n: int) -> tuple[list[str], Array]:
        labels = self._random.choice(len(self._shares), n, p=self._shares)
        lengths = self._random.poisson(_MEAN_WORDS, n)
        drawn = self._urns[
            np.repeat(labels, lengths), self._random.integers(_URN, size=lengths.sum())
        ]
        words = pa.ListArray.from_arrays(np.append(0, lengths.cumsum()), self._words.take(drawn))
        return pc.binary_join(words, " ").to_pylist(), labels

    def write(self, path: Path, n: int, labeled: int) -> Path:
        """A CSV file in which the first rows have labels."""
        schema = pa.schema({"text": pa.string(), "label": pa.int64()})
        with pyarrow.csv.CSVWriter(path, schema) as writer:
            for start in range(0, n, 50_000):
                texts, labels = self.documents(min(50_000, n - start))
                hidden = start + np.arange(len(texts)) >= labeled
                writer.write(pa.table([texts, pa.array(labels, mask=hidden)], schema=schema))
        return path
