"""Texts to counts, as a scikit-learn transformer."""

from collections.abc import Iterable
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_matrix
from sklearn.base import TransformerMixin
from sklearn.utils import InputTags, Tags
from sklearn.utils.validation import check_is_fitted

from semitext.estimator.base import Estimator
from semitext.estimator.inputs import check_choice
from semitext.estimator.typing import LabelColumn, Texts
from semitext.kept import kept
from semitext.text.analyzer import Analyzer, TermCounts
from semitext.text.counts import sort_rows
from semitext.text.documents import as_texts
from semitext.text.vocabulary import DocumentFrequencies, Vocabulary, check_limits


@kept
class TextVectorizer(TransformerMixin, Estimator, auto_wrap_output_keys=None):  # type: ignore[call-arg]
    """Count the words of texts in any script, on all cores.

    Text is normalised (NFKC, case folded) and cut into runs of letters and digits. Scripts written
    without spaces give characters and character pairs. A missing text is an empty one, and a
    number or a date is read as text. The texts may also be a generator.

    The counts are a sparse CSR matrix. They differ from those of scikit-learn's `CountVectorizer`,
    which drops one-character words, splits words at combining marks, and returns int64.

    Parameters
    ----------
    ngram_range : (int, int)
        The fewest and the most consecutive words in a term.
    min_df, max_df : int or float
        Keep terms found in at least and at most this many texts (int), or this share (float).
    max_features : int, optional
        Of those, keep this many with the highest total counts. Ties are broken alphabetically.
    stop_words : "english" or list of str, optional
        Words to drop, before stemming and before n-grams are formed. "english" is scikit-learn's
        list. Entries are split like any text, so "don't" drops both "don" and "t".
    stemmer : str, optional
        The language of a Snowball stemmer, such as "english" or "german". It is nltk's, and runs
        once for each different word.
    """

    _vocabulary: Vocabulary
    _input_tags = InputTags(string=True, two_d_array=False)

    def __init__(
        self,
        *,
        ngram_range: tuple[int, int] = (1, 1),
        min_df: float = 1,
        max_df: float = 1.0,
        max_features: int | None = None,
        stop_words: str | Iterable[str] | None = None,
        stemmer: str | None = None,
    ) -> None:
        self.ngram_range = ngram_range
        self.min_df = min_df
        self.max_df = max_df
        self.max_features = max_features
        self.stop_words = stop_words
        self.stemmer = stemmer

    def fit(self, X: Texts, y: LabelColumn | None = None) -> Self:
        """Learn the vocabulary of the texts `X`. `y` is ignored."""
        self._fit(X)
        return self

    def fit_transform(self, X: Texts, y: LabelColumn | None = None) -> csr_matrix:
        """The same as `fit` and then `transform`, reading the texts once."""
        term_counts = self._fit(X)
        return sort_rows(self._vocabulary.project(term_counts))

    def transform(self, X: Texts) -> csr_matrix:
        """Float32 counts of shape (texts, terms). Terms outside the vocabulary are ignored."""
        check_is_fitted(self)
        return sort_rows(self._vocabulary.count(as_texts(X)))

    def set_output(self, *, transform: str | None = None) -> Self:
        """Lets a pipeline set its steps' output. The counts stay sparse, whatever is asked."""
        if transform is not None:
            check_choice("transform", transform, ("default", "pandas", "polars"))
        return self

    def get_feature_names_out(self, input_features: ArrayLike | None = None) -> np.ndarray:
        """The term of each column, in sorted order. `input_features` is ignored."""
        check_is_fitted(self)
        return np.array(self._vocabulary.names(), dtype=object)

    def _fit(self, X: Texts) -> TermCounts:
        limits = (self.min_df, self.max_df, self.max_features)
        check_limits(*limits)
        analyzer = Analyzer("word", self.ngram_range, self.stop_words, self.stemmer)
        term_counts = analyzer.count(as_texts(X))
        self._vocabulary = DocumentFrequencies.of(term_counts).select(*limits)
        return term_counts

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "_vocabulary")

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.transformer_tags.preserves_dtype = []
        return tags
