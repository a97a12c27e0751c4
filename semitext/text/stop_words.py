"""English words that tell little: the stop list of the paper's method, and courtesies."""

from functools import cache

# scikit-learn's stop list is short. The chatter that it leaves in draws EM's components towards
# styles of writing and away from topics.
_MORE_STOP_WORDS = """
    able according actually ago ain allow allows anybody anymore apparently appear aren ask asked
    asking available away believe best better came certain certainly clearly com come comes consider
    course currently definitely did didn different does doesn doing don edu entirely especially
    exactly example far follow following gave gets getting given gives goes going gone got gotten
    hadn happens hardly hasn haven having hello help hi hopefully instead isn just kept knew know
    known knows later let like liked likely little ll look looking looks mainly maybe mean merely
    near nearly necessary need needs new normally obviously oh ok okay old particular particularly
    possible presumably pretty probably quite really reasonably regarding relatively right said saw
    say saying says second seeing seen sent seriously shall shouldn somebody somewhat soon sorry
    sure taken tell thank thanks thing things think took tried tries truly try trying unfortunately
    unless use used useful uses using usually various ve vs want wants wasn way went weren willing
    wish won wonder wouldn yes
"""
# Texts that open or end alike share these words, which tell nothing of their classes.
_COURTESIES = """
    hello hey dear please pls kindly kind best regards thank thanks thx cheers sincerely sent fwd
    ext today tomorrow yesterday monday tuesday wednesday thursday friday saturday sunday january
    february march april june july august september october november december http https www com amp
    quot don didn doesn isn
"""


def long_stop_list() -> list[str]:
    from sklearn.feature_extraction.text import ENGLISH_STOP_WORDS

    return sorted({*ENGLISH_STOP_WORDS, *_MORE_STOP_WORDS.split()})


def is_content_word(word: str) -> bool:
    """Whether it would tell a reader anything, unlike "his", "s", "39", "thanks" or a hash."""
    has_odd_length = word.isascii() and not 3 <= len(word) <= 30
    return not (word in _empty_words() or word.isdigit() or has_odd_length)


@cache
def _empty_words() -> frozenset[str]:
    return frozenset([*long_stop_list(), *_COURTESIES.split()])
