"""What every part of the benchmark reports, and how it is timed."""

import time
from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Ratio:
    """Our cost beside a peer's, from the same run. Less is better for both."""

    name: str
    ours: float
    peer: float | None
    peer_name: str
    unit: str = "s"

    def __str__(self) -> str:
        line = f"{self.name:<56} {self.ours:9.4g} {self.unit:<3}"
        if self.peer is None:
            return line
        return (
            f"{line} {self.peer / self.ours:6.2f}x  {self.peer_name}: {self.peer:.4g} {self.unit}"
        )


def best_seconds(function: Callable[[], object], repeats: int = 3) -> float:
    """The shortest of some calls. Other work on the machine, and compiling, only add time."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        function()
        times.append(time.perf_counter() - start)
    return min(times)
