"""Sets of terms, and the hash table that numbers them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from semitext.kept import kept
from semitext.runtime.compiled import is_interpreting, kernel
from semitext.runtime.errors import InputError
from semitext.text.spans import PADDING, Spans, load8

_GOLDEN_RATIO = 0x9E3779B97F4A7C15 - 2**64  # multiplying by it mixes all bits into the high ones


@kept
@dataclass(frozen=True, eq=False)
class Terms:
    """Distinct strings: term i is the UTF-8 in `data[offsets[i]:offsets[i + 1]]`."""

    data: np.ndarray
    offsets: np.ndarray

    def __post_init__(self) -> None:
        # Kernels do not check bounds, and these arrays may come from a file.
        if not (
            is_vector(self.data, np.uint8)
            and is_vector(self.offsets, np.int64)
            and len(self.offsets) > 0
            and self.offsets[0] == 0
            and self.offsets[-1] == len(self.data) - PADDING
            and (self.offsets[1:] > self.offsets[:-1]).all()
        ):
            raise InputError("The vocabulary is damaged: its offsets do not fit its terms.")

    def __reduce__(self) -> tuple[type["Terms"], tuple[np.ndarray, np.ndarray]]:
        return Terms, (self.data, self.offsets)  # without the hash table

    def __len__(self) -> int:
        return len(self.offsets) - 1

    @classmethod
    def of(cls, distinct: Spans) -> "Terms":
        data, starts, _ = distinct.joined(np.zeros(len(distinct.starts), bool))
        return cls(data, np.append(starts, len(data) - PADDING))

    @property
    def spans(self) -> Spans:
        return Spans(self.data, self.offsets[:-1], self.offsets[1:])

    def find(self, spans: Spans) -> np.ndarray:
        """The number of each string among these terms, or -1."""
        if not is_interpreting():
            return _look_up(spans, self._table)
        # Python would take seconds to hash a whole vocabulary, of which few terms can match.
        alike = np.flatnonzero(np.isin(_outlines(self.spans), _outlines(spans)))
        table, _ = _hash_table(self.spans.take(alike), slots_per_string=4)
        return np.append(alike, -1).astype(np.int32)[_look_up(spans, table)]

    def hashes(self) -> np.ndarray:
        """24 bits for each term, which are the same in every set of terms."""
        return (_keys(self.spans) * _GOLDEN_RATIO) >> 40

    def alphabetical_order(self) -> np.ndarray:
        """The term numbers, sorted by code point as Python sorts strings."""
        import pyarrow as pa
        import pyarrow.compute as pc

        buffers = [None, pa.py_buffer(self.offsets), pa.py_buffer(self.data)]
        order = pc.sort_indices(pa.Array.from_buffers(pa.large_binary(), len(self), buffers))
        return np.frombuffer(order.buffers()[1] or b"", np.int64, len(self))

    @cached_property
    def _table(self) -> tuple[np.ndarray, ...]:
        return _hash_table(self.spans, slots_per_string=4)[0]  # sparse, so that a miss ends soon


def is_vector(value: np.ndarray, dtype: type) -> bool:
    """Whether `value` is a plain one-dimensional array of this type."""
    return (
        isinstance(value, np.ndarray)
        and value.dtype == dtype
        and value.ndim == 1
        and value.flags.c_contiguous
    )


def distinct(spans: Spans) -> tuple[Spans, np.ndarray]:
    """The different strings in order of first appearance, and each span's number among them."""
    _, numbers = _hash_table(spans, slots_per_string=2)
    firsts = np.empty(len(numbers), np.int64)
    count = _renumber(numbers, firsts)
    return spans.take(firsts[:count]), numbers


def union(parts: Sequence[Terms]) -> tuple[Terms, list[np.ndarray]]:
    """All terms in order of first appearance, and for each part its terms' new numbers."""
    shifts = np.cumsum([0, *(len(part.data) for part in parts[:-1])])
    shifted = [part.offsets + shift for part, shift in zip(parts, shifts, strict=True)]
    terms, numbers = distinct(
        Spans(
            np.concatenate([part.data for part in parts]),
            np.concatenate([offsets[:-1] for offsets in shifted]),
            np.concatenate([offsets[1:] for offsets in shifted]),
        )
    )
    return Terms.of(terms), np.split(numbers, np.cumsum([len(part) for part in parts[:-1]]))


