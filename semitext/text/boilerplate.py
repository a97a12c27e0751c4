"""What many texts carry that is not their own: signatures, disclaimers, templates and markup.

It is found from the texts alone, by repetition, so it needs no list of phrases in any language.
"""

import logging
import random
import re
from collections import Counter
from dataclasses import dataclass
from itertools import chain

import numpy as np

from semitext.em.rows import Array
from semitext.kept import kept
from semitext.runtime.errors import InputError
from semitext.text.analyzer import Analyzer
from semitext.text.counts import map_blocks
from semitext.text.passages import RUN, Characters, Passages
from semitext.text.terms import is_vector
from semitext.text.weighting import inverse_frequency, tf_idf

logger = logging.getLogger(__name__)

SAMPLE_TEXTS = 2000  # this many, drawn at random, show all that is common enough to matter
_SAMPLE_ENDS = 3000  # characters from each end of a long text

_LEAST_TEXTS, _LEAST_SHARE = 5, 0.01  # that must have a passage
_LEAST_BULK = 0.02  # of the mean text; less steers nothing, and is not worth the time to remove
_LEAST_STRETCH = 0.05  # of its own text
_WIDEST_GAP = 20  # characters within a stretch that may differ, such as a name or a date
_LEAST_LETTERS = 6
_TEXTS_FOR_QUOTES, _LEAST_REPLIES = 500, 20
_MOST_QUOTED = 3

_IS_HTML = re.compile(r"</[a-z]\w*>|<br ?/?>", re.I)
_MARKUP = re.compile(
    r"<(style|script)\b[^<>]*>[^<]*|<!--[^<]*?-->|</?[a-z!][\w:-]*(\s[^<>]*)?/?>|&#?\w{2,8};", re.I
)
_QUOTED = re.compile(
    r"^ *>.*"
    r"|<blockquote\b(?:[\s\S]*</blockquote>|[\s\S]*)"
    # All that follows "--- Original message ---", a rule of underscores, or the fields of a mail.
    r"|(?:^ *-{3,} ?\w[^\n-]{3,40}-{3,} *|^ *_{10,} *|\n\n\w{2,10} ?: .*(?:\n\w{2,10} ?: .*){2})"
    r"\r?\n[\s\S]*",
    re.M,
)


@kept
@dataclass(frozen=True, eq=False)
class Boilerplate:
    """The rule that parts a text's own words from the rest. It holds none of the texts."""

    fingerprints: Array  # of the recurring passages, sorted
    markup: bool = False
    quotes: bool = False

    def __post_init__(self) -> None:
        if not is_vector(self.fingerprints, np.uint64):  # a kernel reads them
            raise InputError("The boilerplate's fingerprints are damaged.")

    def split(self, texts: list[str]) -> tuple[list[str], list[str]]:
        """Each text's own part and its boilerplate, both padded with spaces to the whole."""
        characters, covered = Characters.of(texts), self.covered(texts)
        return characters.only(~covered), characters.only(covered)

    def own(self, texts: list[str]) -> list[str]:
        """Only the first of those parts, for any number of texts, on all cores."""
        blocks = map_blocks(lambda block: Characters.of(block).only(~self.covered(block)), texts)
        return list(chain.from_iterable(blocks))

    def covered(self, texts: list[str]) -> Array:
        """For each character of the texts, end to end, whether it is boilerplate."""
        patterns = [_QUOTED] * self.quotes + [_MARKUP] * self.markup
        rest = Characters.of(_blanked(patterns, texts))
        covered = Passages.of(rest).covered(self.fingerprints, rest)
        return covered | (rest.codes != Characters.of(texts).codes) if patterns else covered


def find_boilerplate(sample: list[str]) -> Boilerplate | None:
    """The boilerplate of a random sample of texts, if it has enough to matter. It is logged."""
    texts = [_ends(text) for text in dict.fromkeys(sample) if text]  # a repeated text counts once
    random.Random(0).shuffle(texts)
    least = max(_LEAST_TEXTS, _LEAST_SHARE * len(texts))
    if len(texts) < least:
        return None
    markup = sum("<" in text and bool(_IS_HTML.search(text)) for text in texts) >= least
    quotes = _quotes_are_off_topic(texts)
    plain = _blanked([_QUOTED] * quotes + [_MARKUP] * markup, texts)
    found = Boilerplate(_recurring(Characters.of(plain), least), markup, quotes)
    lengths = np.array([len(text) for text in texts])
    bulk = np.add.reduceat(found.covered(texts), np.cumsum(lengths) - lengths, dtype=int) / lengths
    if bulk.mean() < _LEAST_BULK:
        return None
    _describe(found, plain, np.mean(bulk > 0))
    return found


def _ends(text: str) -> str:
    is_long = len(text) > 2 * _SAMPLE_ENDS
    return f"{text[:_SAMPLE_ENDS]}\n{text[-_SAMPLE_ENDS:]}" if is_long else text


