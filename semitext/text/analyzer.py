"""How text becomes terms."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from numbers import Integral

import numpy as np
from scipy.sparse import csr_matrix

from semitext.kept import kept
from semitext.runtime.errors import InputError
from semitext.runtime.threads import thread_map
from semitext.text import characters, scanner
from semitext.text.counts import Occurrences, map_blocks, renumber, stack
from semitext.text.ngrams import character_ngrams, word_ngrams
from semitext.text.scanner import Tokens
from semitext.text.spans import Spans
from semitext.text.terms import Terms, distinct, union

_LONGEST_NGRAM = 100


@dataclass(frozen=True, eq=False)
class TermCounts:
    """A batch's own terms, and how often each text has each: float32, (texts, terms)."""

    terms: Terms
    counts: csr_matrix
    analyzer: "Analyzer"

    def of_rows(self, which: np.ndarray) -> "TermCounts":
        """What counting only these texts would give, but for the order of the terms."""
        counts = self.counts[which]
        is_used = np.bincount(counts.indices, minlength=len(self.terms)) > 0
        columns = np.where(is_used, np.cumsum(is_used) - 1, -1).astype(np.int32)
        terms = Terms.of(self.terms.spans.take(np.flatnonzero(is_used)))
        return TermCounts(terms, renumber(counts, columns, len(terms)), self.analyzer)


@kept
@dataclass(frozen=True)
class Analyzer:
    """Terms are runs of `ngram_range` words, or of characters within space-padded chunks.

    `stop_words` and `stemmer` apply to words only. The stop list "english" is replaced by its
    words, so that a saved model does not change when that list does.
    """

    unit: str = "word"
    ngram_range: tuple[int, int] = (1, 1)
    stop_words: Iterable[str] | None = None
    stemmer: str | None = None

    def __post_init__(self) -> None:
        if self.unit not in ("word", "char"):
            raise InputError(f'unit must be "word" or "char", not {self.unit!r}.')
        object.__setattr__(self, "ngram_range", _checked_range(self.ngram_range))
        object.__setattr__(self, "stop_words", _checked_stop_words(self.stop_words))
        if self.stemmer is not None:
            _check_stemmer(self.stemmer)

    def count(self, texts: list[str]) -> TermCounts:
        """The terms of these texts, in order of first appearance, and their counts."""
        blocks = map_blocks(self._count_block, texts)
        if len(blocks) == 1:
            return blocks[0]
        terms, columns = union([block.terms for block in blocks])
        renumbered = thread_map(
            lambda i: renumber(blocks[i].counts, columns[i], len(terms)), range(len(blocks))
        )
        return TermCounts(terms, stack(list(renumbered)), self)

    def occurrences(self, texts: list[str]) -> Occurrences:
        """Every term of these texts, not yet numbered."""
        if self.unit == "char":
            tokens = scanner.chunks(texts)
            chunks, numbers = distinct(tokens.spans)
            spaced = chunks.joined(np.ones(len(chunks.starts), bool))
            return Occurrences(*character_ngrams(spaced, *self.ngram_range), numbers, tokens.bounds)
        tokens = self._kept_words(texts)
        terms, bounds = self._stems(tokens.spans), tokens.bounds
        if self.ngram_range != (1, 1) or np.count_nonzero(tokens.glued):
            terms, bounds = self._word_ngrams(terms.joined(~tokens.glued), tokens)
        one_run_each = np.arange(len(texts), dtype=np.int32), np.arange(len(texts) + 1)
        return Occurrences(terms, bounds, *one_run_each)

    def locate(self, text: str) -> list[tuple[str, int, int]]:
        """Each term that `count` finds, with the `text[start:stop]` it came from, in text order.

        The spaces that pad a chunk are part of a term but not of its place in the text, so the
        term " " has an empty place.
        """
        if self.unit == "char":
            tokens = scanner.chunks([text])
            joined = tokens.spans.joined(np.ones(len(tokens.glued), bool))
            terms, bounds = character_ngrams(joined, *self.ngram_range)
            chunk = np.repeat(np.arange(len(bounds) - 1), np.diff(bounds))
            _, begin, end = tokens.spans.take(chunk)
            shift = begin - joined.starts[chunk]
            starts, stops = (np.clip(edge + shift, begin, end) for edge in terms[1:])
        else:
            tokens = self._kept_words([text])
            joined = self._stems(tokens.spans).joined(~tokens.glued)
            terms, _ = self._word_ngrams(joined, tokens)
            starts = tokens.spans.starts[np.searchsorted(joined.starts, terms.starts)]
            stops = tokens.spans.stops[np.searchsorted(joined.stops, terms.stops)]
        origins = [*characters.origins(text), (len(text), len(text))]
        found = [
            (term, origins[start][0], origins[stop - 1][1] if stop > start else origins[start][0])
            for term, start, stop in zip(terms.strings(), starts, stops, strict=True)
        ]
        return sorted(found, key=lambda occurrence: occurrence[1:])

    def _count_block(self, texts: list[str]) -> TermCounts:
        occurrences = self.occurrences(texts)
        terms, columns = distinct(occurrences.terms)
        return TermCounts(Terms.of(terms), occurrences.tally(columns, len(terms.starts)), self)

    def _kept_words(self, texts: list[str]) -> Tokens:
        tokens = scanner.words(texts)
        if not self.stop_words:
            return tokens
        keep = self._stop_terms.find(tokens.spans) < 0
        kept = np.flatnonzero(keep)
        glued = tokens.glued[kept] & keep[kept - 1]
        return Tokens(tokens.spans.take(kept), np.searchsorted(kept, tokens.bounds), glued)

    def _stems(self, words: Spans) -> Spans:
        if self.stemmer is None:
            return words
        words, numbers = distinct(words)
        return Spans.of(_stem(word, self.stemmer) for word in words.strings()).take(numbers)

    def _word_ngrams(self, joined: Spans, tokens: Tokens) -> tuple[Spans, np.ndarray]:
        terms, bounds = word_ngrams(joined, tokens.bounds, tokens.glued, *self.ngram_range)
        if not (self.stop_words and tokens.glued.any()):
            return terms, bounds
        # A stop word of several unspaced characters appears only now.
        is_unspaced = terms.data[terms.starts] >= 0xE0
        kept = np.flatnonzero(~is_unspaced | (self._stop_terms.find(terms) < 0))
        return terms.take(kept), np.searchsorted(kept, bounds)

    @cached_property
    def _stop_terms(self) -> Terms:
        """Stop words are cut like any text, so "don't" stops "don" and "t"; but 我们 stays one."""
        tokens = scanner.words(list(self.stop_words or ()))
        joined = tokens.spans.joined(~tokens.glued)
        starts, stops = joined.starts[~tokens.glued], joined.stops[np.roll(~tokens.glued, -1)]
        return Terms.of(distinct(Spans(joined.data, starts, stops))[0])


