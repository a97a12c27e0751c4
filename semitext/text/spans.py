"""Strings as stretches of one UTF-8 buffer, which kernels can read without the GIL."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from semitext.runtime.compiled import kernel
from semitext.runtime.simd import load8, store8
from semitext.text.strings import without_nul

# Kernels move eight bytes at a time, so every buffer has this much to spare after its last span.
PADDING = 8


class Spans(NamedTuple):
    """String i is `data[starts[i]:stops[i]]`. Spans may overlap, and hold no zero byte."""

    data: np.ndarray
    starts: np.ndarray
    stops: np.ndarray

    @classmethod
    def of(cls, strings: Iterable[str]) -> "Spans":
        data, offsets = pack(map(without_nul, strings))
        return cls(data, offsets[:-1], offsets[1:])

    def take(self, which: np.ndarray) -> "Spans":
        return Spans(self.data, self.starts[which], self.stops[which])

    def strings(self) -> list[str]:
        data = self.data.tobytes()
        bounds = zip(self.starts.tolist(), self.stops.tolist(), strict=True)
        return [data[start:stop].decode(errors="replace") for start, stop in bounds]

    def joined(self, spaced: np.ndarray) -> "Spans":
        """The same strings end to end, with a space before those `spaced` and after the last."""
        size = _total_length(self.starts, self.stops) + np.count_nonzero(spaced)
        count = len(self.starts)
        data = np.empty(size + PADDING, np.uint8)
        joined = Spans(data, np.empty(count, np.int64), np.empty(count, np.int64))
        _join(*self, spaced, *joined)
        return joined


def pack(strings: Iterable[str]) -> tuple[np.ndarray, np.ndarray]:
    """The strings in one padded buffer, and the n + 1 offsets that bound them."""
    encoded = [string.encode("utf-8", "surrogatepass") for string in strings]
    offsets = np.array([0, *map(len, encoded)], np.int64)
    encoded.append(b" " * PADDING)
    return np.frombuffer(bytearray().join(encoded), np.uint8), np.add.accumulate(offsets)


EIGHT_SPACES = int.from_bytes(b" " * 8)


@kernel
def _total_length(starts: np.ndarray, stops: np.ndarray) -> int:
    total = 0
    for i in range(len(starts)):
        total += stops[i] - starts[i]
    return total


@kernel
def _join(
    data: np.ndarray,
    starts: np.ndarray,
    stops: np.ndarray,
    spaced: np.ndarray,
    out: np.ndarray,
    out_starts: np.ndarray,
    out_stops: np.ndarray,
) -> None:
    end = 0
    for i in range(len(starts)):
        store8(out, end, EIGHT_SPACES)
        end += spaced[i]
        start, length = starts[i], stops[i] - starts[i]
        done = 0
        while done < length:
            store8(out, end + done, load8(data, start + done))
            done += 8
        out_starts[i] = end
        end += length
        out_stops[i] = end
    store8(out, end, EIGHT_SPACES)
