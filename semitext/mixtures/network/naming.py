"""From the names that users give to a numbered graph, refusing what is no usable network."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from graphlib import CycleError
from typing import TypeAlias

from semitext.em.families.network.graph import MAX_CELLS, Graph, Nodes
from semitext.estimator.inputs import check_number
from semitext.runtime.errors import InputError

Edges: TypeAlias = Iterable[Sequence[Hashable]]  # pairs of names: a parent and its child

_SHOWN = 8


def node_names(columns: Sequence[Hashable], hidden: Mapping[Hashable, int]) -> list[Hashable]:
    """The columns, and then the hidden nodes."""
    if not isinstance(hidden, Mapping):
        raise InputError(
            f"hidden must map names to numbers of states, as in {{'cause': 2}}, not {hidden!r}."
        )
    for name, size in hidden.items():
        check_number(f"The number of states of the hidden node {name!r}", size, 1, whole=True)
    names = [*columns, *hidden]
    if len(set(names)) < len(names):
        twice = next(name for name in names if names.count(name) > 1)
        raise InputError(f"Two columns or hidden nodes are named {twice!r}; rename one.")
    return names


def node_number(name: Hashable, names: list[Hashable]) -> int:
    if name not in names:
        raise InputError(
            f"Unknown node {name!r}; name a column or a key of hidden. "
            f"The nodes are {_listed(names)}."
        )
    return names.index(name)


def parents_from(edges: Edges, names: list[Hashable]) -> tuple[Nodes, ...]:
    """Each node's parents, in the order of `names`."""
    parents: list[set[int]] = [set() for _ in names]
    for edge in edges if _is_collection(edges) else [edges]:
        if not _is_collection(edge) or len(pair := tuple(edge)) != 2:
            raise InputError(f"edges must be a list of (parent, child) pairs, but holds {edge!r}.")
        parent, child = (node_number(name, names) for name in pair)
        parents[child].add(parent)
    return tuple(tuple(sorted(nodes)) for nodes in parents)


def check_graph(graph: Graph, names: list[Hashable]) -> None:
    try:
        graph.parents_first()
    except CycleError as error:
        cycle = " -> ".join(repr(names[node]) for node in error.args[1])
        raise InputError(f"The edges form a cycle, {cycle}; remove or reverse one.") from None
    if graph.cost() > MAX_CELLS:
        widest = [names[node] for node in max(graph.cliques.values(), key=len)]
        raise InputError(
            f"The network is too dense for exact inference: it ties {len(widest)} nodes together "
            f"({_listed(widest)}), and a row would need over {MAX_CELLS:,} numbers; remove "
            "edges among them, or merge states."
        )


def _is_collection(value: Edges | Sequence[Hashable]) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str)


def _listed(names: list[Hashable]) -> str:
    more = f" and {len(names) - _SHOWN} more" if len(names) > _SHOWN else ""
    return ", ".join(map(repr, names[:_SHOWN])) + more