def _blanked(patterns: list[re.Pattern[str]], texts: list[str]) -> list[str]:
    """A match becomes a line break and spaces, so that what follows a tag begins a line."""
    for pattern in patterns:
        texts = [pattern.sub(lambda match: "\n".ljust(len(match[0])), text) for text in texts]
    return texts


def _recurring(characters: Characters, least: float) -> Array:
    """The fingerprints that at least this many texts have, and that are otherwise different."""
    passages = Passages.of(characters)
    text = np.repeat(np.arange(len(passages.bounds) - 1), np.diff(passages.bounds))
    ordered = np.sort(passages.fingerprints)
    step = int(np.ceil(least)) - 1
    common = np.unique(ordered[step:][ordered[step:] == ordered[: max(len(ordered) - step, 0)]])
    if not len(common):
        return common
    number = np.minimum(np.searchsorted(common, passages.fingerprints), len(common) - 1)
    places = np.flatnonzero(common[number] == passages.fingerprints)
    number, text = number[places], text[places]
    n_texts = np.bincount(np.unique(text * len(common) + number) % len(common))
    # A text's last word and the start of its footer recur too, but far less than the footer does.
    here, overshadowed = n_texts[number], np.zeros(len(places), bool)
    starts, stops = passages.starts[places], passages.stops[places]
    for gap in range(1, RUN):
        overlap = starts[gap:] < stops[:-gap]
        overshadowed[gap:] |= overlap & (here[:-gap] > 3 * here[gap:])
        overshadowed[:-gap] |= overlap & (here[gap:] > 3 * here[:-gap])
    is_edge = np.bincount(number, overshadowed) > 0.5 * np.bincount(number)
    recurs = (n_texts >= least) & ~is_edge
    # A heading such as "Syllabus" is too little of its text to steer it, and may tell its class.
    of_text = _stretch_shares(passages.covered(common[recurs], characters), characters)[starts]
    recurs &= np.bincount(number, of_text >= _LEAST_STRETCH) > 0.5 * np.bincount(number)
    # Where little is left without them, as in a machine's messages, the passages are the content.
    has_more = _say_something(characters.only(~passages.covered(common[recurs], characters)))
    return common[recurs & (np.bincount(number, has_more[text]) > 0.5 * np.bincount(number))]


def _stretch_shares(covered: Array, characters: Characters) -> Array:
    """For each covered character, the share of its text that the stretch around it takes up."""
    places, shares = np.flatnonzero(covered), np.zeros(len(covered), np.float32)
    text = np.searchsorted(characters.bounds, places, "right") - 1
    stretch = np.cumsum((np.diff(places, prepend=0) > _WIDEST_GAP) | (np.diff(text, prepend=0) > 0))
    shares[places] = np.bincount(stretch)[stretch] / np.diff(characters.bounds)[text]
    return shares


def _say_something(texts: list[str]) -> Array:
    """Which texts have some letters, and are not one of many alike."""
    letters = [re.sub(r"[\W\d_]+", "", " ".join(text.split()[:30])) for text in texts]
    counts = Counter(letters)
    return np.array([len(key) >= _LEAST_LETTERS and counts[key] < _LEAST_TEXTS for key in letters])


def _quotes_are_off_topic(texts: list[str]) -> bool:
    """A reply is usually about what it quotes, and then the quote helps to place it.

    Quotes are boilerplate only if they are hardly more like their own reply than like another.
    """
    replies = [text for text in texts[:_TEXTS_FOR_QUOTES] if _QUOTED.search(text)]
    if len(replies) < _LEAST_REPLIES:
        return False
    quoted = [" ".join(match[0] for match in _QUOTED.finditer(text)) for text in replies]
    counts = Analyzer().count(_blanked([_MARKUP], _blanked([_QUOTED], replies) + quoted)).counts
    idf = inverse_frequency(np.bincount(counts.indices, minlength=counts.shape[1]), counts.shape[0])
    vectors = tf_idf(counts, idf, norm=2)
    likeness = (vectors[: len(replies)] @ vectors[len(replies) :].T).toarray()
    return bool(likeness.diagonal().mean() < 1.5 * likeness.mean())


def _describe(found: Boilerplate, texts: list[str], share: float) -> None:
    kinds = ["recurring passages"] * bool(len(found.fingerprints))
    kinds += ["HTML"] * found.markup + ["quoted replies"] * found.quotes
    logger.info(
        "Set aside the boilerplate in %.0f%% of the texts: %s.", 100 * share, ", ".join(kinds)
    )
    characters = Characters.of(texts)
    paragraphs = (
        " ".join(paragraph.split())
        for text in characters.only(Passages.of(characters).covered(found.fingerprints, characters))
        for paragraph in re.split(r"\n\s*\n| {4,}", text)
    )
    counts = Counter(paragraph[:100] for paragraph in paragraphs if len(paragraph) > _LEAST_LETTERS)
    bulkiest = sorted(counts, key=lambda start: -counts[start] * len(start))[:_MOST_QUOTED]
    for start in bulkiest:
        shown = start if len(start) < 100 else start[:97] + "..."
        logger.info('  At least %.0f%% have "%s"', 100 * min(counts[start] / len(texts), 1), shown)
