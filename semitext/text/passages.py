"""Fingerprints of the passages in texts, by which those that recur word for word are found.

A passage is a line, a sentence, or any run of RUN words. Case, spacing, punctuation and the values
of numbers make no difference, so a template is the same whatever ticket number it is filled with.
Model files hold these fingerprints, so the rules here are part of their format.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from semitext.em.rows import Array
from semitext.runtime.compiled import kernel

RUN = 8
# A character of a script without spaces counts as half a word.
_HALVES = 2 * RUN

_GAP, _LETTER, _DIGIT, _UNSPACED, _SENTENCE_END, _LINE_END = range(6)
_MIX = np.uint64(0x9E3779B97F4A7C15)


def _kinds() -> Array:
    """What each character of Unicode's first plane is. Any later one counts as a letter."""
    kinds = np.full(0x10001, _LETTER, np.uint8)
    kinds[:0xC0] = kinds[0x2000:0x2C00] = kinds[0x3000:0x3040] = kinds[0xFF00:0xFF10] = _GAP
    kinds[0x41:0x5B] = kinds[0x61:0x7B] = _LETTER
    kinds[0x30:0x3A] = _DIGIT
    for first, stop in (0xE00, 0xF00), (0x1000, 0x10A0), (0x1780, 0x1800), (0x3040, 0xA000):
        kinds[first:stop] = _UNSPACED
    kinds[[*map(ord, ".!?。！？؟।")]] = _SENTENCE_END
    kinds[[*map(ord, "\n\r")]] = _LINE_END
    return kinds


_KINDS = _kinds()


class Characters(NamedTuple):
    """Text i is `codes[bounds[i]:bounds[i + 1]]`, with one number for each character."""

    codes: Array
    bounds: Array

    @classmethod
    def of(cls, texts: list[str]) -> "Characters":
        codes = np.frombuffer("".join(texts).encode("utf-32-le", "surrogatepass"), np.uint32)
        return cls(codes, np.cumsum([0, *map(len, texts)]))

    def only(self, where: Array) -> list[str]:
        """The texts with a space in place of each other character, so that none moves."""
        whole = np.where(where, self.codes, np.uint32(32)).tobytes()
        joined, bounds = whole.decode("utf-32-le", "surrogatepass"), self.bounds.tolist()
        return [joined[start:stop] for start, stop in pairwise(bounds)]


class Passages(NamedTuple):
    """Passage i is `codes[starts[i]:stops[i]]`. Text j has passages `bounds[j]:bounds[j + 1]`."""

    fingerprints: Array
    starts: Array
    stops: Array
    bounds: Array

    @classmethod
    def of(cls, characters: Characters) -> "Passages":
        # Each character ends at most one word and one sentence or line; untouched room is free.
        room = len(characters.codes) + 3 * len(characters.bounds)
        fingerprints, (starts, stops) = np.empty(room, np.uint64), np.empty((2, room), np.int64)
        bounds = np.zeros_like(characters.bounds)
        latest = np.zeros(_HALVES, np.uint64), *np.zeros((2, _HALVES), np.int64)
        size = _passages(*characters, _KINDS, *latest, fingerprints, starts, stops, bounds)
        return cls(fingerprints[:size], starts[:size], stops[:size], bounds)

    def covered(self, known: Array, characters: Characters) -> Array:
        """For each character, whether it is in a passage of `known`, which must be sorted."""
        mask = np.zeros(len(characters.codes), np.bool_)
        if len(known):
            _cover(*self, known, *characters, _KINDS, mask)
        return mask


@kernel
def _passages(
    codes: Array,
    text_bounds: Array,
    kinds: Array,
    words: Array,
    word_starts: Array,
    halves: Array,
    fingerprints: Array,
    starts: Array,
    stops: Array,
    bounds: Array,
) -> int:
    """`words`, `word_starts` and `halves` are room for the latest words, used in rotation."""
    size, zero = 0, np.uint64(0)
    for text in range(len(text_bounds) - 1):
        at, end, count = text_bounds[text], text_bounds[text + 1], 0
        sentence, sentence_start, sentence_words, opens_line, stop = zero, at, 0, True, at
        while at <= end:
            kind = _LINE_END if at == end else kinds[min(codes[at], 0x10000)]
            if _LETTER <= kind <= _UNSPACED:
                start, word = at, np.uint64(1)
                if kind == _UNSPACED:
                    word, at = np.uint64(codes[at]), at + 1
                while kind != _UNSPACED and at < end:
                    code = codes[at]
                    following = kinds[min(code, 0x10000)]
                    if following == _LETTER:
                        word = (word ^ np.uint64(code | 32 if code < 128 else code)) * _MIX
                    elif following != _DIGIT:
                        break
                    at += 1
                slot, count, stop = count % _HALVES, count + 1, at
                word ^= word >> np.uint64(29)
                words[slot], word_starts[slot] = word, start
                halves[slot] = 1 if kind == _UNSPACED else 2
                sentence_start = sentence_start if sentence_words else start
                sentence, sentence_words = (sentence + word) * _MIX, sentence_words + halves[slot]
                run, length, back = zero, 0, count
                while back > 0 and length < _HALVES:
                    back -= 1
                    run = (run + words[back % _HALVES]) * _MIX
                    length += halves[back % _HALVES]
                if length >= _HALVES:
                    fingerprints[size], starts[size] = run, word_starts[back % _HALVES]
                    stops[size] = stop
                    size += 1
                continue
            at += 1
            # A full stop in an address or a number ends nothing.
            glued = (
                at < end
                and codes[at - 1] < 128
                and _LETTER <= kinds[min(codes[at], 0x10000)] <= _DIGIT
            )
            if kind == _LINE_END or (kind == _SENTENCE_END and not glued):
                # Longer ones are found by their runs.
                if (
                    sentence_words
                    and sentence_words < _HALVES
                    and (opens_line or sentence_words > 2)
                ):
                    fingerprints[size], starts[size], stops[size] = sentence, sentence_start, stop
                    size += 1
                opens_line = kind == _LINE_END or (opens_line and not sentence_words)
                sentence, sentence_words = zero, 0
        bounds[text + 1] = size
    return size


@kernel
def _cover(
    fingerprints: Array,
    starts: Array,
    stops: Array,
    bounds: Array,
    known: Array,
    codes: Array,
    text_bounds: Array,
    kinds: Array,
    mask: Array,
) -> None:
    for text in range(len(bounds) - 1):
        for i in range(bounds[text], bounds[text + 1]):
            low, high = 0, len(known) - 1
            while low < high:
                middle = (low + high) // 2
                low, high = (middle + 1, high) if known[middle] < fingerprints[i] else (low, middle)
            if known[low] == fingerprints[i]:
                # The punctuation that follows goes with it.
                stop = stops[i]
                while stop < text_bounds[text + 1]:
                    kind = kinds[min(codes[stop], 0x10000)]
                    if kind != _GAP and kind != _SENTENCE_END:
                        break
                    stop += 1
                mask[starts[i] : stop] = True
