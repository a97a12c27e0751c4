import sys
import unicodedata

from hypothesis import given, settings
from hypothesis import strategies as st

from semitext.text import scanner
from semitext.text.characters import fold, normalize
from tests.text import reference


@given(st.text(st.characters(categories=["L", "N", "P"], min_codepoint=0x21, max_codepoint=0x58F)))
def test_normalising_is_nfkc_and_case_folding(text):
    text = text.replace("İ", "")
    expected = unicodedata.normalize("NFKC", unicodedata.normalize("NFKC", text).casefold())
    assert normalize(text) == expected


@settings(max_examples=200)
@given(reference.text)
def test_equivalent_spellings_normalise_alike(text):
    text = text.replace("\u0345", "").replace("ᾳ", "")  # a mark that folds to a letter
    for form in ("NFC", "NFD", "NFKC", "NFKD"):
        assert normalize(unicodedata.normalize(form, text)) == normalize(text)


def test_the_scanner_has_room_for_every_character_and_may_fold_twice():
    for character in map(chr, range(sys.maxunicode + 1)):
        if unicodedata.decomposition(character) or character.casefold() != character:
            folded = fold(character)
            assert len(folded.encode()) <= scanner.MAX_GROWTH * len(character.encode())
            assert "".join(map(fold, folded)) == folded


def test_the_scanner_normalises_every_tricky_triple_as_python_does():
    marks = [c for c in reference.TRICKY if unicodedata.category(fold(c)[:1] or " ")[0] == "M"]
    middles = [*marks, "\xad", "\u1161"]
    texts = [a + b + c for a in reference.TRICKY for b in middles for c in [*middles, "\u11a8"]]
    scanner.chunks([reference.TRICKY])  # with the table filled, the kernel alone must judge
    expected = [chunk for text in texts for chunk in normalize(text).split()]
    assert scanner.chunks(texts).spans.strings() == expected
