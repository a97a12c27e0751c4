"""The tokenising rules, written naively, and texts that try to break them."""

from hypothesis import strategies as st

from semitext.text.characters import LETTER, MARK, UNSPACED, normalize, role

# Letters that compose, reorder, expand or vanish, and every kind of separator.
TRICKY = (
    "abeiIİıßẞſΣςǰΐᾳ \t\n\0.,'_-1²½ﬁ™…Ａ，ｶﾞかが今天のㅋㅠ한하😂🏽🇫ﷺकनडกำ่كﻻ´"
    "\u0301\u0307\u0323\u0328\u0345\u093c\u093f\u09c7\u09be\u0995\u0e38\u0f71\u0f73\u0f40"
    "\u1100\u1161\u11a8\u3099\u064e\u0651\u0654\u0627\u0640\xad\xa0\u200b\u200c\u200d\ufe0f\ud800"
)
LONG_WORDS = ["abcdefgh", "abcdefghi", "abcdefghijklmnop", "abcdefghijklmnopq", "the", " "]
text = st.lists(
    st.sampled_from(list(TRICKY)) | st.sampled_from(LONG_WORDS) | st.characters(), max_size=30
).map("".join)
texts = st.lists(text, max_size=8)
ngram_ranges = st.sampled_from([(1, 1), (1, 2), (2, 2), (1, 3), (2, 5), (4, 6)])


def words(text):
    """Each word, and whether it is an unspaced character directly after another."""
    found, current = [], None
    for character in normalize(text):
        kind = role(character)
        if (kind == MARK and current is not None) or kind == current == LETTER:
            found[-1][0] += character
        elif kind in (LETTER, UNSPACED):
            found.append([character, kind == current == UNSPACED])
            current = kind
        else:
            current = None
    return found


def word_terms(text, low, high):
    found = words(text)
    terms = []
    for n in range(low, high + 1):
        for i in range(len(found) - n + 1):
            terms.append(
                "".join(w if glued else " " + w for w, glued in found[i : i + n]).lstrip(" ")
            )
    if high == 1:
        terms += [found[i - 1][0] + word for i, (word, glued) in enumerate(found) if glued]
    return terms


def rows(counts, names):
    """Each row as a mapping from term to count."""
    counts.check_format()
    return [dict(zip([names[j] for j in row.indices], row.data, strict=True)) for row in counts]
