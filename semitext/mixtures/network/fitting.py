"""Fitting a network: its tables by EM, and its edges by structural EM (Friedman, 1997)."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from semitext.em.blocks import Blocks, in_memory
from semitext.em.families.network.elimination import GAP, posteriors
from semitext.em.families.network.family import Network, distinct
from semitext.em.family import Mixture
from semitext.em.loop import EM, Fit
from semitext.em.rows import Array, Rows
from semitext.em.seeding import total_weight
from semitext.em.supervision import Supervision
from semitext.mixtures.network.search import Scores, chow_liu, hill_climb, penalty
from semitext.runtime.threads import single_threaded_blas

# How many times the search fills in each row's gaps, and the most filled rows that it makes.
_DRAWS = 10
_MOST_DRAWS = 500_000


@dataclass(frozen=True)
class Fitter:
    """The settings of a fit."""

    tolerance: float
    max_rounds: int
    n_starts: int
    random: np.random.RandomState

    def tables(self, network: Network, blocks: Blocks[Rows], starts: Iterable[Array]) -> Fit[Array]:
        """EM, until a round gains less than the tolerance for each row."""
        least_gain = self.tolerance * total_weight(blocks)
        return EM(network, Supervision((1,))).fit(
            blocks,
            (Mixture(np.zeros(1), start) for start in starts),
            self.max_rounds,
            lambda before, after: abs(after.history[-1] - before.history[-1]) < least_gain,
        )

    def starts(self, network: Network) -> Iterator[Array]:
        """Even tables, but random ones below hidden nodes, whose states would else stay alike."""
        graph = network.graph
        for _ in range(self.n_starts if network.hidden else 1):
            counts = np.ones(graph.offsets[-1])
            for node, table in enumerate(graph.tables(counts)):
                if graph.parents[node] and set(graph.axes(node)) & set(network.hidden):
                    table[:] = self.random.gamma(2, size=table.shape)
            yield network.normalized(counts)

    def structure(self, network: Network, rows: Rows) -> tuple[Network, Array]:
        """The network with the best BIC that is found from this one, and its log tables.

        It is EM one level up. The E-step fills in the gaps by the current network, and the M-step
        searches for the edges that best explain the filled rows: first among trees, and then
        among all graphs. New edges stay only if they improve BIC on the rows as they really are.
        """
        blocks = in_memory(rows)

        def merit(network: Network, fit: Fit[Array]) -> float:
            return fit.expectation.log_likelihood - penalty(rows) * network.graph.n_parameters

        fit = self.tables(network, blocks, self.starts(network))
        for search in (chow_liu, hill_climb):
            while True:
                with single_threaded_blas():
                    filled = self._filled(network, fit.mixture.components, rows)
                    scores = Scores(filled, network.graph.sizes)
                    graph = search(scores, network.graph)
                if graph == network.graph:
                    break
                rival = replace(network, graph=graph)
                counts = [scores.counts(graph.axes(node)).ravel() for node in graph.nodes]
                start = rival.maximize(np.concatenate(counts), fit.expectation.mass, None)
                rival_fit = self.tables(rival, blocks, [start])
                if merit(rival, rival_fit) <= merit(network, fit) + scores.least_gain:
                    break
                network, fit = rival, rival_fit
        return network, fit.mixture.components

    def _filled(self, network: Network, log_tables: Array, rows: Rows) -> Rows:
        """Rows without gaps, whose counts estimate the expected counts of any set of nodes.

        The search asks about thousands of sets, and exact counts would take a pass of inference
        for each. So a row's weight is split among several draws from its exact posterior.
        """
        weight = rows.weights.sum()
        wanted = np.clip(_DRAWS * weight, _DRAWS * len(rows), _MOST_DRAWS) * rows.weights / weight
        draws = np.where((rows.X == GAP).any(axis=1), np.ceil(wanted.round(6)), 1).astype(np.intp)
        draws = np.maximum(draws, 1)
        states = np.repeat(rows.X, draws, axis=0)
        for batch, posterior in posteriors(network.graph, log_tables, states):
            states[batch] = posterior.draw(self.random)
        return distinct(Rows.of(states, weights=np.repeat(rows.weights / draws, draws)))
