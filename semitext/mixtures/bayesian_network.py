"""A Bayesian network, for category codes with gaps."""

import warnings
from collections.abc import Hashable, Iterator, Mapping
from functools import partial
from typing import Self

import numpy as np
from sklearn.utils import InputTags, check_random_state
from sklearn.utils.validation import check_is_fitted

from semitext.em.blocks import Blocks
from semitext.em.families.network.elimination import GAP, Posterior, draw_states, posteriors
from semitext.em.families.network.family import Network, distinct
from semitext.em.families.network.graph import Graph
from semitext.em.rows import Array, Rows
from semitext.em.seeding import starting_rows
from semitext.estimator.inputs import (
    check_number,
    check_rounds,
    prediction_data,
    training_data,
)
from semitext.estimator.labels import is_unlabeled
from semitext.estimator.typing import LabelColumn, MatrixLike, RandomState, SampleWeight
from semitext.kept import kept
from semitext.mixtures.base import DensityModel
from semitext.mixtures.categorical_mixture import CODES, categories_of, numeric_columns
from semitext.mixtures.network.fitting import Fitter
from semitext.mixtures.network.naming import (
    Edges,
    check_graph,
    node_names,
    node_number,
    parents_from,
)
from semitext.mixtures.unsupervised import by_blocks
from semitext.runtime.columns import is_dask
from semitext.runtime.errors import InputError


