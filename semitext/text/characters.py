"""The Unicode rules: how text is normalised, and what part each character plays in a word.

This is the definition, in plain Python. `scanner` runs the same rules from a table.
"""

import unicodedata
from functools import cache

SPACE, PUNCTUATION, LETTER, UNSPACED, MARK = range(5)

_Ranges = tuple[tuple[int, int], ...]

# Scripts that do not space their words. Korean does, but joins particles and endings to them, so
# it too is best served by syllables and their pairs.
_UNSPACED_SCRIPTS: _Ranges = (
    (0x0E00, 0x0FFF),  # Thai, Lao, Tibetan
    (0x1000, 0x109F),  # Myanmar
    (0x1100, 0x11FF),  # Hangul jamo
    (0x1780, 0x17FF),  # Khmer
    (0x1950, 0x19DF),  # Tai Le, New Tai Lue
    (0x1A00, 0x1AAF),  # Buginese, Tai Tham
    (0x1B00, 0x1B7F),  # Balinese
    (0x2E80, 0xA4CF),  # Han, kana, Bopomofo, Yi
    (0xA960, 0xA9FF),  # Hangul jamo, Javanese, Myanmar
    (0xAA60, 0xAADF),  # Myanmar, Tai Viet
    (0xAC00, 0xD7FF),  # Hangul
    (0xF900, 0xFAFF),  # Han
    (0x17000, 0x18D7F),  # Tangut, Khitan
    (0x1AFF0, 0x1B2FF),  # kana, Nushu
    (0x20000, 0x3FFFF),  # Han
)
_EMOJI: _Ranges = (
    (0x231A, 0x231B),
    (0x23E9, 0x23FA),
    (0x2600, 0x27BF),
    (0x2B00, 0x2B55),
    (0x1F000, 0x1FAFF),
)
# What a writer may add or leave out without changing the word. Format characters, such as soft
# hyphens, joiners and direction marks, go too.
_OPTIONAL: _Ranges = (
    (0x034F, 0x034F),  # grapheme joiner
    (0x0591, 0x05BD),  # Hebrew accents and points, around the punctuation among them
    (0x05BF, 0x05BF),
    (0x05C1, 0x05C2),
    (0x05C4, 0x05C5),
    (0x05C7, 0x05C7),
    (0x0640, 0x0640),  # Arabic elongation
    (0x064B, 0x0652),  # Arabic short vowels
    (0x0670, 0x0670),
    (0x115F, 0x1160),  # Hangul fillers
    (0x180B, 0x180F),  # variation selectors
    (0xFE00, 0xFE0F),
    (0xE0100, 0xE01EF),
    (0x1F3FB, 0x1F3FF),  # skin tones
)
_ZERO_WIDTH_SPACE = "\u200b"


def normalize(text: str) -> str:
    """Fold each character and compose the result, as Unicode's NFKC_Casefold does."""
    return _compose("".join(map(fold, text)))


@cache
def fold(character: str) -> str:
    """What one character becomes: none, one or several."""
    folded = unicodedata.normalize("NFKD", character).casefold()
    return _compose("".join(map(_visible, unicodedata.normalize("NFKD", folded))))


def role(character: str) -> int:
    """The part that a normalised character plays."""
    category = unicodedata.category(character)
    if character == " ":
        return SPACE
    if category[0] == "M":
        return MARK
    if category == "Nd" or character == "_":
        return LETTER
    # Unassigned ("Cn") here means newer than this Python's Unicode tables.
    if category[0] in "LN" or category == "Cn":
        if _within(character, _UNSPACED_SCRIPTS) or _within(character, _EMOJI):
            return UNSPACED
        return PUNCTUATION if category == "Cn" else LETTER
    return UNSPACED if category == "So" and _within(character, _EMOJI) else PUNCTUATION


def may_start_composition(character: str) -> bool:
    """Whether a later character could merge with this one, or with its base."""
    return character in _composing()[0] or not unicodedata.is_normalized("NFD", character)


def may_end_composition(character: str) -> bool:
    """Whether this character could merge with an earlier one."""
    return unicodedata.normalize("NFD", character)[0] in _composing()[1]


def origins(text: str) -> list[tuple[int, int]]:
    """For each UTF-8 byte of `normalize(text)`, the stretch of `text` that it came from."""
    cuts = [i for i, character in enumerate(text) if i == 0 or _stands_alone(character)]
    stretches = zip(cuts, [*cuts[1:], len(text)], strict=False)
    return [(a, b) for a, b in stretches for _ in normalize(text[a:b]).encode()]


def _stands_alone(character: str) -> bool:
    first = fold(character)[:1]
    return bool(first) and not unicodedata.combining(first) and not may_end_composition(first)


def _visible(character: str) -> str:
    category = unicodedata.category(character)
    if character.isspace() or category in ("Cc", "Cs") or character == _ZERO_WIDTH_SPACE:
        return " "
    return "" if category == "Cf" or _within(character, _OPTIONAL) else character


def _compose(text: str) -> str:
    # Case folding leaves the dot of Turkish İ on top of an i that has one already.
    return unicodedata.normalize("NFC", unicodedata.normalize("NFD", text).replace("i\u0307", "i"))


def _within(character: str, ranges: _Ranges) -> bool:
    code = ord(character)
    return any(first <= code <= last for first, last in ranges)


@cache
def _composing() -> tuple[frozenset[str], frozenset[str]]:
    """The first and the second characters of all pairs that compose."""
    # Hangul composes by formula: a consonant with a vowel, then with a final consonant.
    firsts = set(map(chr, range(0x1100, 0x1113)))
    seconds = set(map(chr, [*range(0x1161, 0x1176), *range(0x11A8, 0x11C3)]))
    for character in filter(unicodedata.decomposition, map(chr, range(0x17000))):
        parts = unicodedata.decomposition(character).split()
        if len(parts) == 2 and unicodedata.is_normalized("NFC", character) and parts[0][0] != "<":
            firsts.add(chr(int(parts[0], 16)))
            seconds.add(chr(int(parts[1], 16)))
    return frozenset(firsts), frozenset(seconds)
