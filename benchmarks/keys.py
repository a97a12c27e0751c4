"""How long `semitext label` takes from a key to the next text, in Chromium, while it refits."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.browser import labeling_page
from benchmarks.generated import Generator
from benchmarks.timing import Ratio
from semitext.em.rows import Array

_ROWS, _LABELED, _KEYS = 100_000, 200, 200
_PAUSE_MILLISECONDS = 300  # far quicker than anyone reads, so the model is always refitting

# Timed in the page, from the key's event until the frame with the next text has been drawn.
_STOPWATCH = """() => {
    const session = document.querySelector(".session");
    let pressed;
    window.waits = [];
    addEventListener("keydown", (event) => (pressed = event.timeStamp), true);
    const stop = () => waits.push(performance.now() - pressed);
    new MutationObserver(([change]) => {
        if (change.oldValue !== session.dataset.card) requestAnimationFrame(() => setTimeout(stop));
    }).observe(session, { attributeFilter: ["data-card"], attributeOldValue: true });
}"""


def run(texts: list[str], labels: Array) -> Iterator[Ratio]:
    with tempfile.TemporaryDirectory() as folder:
        data = Generator(texts, labels).write(Path(folder, "texts.csv"), _ROWS, _LABELED)
        with labeling_page(data) as page:
            page.locator(".text p").wait_for()
            page.evaluate(_STOPWATCH)
            for turn in range(_KEYS):
                page.keyboard.press(str(1 + turn % 9))
                page.wait_for_timeout(_PAUSE_MILLISECONDS)
            waits = page.evaluate("waits")
    yield Ratio(f"Median of {len(waits)} keys on {_ROWS:,} rows", np.median(waits), None, "", "ms")
    yield Ratio("  the slowest twentieth start at", np.quantile(waits, 0.95), None, "", "ms")
    yield Ratio("  the slowest", max(waits), None, "", "ms")