@kept
class BayesianNetwork(DensityModel):
    """How columns of category codes depend on each other, and on causes that were never seen.

    Each column is a node, named by its number, or by its name in a data frame. Codes are whole
    numbers from 0. A gap is NaN, None or -1, and so, in rows given after the fit, is a code that
    the fit did not see. Gaps are taken to be missing at random.

    An edge says that the child depends directly on the parent. Probabilities are exact, so `fit`
    refuses a network whose edges tie so many nodes together that one row would need ten million
    numbers. It also refuses cycles and unknown nodes. `impute` and `sample` return NumPy arrays,
    with the columns in their original order.

    The search for edges starts from the best tree (Chow-Liu), and then adds, removes and reverses
    edges. To score those changes quickly, it fills each row's gaps several times with draws from
    the current network. It keeps the new edges only if the exact Bayesian information criterion
    (BIC) improves. It can miss the best network.

    Parameters
    ----------
    edges : list of (parent, child), or None
        None learns them by BIC, from at most 100,000 of the rows.
    hidden : dict, optional
        The name and the number of states of each further node, which has no column.
    alpha : positive float
        The pseudo-count of each entry of each table. A hidden node without parents has none,
        like the shares of a mixture.
    tol : float
        Stop when the objective per row gains less than this. 0 runs all rounds.
    max_iter : int
        The most rounds of EM.
    n_init : int
        The number of random starts. Without hidden nodes there is one, and it is not random.
    random_state : int, RandomState or None
        The seed of every random choice.

    Attributes
    ----------
    nodes_ : list
        The names of the columns, and then of the hidden nodes.
    edges_ : list of (parent, child)
        The edges that were given or learned.
    categories_ : list of arrays
        For each node, the sorted codes of its states.
    probabilities_ : list of arrays
        For each node, P(node | parents), with an axis for each parent in the order of `nodes_`, and
        a last one for the node.
    objective_history_ : array of shape (n_iter_ + 1,)
        The log posterior with these edges, up to a constant.
    n_iter_ : int
        The number of rounds that were run.
    converged_ : bool
        Whether EM stopped because it had converged.
    """

    nodes_: list[Hashable]
    edges_: list[tuple[Hashable, Hashable]]
    categories_: list[Array]
    probabilities_: list[Array]
    _input_tags = InputTags(categorical=True, allow_nan=True)

    def __init__(
        self,
        edges: Edges | None = None,
        *,
        hidden: Mapping[Hashable, int] | None = None,
        alpha: float = 1.0,
        max_iter: int = 500,
        tol: float = 1e-5,
        n_init: int = 1,
        random_state: RandomState = None,
    ) -> None:
        self.edges = edges
        self.hidden = hidden
        self.alpha = alpha
        self.max_iter = max_iter
        self.tol = tol
        self.n_init = n_init
        self.random_state = random_state

    def fit(
        self, X: MatrixLike, y: LabelColumn | None = None, sample_weight: SampleWeight = None
    ) -> Self:
        """Fit by EM. `y` is ignored. A row of weight 2 counts as two rows."""
        self._check_settings()
        self.__dict__.pop("probabilities_", None)  # a fit that is refused leaves no half of a model
        blocks = self._training_blocks(X, sample_weight)
        network = self._first_network()
        random = check_random_state(self.random_state)
        fitter = Fitter(self.tol, self.max_iter, self.n_init, random)
        if self.edges is None:
            network, start = fitter.structure(network, distinct(starting_rows(blocks, random)))
            starts = iter([start])
        else:
            starts = fitter.starts(network)
        fit = fitter.tables(network, blocks.map(distinct), starts)
        self.edges_ = [(self.nodes_[a], self.nodes_[b]) for a, b in network.graph.edges]
        self.probabilities_ = [*map(np.exp, network.graph.tables(fit.mixture.components))]
        self._record(fit)
        return self

    def query(
        self, node: Hashable, evidence: Mapping[Hashable, float | None] | None = None
    ) -> Array:
        """The probability of each state of `node`, in the order of its `categories_`.

        `evidence` maps other nodes, hidden or not, to their codes. A gap in it says nothing.
        """
        graph, log_tables = self._fitted()
        asked = node_number(node, self.nodes_)
        if not len(self.categories_[asked]):
            raise InputError(f"Column {node!r} was all gaps in the fit; fit on rows that have it.")
        if evidence is not None and not hasattr(evidence, "items"):
            raise InputError(f"evidence must be a dict from nodes to codes, not {evidence!r}.")
        states = np.full((1, len(self.nodes_)), GAP)
        for name, code in () if evidence is None else evidence.items():
            given = node_number(name, self.nodes_)
            codes = self.categories_[given].tolist()
            if is_unlabeled(code, GAP):
                continue
            if code not in codes:
                raise InputError(f"Node {name!r} has no state {code!r}; give one of {codes}.")
            states[0, given] = codes.index(code)
        return Posterior(graph, log_tables, states).marginal(asked)[0]

    def impute(self, X: MatrixLike) -> Array:
        """Integer codes, with each gap filled by its most probable code given the rest of the row.

        A column that was all gaps in the fit keeps them, as -1.
        """
        codes = self._prediction_codes(X)
        likeliest = partial(_likeliest_states, *self._fitted())
        guesses = self._codes(by_blocks(likeliest, _states(self.categories_, codes)))
        return np.where(codes >= 0, codes, guesses).astype(np.int64)

    def sample(self, n_samples: int = 1, *, random_state: RandomState = None) -> Array:
        """New rows of integer codes, without the hidden nodes.

        They are drawn with the model's `random_state`, unless another is given.
        """
        graph, _ = self._fitted()
        check_number("n_samples", n_samples, 1, whole=True)
        random = check_random_state(self.random_state if random_state is None else random_state)
        states = np.empty((len(graph.nodes), n_samples), np.intp)
        for node in graph.parents_first():
            odds = self.probabilities_[node][*states[list(graph.parents[node])], :]
            states[node] = draw_states(np.broadcast_to(odds, (n_samples, odds.shape[-1])), random)
        return self._codes(states.T)

    def score_samples(self, X: MatrixLike) -> Array:
        """The log-likelihood of each row, with its gaps and the hidden nodes summed out."""
        graph, log_tables = self._fitted()
        states = _states(self.categories_, self._prediction_codes(X))
        return by_blocks(partial(Network(graph).log_density, components=log_tables), states)[:, 0]

    def _n_parameters(self) -> int:
        return self._graph(self.edges_).n_parameters

    def _training_blocks(self, X: MatrixLike, sample_weight: SampleWeight) -> Blocks[Rows]:
        """Rows of states. It also sets the nodes and their categories."""
        X = numeric_columns(X)
        blocks = training_data(self, X, None, sample_weight, **CODES).blocks
        columns = list(getattr(X, "columns", range(self.n_features_in_)))
        if is_dask(X):  # whose names scikit-learn has not seen
            self.__dict__.pop("feature_names_in_", None)
            if all(isinstance(name, str) for name in columns):
                self.feature_names_in_ = np.array(columns, object)
        hidden = {} if self.hidden is None else self.hidden
        self.nodes_ = node_names(columns, hidden)
        seen = categories_of(blocks)
        if constant := [name for name, codes in zip(columns, seen, strict=True) if len(codes) < 2]:
            warnings.warn(
                f"Column {constant[0]!r} has fewer than two codes, so it tells nothing. If it uses "
                "-1 as a code, which here means a gap, number its codes from 0.",
                stacklevel=3,
            )
        self.categories_ = [*seen, *map(np.arange, hidden.values())]
        return blocks.map(partial(_encoded, self.categories_))

    def _first_network(self) -> Network:
        """That of `edges`. A search starts with no edges but from hidden nodes to all columns."""
        n = self.n_features_in_
        edges = self.edges
        if edges is None:
            edges = [(cause, column) for cause in self.nodes_[n:] for column in self.nodes_[:n]]
        graph = self._graph(edges)
        check_graph(graph, self.nodes_)
        for parent, _ in graph.edges:
            if not len(self.categories_[parent]):
                raise InputError(
                    f"Column {self.nodes_[parent]!r} is all gaps, so its states are unknown; "
                    "drop the column, and name the node in hidden."
                )
        return Network(graph, self.alpha, tuple(graph.nodes[n:]))

    def _graph(self, edges: Edges) -> Graph:
        # A column that is all gaps has one state, which tells nothing.
        sizes = tuple(max(len(codes), 1) for codes in self.categories_)
        return Graph(sizes, parents_from(edges, self.nodes_))

    def _fitted(self) -> tuple[Graph, Array]:
        """The graph and its flat log tables, from the public attributes."""
        check_is_fitted(self)
        flat = np.concatenate([np.ravel(table) for table in self.probabilities_])
        return self._graph(self.edges_), np.log(np.maximum(flat, np.finfo(np.float64).tiny))

    def _prediction_codes(self, X: MatrixLike) -> Array:
        codes = prediction_data(self, numeric_columns(X), **CODES)
        for name, column, seen in zip(self.nodes_, codes.T, self.categories_, strict=False):
            if len(unseen := np.setdiff1d(column[column >= 0], seen)):
                warnings.warn(
                    f"Column {name!r} has the code {unseen[0]:g}, which the fit did not see. It is "
                    "taken for a gap, so its rows may score higher than others.",
                    stacklevel=3,
                )
                break
        return codes

    def _codes(self, states: Array) -> Array:
        columns = zip(self.categories_[: self.n_features_in_], states.T, strict=False)
        return np.column_stack([np.append(codes, GAP)[column] for codes, column in columns])

    def _check_settings(self) -> None:
        if isinstance(self.edges, Iterator):  # such as zip(), which a second fit would find empty
            self.edges = list(self.edges)
        check_number("alpha", self.alpha, 0, exclusive=True)
        check_rounds(self.max_iter, self.tol, self.n_init)

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "probabilities_")


def _states(categories: list[Array], codes: Array) -> Array:
    """Each code's position among its column's categories, or GAP. Hidden nodes are all GAP."""
    states = np.full((len(codes), len(categories)), GAP, np.int32)
    for node, (column, seen) in enumerate(zip(codes.T, categories, strict=False)):
        known = np.isin(column, seen)
        states[known, node] = np.searchsorted(seen, column[known])
    return states


def _encoded(categories: list[Array], rows: Rows) -> Rows:
    return Rows(_states(categories, rows.X), rows.labels, rows.weights)


def _likeliest_states(graph: Graph, log_tables: Array, states: Array) -> Array:
    result = np.empty_like(states)
    for rows, posterior in posteriors(graph, log_tables, states):
        for node in graph.nodes:
            result[rows, node] = posterior.marginal(node).argmax(axis=1)
    return result
