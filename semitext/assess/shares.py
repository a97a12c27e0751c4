"""The classes' shares of some rows, from a random sample of them and a model's view of them all.

This is prediction-powered inference with a tuned weight (PPI++, Angelopoulos et al. 2023). Where
the model sees more of a class in the sample than in the other rows, the sample's count is probably
too high, and is lowered. That is fair however poor the model is: a poor one gets no weight.
"""

import numpy as np

from semitext.em.rows import Array

_Z = 1.959964
# A rare class has few mistakes to show, so it borrows this many rows' worth from all the classes.
_BORROWED_ROWS = 3


def powered_shares(
    truth: Array, is_answered: Array, excess: Array, n_scored: int, n_rows: int
) -> Array:
    """A row for each class: its share, and the two ends of a 95% interval.

    `truth` and `excess` are of shape (sample, classes). `excess` is each probability, from a model
    that has not seen the row's label, less its mean over the scored rows outside the sample. Those
    `n_scored` are a random part of the `n_rows`. Rows of the kind that gets no answer do not count.
    """
    n_drawn, n = len(truth), int(is_answered.sum())
    counted = truth[is_answered].mean(axis=0)
    # What each drawn row adds to the count's error, and how much of that the model foresees.
    errors = (truth - counted) * is_answered[:, None] * n_drawn / n
    foreseen = excess - excess.mean(axis=0)
    weight = np.clip((errors * foreseen).sum() / max(np.square(foreseen).sum(), 1e-12), 0, 1)
    undrawn = 1 - n_drawn / n_scored
    shares = np.clip(counted - weight * undrawn * excess.mean(axis=0), 0, 1)

    # The part of the count's variance that is left, with one more mistake than the sample shows.
    left, whole = (np.square(x).sum(axis=0) for x in (errors - weight * foreseen, errors))
    overall = (left.sum() + 2) / (whole.sum() + 2)
    part = np.minimum((left + _BORROWED_ROWS * overall) / (whole + _BORROWED_ROWS), 1)
    variance = part * undrawn / n + (1 - n_scored / n_rows) * n_drawn / (n * n_scored)
    return np.column_stack([shares, *_wilson(shares, variance)])


def summing_to_one(shares: Array, least: Array | float = 0.0) -> Array:
    """For one label a text. Shares that were raised to 0, or to their `least`, leave a surplus.

    It is taken from what each share has above its least. No interval gets narrower.
    """
    share, low, high = shares.T
    spare, room = share - least, 1 - np.broadcast_to(least, share.shape).sum()
    share = least + spare * room / max(spare.sum(), 1e-12)
    return np.column_stack([share, np.minimum(low, share), np.maximum(high, share)])


def is_only_bounded(share: float, low: float, high: float) -> bool:
    """A class that the sample has missed has only its labeled texts for a share, if any."""
    return share <= low < high


def _wilson(shares: Array, variance: Array) -> tuple[Array, Array]:
    """`variance` is 1 over the number of rows whose plain count would be as exact."""
    pull = _Z**2 * variance
    middle = (shares + pull / 2) / (1 + pull)
    reach = np.sqrt(pull * shares * (1 - shares) + pull**2 / 4) / (1 + pull)
    return np.clip(middle - reach, 0, shares), np.clip(middle + reach, shares, 1)
