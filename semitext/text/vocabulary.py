"""Choose which terms become columns, and count texts against them."""

from dataclasses import dataclass
from numbers import Integral, Real
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_matrix

from semitext.kept import kept
from semitext.runtime.errors import InputError
from semitext.text.analyzer import Analyzer, TermCounts
from semitext.text.counts import column_totals, map_blocks, renumber, stack
from semitext.text.spans import Spans
from semitext.text.terms import Terms, is_vector, union

MAX_TERMS = 4_000_000


@kept
@dataclass(frozen=True, eq=False)
class Vocabulary:
    """Terms in alphabetical order, with how many of `n_documents` texts had each."""

    analyzer: Analyzer
    terms: Terms
    document_frequency: np.ndarray
    n_documents: int

    def __post_init__(self) -> None:
        if not (
            isinstance(self.analyzer, Analyzer)
            and isinstance(self.terms, Terms)
            and isinstance(self.n_documents, Integral)
            and is_vector(self.document_frequency, np.int64)
            and len(self.document_frequency) == len(self.terms)
            and (
                (self.document_frequency > 0) & (self.document_frequency <= self.n_documents)
            ).all()
        ):
            raise InputError("The vocabulary is damaged: its frequencies do not fit its terms.")

    def __len__(self) -> int:
        return len(self.terms)

    def names(self) -> list[str]:
        return self.terms.spans.strings()

    def find(self, terms: list[str]) -> np.ndarray:
        """The column of each term, spelled as in `names`, or -1."""
        return self.terms.find(Spans.of(terms))

    def count(self, texts: list[str]) -> csr_matrix:
        """Float32 counts, (texts, terms). A row lists its terms as they appear in its text."""
        return stack(map_blocks(self.count_block, texts))

    def project(self, term_counts: TermCounts) -> csr_matrix:
        """What `count` would give for the texts that the same analyzer counted already."""
        if term_counts.analyzer != self.analyzer:
            raise ValueError("These counts are of another kind of term; use one analyzer.")
        return renumber(term_counts.counts, self.terms.find(term_counts.terms.spans), len(self))

    def count_block(self, texts: list[str]) -> csr_matrix:
        """`count` on this thread alone."""
        occurrences = self.analyzer.occurrences(texts)
        return occurrences.tally(self.terms.find(occurrences.terms), len(self.terms))


class _Frequencies(NamedTuple):
    terms: Terms
    documents: np.ndarray
    occurrences: np.ndarray

    def take(self, which: np.ndarray) -> "_Frequencies":
        terms = Terms.of(self.terms.spans.take(which))
        return _Frequencies(terms, self.documents[which], self.occurrences[which])


@dataclass(frozen=True, eq=False)
class DocumentFrequencies:
    """How many texts have each term. Those of several batches add up with `+` or `sum`.

    A sum is exact up to MAX_TERMS different terms. Beyond that the rarest are dropped, and one
    that comes back starts again from zero: rare terms may then be missing or undercounted, in a
    way that depends on the batches. Terms more common than those dropped are not affected.
    """

    analyzer: Analyzer
    parts: tuple[_Frequencies, ...]
    n_documents: int

    @classmethod
    def of(cls, term_counts: TermCounts) -> "DocumentFrequencies":
        part = _Frequencies(term_counts.terms, *column_totals(term_counts.counts))
        return cls(term_counts.analyzer, (part,), term_counts.counts.shape[0])

    def __add__(self, other: "DocumentFrequencies") -> "DocumentFrequencies":
        if other.analyzer != self.analyzer:
            raise ValueError("These frequencies count different kinds of term; use one analyzer.")
        parts = self.parts + other.parts
        sizes = [len(part.terms) for part in parts]
        # Merging only when the small parts outweigh the largest keeps a long sum linear in time.
        if sum(sizes) >= 2 * min(max(sizes), MAX_TERMS):
            parts = (_without_rarest(_merged(parts)),)
        return DocumentFrequencies(self.analyzer, parts, self.n_documents + other.n_documents)

    def __radd__(self, zero: int) -> "DocumentFrequencies":
        return self if zero == 0 else NotImplemented

    def select(
        self, min_df: float = 1, max_df: float = 1.0, max_features: int | None = None
    ) -> Vocabulary:
        """Keep the terms of `min_df` to `max_df` texts, then the `max_features` most used.

        An integer limit is a number of texts and a float is a share of them. Ties go to the term
        that is first in the alphabet.
        """
        check_limits(min_df, max_df, max_features)
        found = _merged(self.parts)
        found = found.take(self._within_limits(found.documents, min_df, max_df))
        order = found.terms.alphabetical_order()
        if max_features is not None:
            most_used = np.argsort(-found.occurrences[order], kind="stable")[:max_features]
            order = order[np.sort(most_used)]
        found = found.take(order)
        return Vocabulary(self.analyzer, found.terms, found.documents, self.n_documents)

    def _within_limits(self, documents: np.ndarray, min_df: float, max_df: float) -> np.ndarray:
        n = self.n_documents
        low, high = (df if isinstance(df, Integral) else df * n for df in (min_df, max_df))
        kept = np.flatnonzero((documents >= low) & (documents <= high))
        if len(kept):
            return kept
        if n == 0:
            cause = "there are no texts"
        elif len(documents) == 0:
            cause = self._why_no_terms()
        elif documents.max() < low:
            cause = f"min_df={min_df} is more than any term reaches in {n} texts; lower it"
        elif documents.min() > high:
            cause = f"max_df={max_df} is less than every term reaches in {n} texts; raise it"
        else:
            cause = f"none lies between min_df={min_df} and max_df={max_df}; widen the range"
        raise InputError(f"No terms are left: {cause}.")

    def _why_no_terms(self) -> str:
        causes = ["are empty or only punctuation"]
        if self.analyzer.unit == "word" and self.analyzer.stop_words:
            causes.append("hold only stop_words")
        if self.analyzer.unit == "word" and self.analyzer.ngram_range[0] > 1:
            causes.append(f"are too short for ngram_range={self.analyzer.ngram_range}")
        return f"the texts {', or '.join(reversed(causes))}; check the text column and options"


def check_limits(min_df: float, max_df: float, max_features: int | None) -> None:
    """Refuse limits that `DocumentFrequencies.select` could not use."""
    for name, df in (("min_df", min_df), ("max_df", max_df)):
        most = np.inf if isinstance(df, Integral) else 1
        if not isinstance(df, Real) or not 0 <= float(df) <= most:
            raise InputError(
                f"{name} must be a whole number of texts or a share from 0.0 to 1.0, not {df!r}."
            )
    if max_features is not None and (not isinstance(max_features, Integral) or max_features < 1):
        raise InputError(f"max_features must be a positive integer or None, not {max_features!r}.")


def _merged(parts: tuple[_Frequencies, ...]) -> _Frequencies:
    if len(parts) == 1:
        return parts[0]
    terms, columns = union([part.terms for part in parts])
    documents, occurrences = np.zeros((2, len(terms)), np.int64)
    for part, where in zip(parts, columns, strict=True):
        documents[where] += part.documents
        occurrences[where] += part.occurrences
    return _Frequencies(terms, documents, occurrences)


def _without_rarest(found: _Frequencies) -> _Frequencies:
    if len(found.terms) <= MAX_TERMS:
        return found
    return found.take(np.sort(np.argsort(-found.documents, kind="stable")[:MAX_TERMS]))