@lru_cache(maxsize=1 << 18)
def _stem(word: str, language: str) -> str:
    from nltk.stem.snowball import SnowballStemmer

    # A new stemmer for each word, because the Arabic one carries state from word to word.
    return SnowballStemmer(language).stem(word) or word


def _check_stemmer(language: str) -> None:
    from nltk.stem.snowball import SnowballStemmer

    if language not in SnowballStemmer.languages:
        known = ", ".join(SnowballStemmer.languages)
        raise InputError(f"There is no stemmer {language!r}; choose one of {known}.")


def _checked_range(value: Sequence[int]) -> tuple[int, int]:
    match value:
        case [Integral(), Integral()] if 1 <= value[0] <= value[1] <= _LONGEST_NGRAM:
            return int(value[0]), int(value[1])
    raise InputError(
        f"ngram_range must be two integers with 1 <= low <= high <= {_LONGEST_NGRAM}, "
        f"such as (1, 2), not {value!r}."
    )


def _checked_stop_words(value: Iterable[str] | None) -> tuple[str, ...] | None:
    if value is None:
        return None
    if isinstance(value, str) and value == "english":
        from sklearn.feature_extraction.text import ENGLISH_STOP_WORDS

        return tuple(sorted(ENGLISH_STOP_WORDS))
    if isinstance(value, Iterable) and not isinstance(value, str):
        words = list(value)
        if all(isinstance(word, str) for word in words):
            return tuple(sorted(set(map(str, words))))
    raise InputError(f'stop_words must be "english" or a list of strings, not {value!r:.60}.')
