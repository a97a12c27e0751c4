"""Whether some texts are English, judged with no encoder and no network."""

import re
from collections.abc import Sequence
from functools import cache
from typing import TYPE_CHECKING

from semitext.text.encoders.familiarity import even_sample

if TYPE_CHECKING:
    from py3langid.langid import LanguageIdentifier

# Among 140 languages, one always fits a short text by chance. So it must fit far better.
_ODDS_AGAINST_ENGLISH = 10
_AS_ENGLISH = ("en", "pcm", "zxx")  # Nigerian Pidgin looks like chat, and zxx is no language
# Addresses, tags, paths and identifiers, which are alike in all languages.
_CODE = re.compile(r"[@#/_=<>\\%]|[a-z]\d|\d[a-z]|\w\.\w")


def share_not_english(texts: Sequence[str]) -> float:
    """Among those of an even sample that have words, the share that are clearly not English."""
    with_words = [text for text in map(_prose, even_sample(texts)) if any(map(str.isalpha, text))]
    return sum(map(_is_foreign, with_words)) / max(1, len(with_words))


def _prose(text: str) -> str:
    words = text.lower().split()
    return " ".join(word for word in words if not (word.isascii() and _CODE.search(word)))


def _is_foreign(text: str) -> bool:
    chances = dict(_identifier().rank(text))
    english = sum(chances.pop(language, 0) for language in _AS_ENGLISH)
    return max(chances.values()) > _ODDS_AGAINST_ENGLISH * english


@cache
def _identifier() -> "LanguageIdentifier":
    from py3langid.langid import MODEL_FILE, LanguageIdentifier

    return LanguageIdentifier.from_model_file(MODEL_FILE, norm_probs=True)
