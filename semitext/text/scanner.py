"""Normalise a batch of texts and cut it into words, compiled.

The rules are those of `characters`, kept in a table that is filled as scripts are met. A text
that folding character by character would not normalise, such as one with decomposed accents, is
noticed by the kernel and normalised in Python first.
"""

import threading
import unicodedata
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from semitext.runtime.compiled import kernel
from semitext.text import characters
from semitext.text.characters import LETTER, MARK, PUNCTUATION, SPACE, UNSPACED
from semitext.text.spans import EIGHT_SPACES, PADDING, Spans, pack, store8

# The most bytes that one byte folds to: the 3 of the ligature ﷺ become 33.
MAX_GROWTH = 11

# A table entry is one folded character: its UTF-8 bytes in the low 32 bits, then these fields.
_LENGTH, _ROLE, _COMBINING_CLASS = 32, 36, 40
_STARTS_COMPOSITION, _ENDS_COMPOSITION, _LAST = 1 << 48, 1 << 49, 1 << 50
_CODE_POINTS = 0x110000
_PAGE = 128
_BLANK = ord(" ")
_LATER_BYTES = 0x0101010101010100

# Every byte gets its character's role, except that a mark takes its base's, and that an unspaced
# character has UNSPACED on its first byte only and this on the rest.
_UNSPACED_REST = MARK


class Tokens(NamedTuple):
    spans: Spans  # in the normalised texts
    bounds: np.ndarray  # text i has tokens bounds[i] to bounds[i + 1]
    glued: np.ndarray  # whether a token is an unspaced character that directly follows another


def words(texts: list[str]) -> Tokens:
    """Runs of letters and digits, and single unspaced characters, each with its marks."""
    return _tokens(texts, _WORD_EDGES)


def chunks(texts: list[str]) -> Tokens:
    """Whatever stands between spaces."""
    return _tokens(texts, _CHUNK_EDGES)


def _tokens(texts: list[str], edges: np.ndarray) -> Tokens:
    data, roles, offsets, unsure = _folded(texts)
    if len(unsure):
        data, roles, offsets, _ = _folded(_normalized(texts, unsure.tolist()))
    room = offsets[-1] + 1
    starts, stops, glued = np.empty(room, np.int64), np.empty(room, np.int64), np.empty(room, bool)
    bounds = np.empty(len(offsets), np.int64)
    count = _cut(roles, offsets, edges, starts, stops, glued, bounds)
    return Tokens(Spans(data, starts[:count], stops[:count]), bounds, glued[:count])


def _normalized(texts: list[str], which: list[int]) -> list[str]:
    """The texts with some normalised in Python, and their characters added to the table."""
    # Nothing composes across a space, so each different chunk is done once.
    split = {i: texts[i].split(" ") for i in which}
    normal = {chunk: characters.normalize(chunk) for chunk in set().union(*split.values())}
    _TABLE.learn(set("".join([*normal, *normal.values()])))
    texts = list(texts)
    for i, parts in split.items():
        texts[i] = " ".join(map(normal.__getitem__, parts))
    return texts


