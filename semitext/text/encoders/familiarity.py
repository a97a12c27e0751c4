"""Whether an encoder knows the language of some texts, judged by its tokeniser alone.

A tokeniser has the short words of its languages whole. Long words say little, since it splits
those of a specialist's English too. One that serves a hundred languages has no room for all the
forms of each one's words, but it does have their syllables.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import groupby

from semitext.text.characters import LETTER, MARK, UNSPACED, role
from semitext.text.encoders.tokenizer import Tokenizer

_TEXTS = 500
_CHARACTERS_A_TEXT = 300
_GOLDEN_RATIO = (1 + 5**0.5) / 2
_SHORT_WORD = range(3, 8)  # any one or two letters are a piece in some language
_CHARACTERS_A_PHRASE = 6
_MULTILINGUAL_PIECES = 100_000  # those for one language have 30,000 to 50,000


def even_sample(texts: Sequence[str]) -> list[str]:
    """The starts of a few hundred texts, from all over.

    Steps of the golden ratio never fall in with rows that take turns, as translations do.
    """
    if len(texts) > _TEXTS:
        texts = [texts[int(step * _GOLDEN_RATIO % 1 * len(texts))] for step in range(_TEXTS)]
    return [text[:_CHARACTERS_A_TEXT] for text in texts]


def share_unknown(tokenizer: Tokenizer, texts: Sequence[str]) -> float:
    """The share of short words that are split or unknown, in an even sample of the texts."""
    words = Counter(word for text in even_sample(texts) for word in _words(text))
    unknown = total = 0.0
    for (word, unspaced), count in words.items():
        if not unspaced and len(word) not in _SHORT_WORD:
            continue
        ids = tokenizer.ids(" " + word, special_tokens=False)  # many mark a word by its space
        if unspaced:
            # Its words cannot be told apart, so take each two characters for one. A character is
            # unknown too where it takes several pieces, as bytes or as the letters of a syllable.
            weight = count * len(word) / 2
            missed = ids.count(tokenizer.unknown) / max(1, len(ids))
            surplus = (len(ids) - 1) / len(word) - 1  # the space may be a piece
            # One gap spoils a phrase: Japanese is lost without its kanji, though kana are known.
            unknown += weight * (1 - (1 - min(1, max(missed, surplus))) ** _CHARACTERS_A_PHRASE)
            total += weight
        else:
            most_pieces = len(word) - 1 if tokenizer.size >= _MULTILINGUAL_PIECES else 1
            unknown += count * (not 0 < len(ids) <= most_pieces or tokenizer.unknown in ids)
            total += count
    return unknown / total if total else 0.0


def _words(text: str) -> Iterator[tuple[str, bool]]:
    """Runs of letters, and whether their script is unspaced. Codes and emoji are no language."""
    for kind, run in groupby(_with_roles(text), lambda pair: pair[1]):
        word = "".join(character for character, _ in run)
        if kind in (LETTER, UNSPACED) and word[0].isalpha() and not any(map(str.isdigit, word)):
            yield word, kind == UNSPACED


def _with_roles(text: str) -> Iterator[tuple[str, int]]:
    """A mark, such as an accent or a vowel sign, goes with the character before it."""
    roles = {character: role(character) for character in set(text)}
    kind = MARK
    for character in text:
        kind = kind if roles[character] == MARK else roles[character]
        yield character, kind