def _hash_table(spans: Spans, slots_per_string: int) -> tuple[tuple[np.ndarray, ...], np.ndarray]:
    """A table of the strings for `_probe`, and for each span the first that equals it."""
    count = len(spans.starts)
    slots = np.zeros(1 << (slots_per_string * count).bit_length(), np.int32)
    table = (slots, *spans, _keys(spans))
    firsts = np.empty(count, np.int32)
    _probe(*table, *table[1:], True, firsts)
    return table, firsts


def _look_up(spans: Spans, table: tuple[np.ndarray, ...]) -> np.ndarray:
    found = np.empty(len(spans.starts), np.int32)
    _probe(*table, *spans, _keys(spans), False, found)
    return found


def _outlines(spans: Spans) -> np.ndarray:
    """Each string's length and four of its bytes, as one number. Equal strings share it."""
    data, starts, stops = spans
    outlines, last = stops - starts, np.maximum(stops - starts - 1, 0)
    for third in range(4):
        outlines = outlines << 8 | data[starts + last * third // 3]
    return outlines


def _keys(spans: Spans) -> np.ndarray:
    keys = np.empty(len(spans.starts), np.int64)
    _fill_keys(*spans, keys)
    return keys


@kernel
def _fill_keys(data: np.ndarray, starts: np.ndarray, stops: np.ndarray, keys: np.ndarray) -> None:
    """A string of up to 8 bytes is its own key. A longer one has a hash with a zero low byte."""
    for i in range(len(starts)):
        start, stop = starts[i], stops[i]
        length = stop - start
        if length <= 8:
            # In two steps, because a shift by 64 is undefined.
            keys[i] = load8(data, start) & ~(-1 << 4 * length << 4 * length)
            continue
        key = length
        while start < stop - 8:
            key = (key ^ load8(data, start)) * _GOLDEN_RATIO
            key ^= key >> 32
            start += 8
        key = (key ^ load8(data, stop - 8)) * _GOLDEN_RATIO
        keys[i] = (key ^ key >> 32) << 8


@kernel
def _probe(
    slots: np.ndarray,
    known_data: np.ndarray,
    known_starts: np.ndarray,
    known_stops: np.ndarray,
    known_keys: np.ndarray,
    data: np.ndarray,
    starts: np.ndarray,
    stops: np.ndarray,
    keys: np.ndarray,
    insert: bool,
    found: np.ndarray,
) -> None:
    """Open addressing: a slot holds 1 + the index of a known string, or 0.

    With `insert`, the strings looked up are the known ones, and a new one takes the free slot.
    """
    mask = len(slots) - 1
    for i in range(len(keys)):
        key = keys[i]
        slot = (key ^ key >> 29) * _GOLDEN_RATIO >> 32 & mask
        while True:
            known = slots[np.uint64(slot)] - 1
            if known < 0:
                if insert:
                    slots[np.uint64(slot)] = i + 1
                    known = i
                break
            if known_keys[np.uint64(known)] == key:
                if key & 0xFF:
                    break
                a, b, length = starts[i], known_starts[known], stops[i] - starts[i]
                if length > 8 and length == known_stops[known] - b:
                    left = length - 8
                    while left > 0 and load8(data, a + left) == load8(known_data, b + left):
                        left -= 8
                    if left <= 0 and load8(data, a) == load8(known_data, b):
                        break
            slot = slot + 1 & mask
        found[i] = known


@kernel
def _renumber(numbers: np.ndarray, firsts: np.ndarray) -> int:
    """Replace indices of first appearances by 0, 1, 2..., and list those indices in `firsts`."""
    count = 0
    for i in range(len(numbers)):
        first = numbers[i]
        firsts[np.uint64(count)] = i
        numbers[i] = count
        numbers[i] = numbers[np.uint64(first)]
        count += first == i
    return count