def _folded(texts: list[str]) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Folded bytes with a space after each text, their roles, offsets, and the texts to recheck."""
    raw, raw_offsets = pack(texts)
    room = len(raw) + MAX_GROWTH * 2 * (len(raw) - PADDING - sum(map(len, texts))) + len(texts)
    data, roles = np.empty(room, np.uint8), np.empty(room, np.uint8)
    offsets, unsure = np.empty(len(texts) + 1, np.int64), np.empty(len(texts), np.int64)
    count = _fold(
        raw, raw_offsets, _ASCII, _TABLE.first, _TABLE.entries, data, roles, offsets, unsure
    )
    return data, roles, offsets, unsure[:count]


class _Table:
    """Code point c folds to `entries[first[c]]` and on, up to the one flagged last.

    Filling it for all of Unicode would take seconds; untouched zeros take no memory.
    """

    def __init__(self) -> None:
        self.first = np.zeros(_CODE_POINTS, np.uint32)  # 0 where not yet known
        self.entries = np.zeros(2 * _CODE_POINTS, np.int64)
        self._used = 1
        self._lock = threading.Lock()

    def learn(self, met: Iterable[str]) -> None:
        for page in {ord(character) // _PAGE * _PAGE for character in met}:
            with self._lock:
                if not self.first[page]:
                    for code in range(page, page + _PAGE):
                        self._add(code)

    def _add(self, code: int) -> None:
        entries = [_entry(character) for character in characters.fold(chr(code))] or [0]
        entries[-1] |= _LAST
        start, self._used = self._used, self._used + len(entries)
        self.entries[start : self._used] = entries
        self.first[code] = start  # last, because kernels on other threads are reading


def _entry(character: str) -> int:
    encoded = character.encode()
    return (
        int.from_bytes(encoded, "little")
        | len(encoded) << _LENGTH
        | characters.role(character) << _ROLE
        | unicodedata.combining(character) << _COMBINING_CLASS
        | characters.may_start_composition(character) * _STARTS_COMPOSITION
        | characters.may_end_composition(character) * _ENDS_COMPOSITION
    )


def _edges(inside: set[int], splits: set[tuple[int, int]]) -> np.ndarray:
    """For role a followed by role b, at 8a + b: 1 if a token starts, plus 2 if one stops."""
    edges = np.zeros(64, np.int64)
    for a, b in np.ndindex(8, 8):
        if not (a in inside and b in inside) or (a, b) in splits:
            edges[8 * a + b] = (b in inside) + 2 * (a in inside)
    return edges


_IN_WORDS = {LETTER, UNSPACED, _UNSPACED_REST}
_WORD_EDGES = _edges(_IN_WORDS, {(a, UNSPACED) for a in _IN_WORDS} | {(_UNSPACED_REST, LETTER)})
_CHUNK_EDGES = _edges(_IN_WORDS | {PUNCTUATION}, set())
_ASCII = np.array(
    [ord(c) | characters.role(c) << 8 for c in map(characters.fold, map(chr, range(128)))],
    np.int64,
)
_TABLE = _Table()


@kernel
def _fold(
    raw: np.ndarray,
    raw_offsets: np.ndarray,
    ascii_table: np.ndarray,
    first: np.ndarray,
    entries: np.ndarray,
    data: np.ndarray,
    roles: np.ndarray,
    offsets: np.ndarray,
    unsure: np.ndarray,
) -> int:
    # Indices are cast to unsigned in the tight loops, which spares a test for negative ones.
    end = n_unsure = offsets[0] = 0
    for text in range(len(raw_offsets) - 1):
        i, stop = raw_offsets[text], raw_offsets[text + 1]
        role, last_class, may_compose, sure = SPACE, 0, False, True
        while i < stop:
            lead = np.int64(raw[np.uint64(i)])
            if lead < 0x80:
                while i < stop and raw[np.uint64(i)] < 0x80:
                    folded = ascii_table[raw[np.uint64(i)]]
                    role = folded >> 8
                    data[np.uint64(end)] = folded & 0xFF
                    roles[np.uint64(end)] = role
                    i += 1
                    end += 1
                last_class, may_compose = 0, role != SPACE
                continue

            size = 2 + (lead >= 0xE0) + (lead >= 0xF0)
            code = (lead & (0x7F >> size)) << 6 | raw[np.uint64(i + 1)] & 0x3F
            if size > 2:
                code = code << 6 | raw[np.uint64(i + 2)] & 0x3F
            if size > 3:
                code = code << 6 | raw[np.uint64(i + 3)] & 0x3F
            i += size
            at = np.int64(first[np.uint64(code)])
            if at == 0:
                sure = False
                break

            entry = 0
            while not entry & _LAST:
                entry = entries[np.uint64(at)]
                at += 1
                length = entry >> _LENGTH & 7
                if length == 0:
                    break
                # Unicode's quick check for the composed form, and only where a pair could merge.
                combining_class = entry >> _COMBINING_CLASS & 0xFF
                if 0 < combining_class < last_class or (entry & _ENDS_COMPOSITION and may_compose):
                    sure = False
                if combining_class == 0:
                    may_compose = entry & _STARTS_COMPOSITION != 0
                last_class = combining_class

                own = entry >> _ROLE & 7
                if own == MARK:
                    own = PUNCTUATION if role == SPACE else role
                role = _UNSPACED_REST if own == UNSPACED else own
                store8(data, end, entry)
                store8(roles, end, role * _LATER_BYTES | own)
                end += length
        data[end], roles[end] = _BLANK, SPACE
        end += 1
        offsets[text + 1] = end
        if not sure:
            unsure[n_unsure] = text
            n_unsure += 1
    store8(data, end, EIGHT_SPACES)
    return n_unsure


@kernel
def _cut(
    roles: np.ndarray,
    offsets: np.ndarray,
    edges: np.ndarray,
    starts: np.ndarray,
    stops: np.ndarray,
    glued: np.ndarray,
    bounds: np.ndarray,
) -> int:
    # Every position is written, and kept only at an edge: a branch would be mispredicted per word.
    started = stopped = before = bounds[0] = 0
    for text in range(len(offsets) - 1):
        for i in range(offsets[text], offsets[text + 1]):
            role = roles[np.uint64(i)]
            edge = edges[np.uint64(8 * before + role)]
            starts[np.uint64(started)] = stops[np.uint64(stopped)] = i
            started += edge & 1
            stopped += edge >> 1
            before = role
        bounds[text + 1] = started
    for token in range(started):
        start = starts[token]
        glued[token] = start > 0 and roles[start] == UNSPACED and roles[start - 1] == _UNSPACED_REST
    return started
