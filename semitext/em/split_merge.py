"""Split-and-merge EM (Ueda, Nakano, Ghahramani and Hinton, 2000).

EM cannot carry a component across the data, so it stays with two in a large group and one across
two small ones. A move merges two components and splits a third. It is kept if, after some rounds,
the objective is higher and no more components are fading.
"""

from collections.abc import Callable, Iterable, Iterator

import numpy as np
from scipy.special import entr

from semitext.em.blocks import in_memory
from semitext.em.family import Components, Mixture
from semitext.em.loop import EM, Fit
from semitext.em.rows import Array, Matrix, Rows
from semitext.em.softmax import softmax

# Given the positions of some rows, says which of them form one of two groups.
Bisect = Callable[[Array], Array]
# For each move, the start that it gives EM, and the components that it changes.
_Moves = Iterator[tuple[Mixture[Components], tuple[int, ...]]]


def split_and_merge(
    em: EM[Components], X: Matrix, fit: Fit[Components], bisect: Bisect, tries: int, rounds: int
) -> Fit[Components]:
    """Try the most promising moves, `tries` in all, each with `rounds` of EM."""
    k = len(fit.mixture.log_shares)
    if k < 3:
        return fit
    blocks = in_memory(Rows.of(X))
    sides = np.zeros(X.shape[0], bool)  # the half of its component that each row is in

    def moves_from(mixture: Mixture[Components], changed: Iterable[int]) -> _Moves[Components]:
        responsibilities = softmax(em.log_joint(X, mixture), floor=-50).astype(X.dtype)
        best = responsibilities.argmax(axis=1)
        for component in changed:
            if len(rows := np.flatnonzero(best == component)) > 1:
                sides[rows] = bisect(rows)
        yield from _moves(em, X, mixture.components, responsibilities, sides)

    moves = moves_from(fit.mixture, range(k))
    for _ in range(tries):
        if (move := next(moves, None)) is None:
            break
        start, changed = move
        moved = em.fit(blocks, [start], rounds)
        is_higher = moved.history[-1] > fit.history[-1]
        if is_higher and n_fading(em, X, moved) <= n_fading(em, X, fit):
            fit, moves = moved, moves_from(moved.mixture, changed)
    return fit


def n_fading(em: EM[Components], X: Matrix, fit: Fit[Components]) -> int:
    """How many components are the likeliest for under half of the rows that they account for.

    Tempering draws like components together, until the larger one wins every row.
    """
    mass = fit.expectation.mass
    won = np.bincount(em.log_joint(X, fit.mixture).argmax(axis=1), minlength=len(mass))
    return int(np.count_nonzero(won <= mass / 2))


def _moves(
    em: EM[Components], X: Matrix, guess: Components, responsibilities: Array, sides: Array
) -> _Moves[Components]:
    """Those come first whose split gains most over what the merge loses."""
    k, best = responsibilities.shape[1], responsibilities.argmax(axis=1)
    halves = best + k * sides  # component c has the halves c and k + c
    gains = _worth_apart(em, X, halves, 2 * k, guess).diagonal(k)
    pairs = np.transpose(np.triu_indices(k, 1))
    losses = _worth_apart(em, X, best, k, guess)[*pairs.T]
    cheapest = np.argsort(losses, kind="stable")[:k]
    moves = sorted(
        (losses[pair] - gains[split], *pairs[pair], split)
        for pair in cheapest
        for split in np.unique(halves[halves >= k]) - k
        if split not in pairs[pair]
    )
    for _, kept, freed, split in moves:
        moved = responsibilities.copy()
        moved[:, kept] += moved[:, freed]
        moved[:, freed] = moved[:, split] * (halves == k + split)
        moved[:, split] -= moved[:, freed]
        yield em.start_from(X, moved, guess), (kept, freed, split)


def _worth_apart(
    em: EM[Components], X: Matrix, groups: Array, count: int, guess: Components
) -> Array:
    """For each two groups of rows, about what the log-likelihood gains if each has a component.

    This is Ward's criterion, with the groups' symmetric Kullback-Leibler divergence as the squared
    distance, less the cost of saying which of the two each row is in.
    """
    members = np.eye(count, dtype=X.dtype)[groups]
    sizes = np.maximum(members.sum(axis=0, dtype=np.float64), 1e-9)
    scores = members.T @ em.log_joint(X, em.start_from(X, members, guess))
    scores /= sizes[:, None]
    divergence = scores.diagonal()[:, None] - scores
    together = sizes[:, None] + sizes
    share = sizes / together
    ward = share * share.T * (divergence + divergence.T) / 2
    return together * (ward - entr(share) - entr(share.T))
