"""When to stop reading: the hypergeometric test of Callaghan and Müller-Hansen (2020).

Had the recall not been reached, a certain number of wanted texts would still be unread. The test
asks how likely it would then be to have found so few lately. It takes the last texts for a random
draw from the unread ones. They were ranked above those, so it errs towards reading on.
"""

from bisect import bisect_left

import numpy as np
from scipy.stats import hypergeom

from semitext.em.rows import Array

RECALL, CONFIDENCE = 0.95, 0.95


def p_value(
    is_wanted: Array, n_unread: int, found_otherwise: int = 0, recall: float = RECALL
) -> float:
    """Of the hypothesis that the recall is below `recall`.

    `is_wanted` has the answers to the ranked texts, in the order of reading. Texts that were known
    or searched for were not drawn, and count only in `found_otherwise`.
    """
    found = int(is_wanted.sum()) + found_otherwise
    missing = int(found / recall) + 1 - found
    if missing > n_unread:
        return 0.0
    if not len(is_wanted):
        return 1.0
    # Of the last stretches with the same number of finds, the longest is the most telling.
    lengths = np.append(np.flatnonzero(is_wanted[::-1]), len(is_wanted))
    finds = np.arange(len(lengths))
    return float(hypergeom.cdf(finds, n_unread + lengths, missing + finds, lengths).min())


def misses_to_go(is_wanted: Array, n_unread: int, found_otherwise: int = 0) -> int:
    """How many more unwanted texts in a row would pass the test. 0 means that it is passed."""

    def passes(more: int) -> bool:
        longer = np.append(is_wanted, np.zeros(more, bool))
        return p_value(longer, n_unread - more, found_otherwise) < 1 - CONFIDENCE

    return bisect_left(range(n_unread), True, key=passes)
