"""N-grams as overlapping spans, so that none is ever copied."""

import numpy as np

from semitext.runtime.compiled import kernel
from semitext.text.spans import Spans


def word_ngrams(
    words: Spans, bounds: np.ndarray, glued: np.ndarray, low: int, high: int
) -> tuple[Spans, np.ndarray]:
    """Each run of `low` to `high` words of a text, and the bounds of each text's runs.

    Two glued characters count even if `high` is 1. The `words` must lie end to end.
    """
    room = len(glued) * (max(high, 2) - low + 1)
    starts, stops = np.empty(room, np.int64), np.empty(room, np.int64)
    out_bounds = np.empty_like(bounds)
    count = _word_ngrams(*words[1:], bounds, glued, low, high, starts, stops, out_bounds)
    return Spans(words.data, starts[:count], stops[:count]), out_bounds


def character_ngrams(chunks: Spans, low: int, high: int) -> tuple[Spans, np.ndarray]:
    """Each run of `low` to `high` characters of a chunk, and the bounds of each chunk's runs.

    The `chunks` must lie end to end between spaces, and those count as their first and last
    characters. A chunk that is too short counts once, whole.
    """
    room = (len(chunks.data) + len(chunks.starts)) * (high - low + 1)
    starts, stops = np.empty(room, np.int64), np.empty(room, np.int64)
    bounds = np.empty(len(chunks.starts) + 1, np.int64)
    count = _character_ngrams(*chunks, low, high, starts, stops, bounds)
    return Spans(chunks.data, starts[:count], stops[:count]), bounds


@kernel
def _word_ngrams(
    word_starts: np.ndarray,
    word_stops: np.ndarray,
    bounds: np.ndarray,
    glued: np.ndarray,
    low: int,
    high: int,
    starts: np.ndarray,
    stops: np.ndarray,
    out_bounds: np.ndarray,
) -> int:
    count = out_bounds[0] = 0
    for text in range(len(bounds) - 1):
        for last in range(bounds[text], bounds[text + 1]):
            longest = 2 if high == 1 and glued[last] else high
            first = last - low + 1
            while first >= bounds[text] and first > last - longest:
                starts[count], stops[count] = word_starts[first], word_stops[last]
                count += 1
                first -= 1
        out_bounds[text + 1] = count
    return count


@kernel
def _character_ngrams(
    data: np.ndarray,
    chunk_starts: np.ndarray,
    chunk_stops: np.ndarray,
    low: int,
    high: int,
    starts: np.ndarray,
    stops: np.ndarray,
    bounds: np.ndarray,
) -> int:
    count = bounds[0] = 0
    for chunk in range(len(chunk_starts)):
        begin, end = chunk_starts[chunk] - 1, chunk_stops[chunk] + 1
        for start in range(begin, end):
            if data[start] & 0xC0 == 0x80:  # not the first byte of a character
                continue
            stop, length = start, 0
            while length < high and stop < end:
                lead = data[stop]
                stop += 1 + (lead >= 0xC0) + (lead >= 0xE0) + (lead >= 0xF0)
                length += 1
                if length >= low:
                    starts[count], stops[count] = start, stop
                    count += 1
        if count == bounds[chunk]:
            starts[count], stops[count] = begin, end
            count += 1
        bounds[chunk + 1] = count
    return count
