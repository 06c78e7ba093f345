"""Condensation of a chain of substructures, by joining neighbours until only one is left.

The plate is a chain of strips along its length, and each strip is a chain of segments across it.
Joining two neighbours adds their stiffness matrices and eliminates the degrees of freedom (DOFs) on
the interface between them. Identical pairs are joined only once, so a run of n identical
substructures takes about log₂ n joins, and not n.
"""

from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from scaleplate.fem.linalg.fronts import (
    Block,
    Front,
    add_block,
    empty_front,
    front_cost,
    plan_moves,
)
from scaleplate.fem.linalg.kernels import factorise
from scaleplate.geometry.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Link:
    """One substructure of a chain, already condensed onto its interfaces and retained unknowns.

    Attributes:
        matrix_key: Any label that identifies its stiffness matrix. Links with equal labels share
            one.
        unknowns: The number in the whole chain of the degree of freedom in each row of that matrix.
    """

    matrix_key: Hashable
    unknowns: Ints


@dataclass(frozen=True, eq=False)
class Join:
    """One elimination of an interface, and every place in the chain where the same one occurs.

    The `Join` object itself is the label of the matrix that it produces.

    Attributes:
        keys: The labels of the two matrices that are added.
        positions: For each of the two, the row of the summed matrix to which each of its rows goes.
        n_eliminated: How many of the summed matrix's first rows are the interface to eliminate.
        places: For each occurrence, the numbers of the summed matrix's degrees of freedom.
    """

    keys: tuple[Hashable, Hashable]
    positions: tuple[Ints, Ints]
    n_eliminated: int
    places: list[Ints]

    @property
    def n_retained(self) -> int:
        """How many degrees of freedom the joined substructure has."""
        return len(self.places[0]) - self.n_eliminated


def plan_joins(links: Sequence[Link], n_interface: int) -> tuple[list[Join], Link]:
    """Choose the order in which to join a chain, without touching any matrix.

    The choice is greedy: the next join is the one that costs least for each place where it occurs.

    Args:
        links: The substructures, in their order along the chain.
        n_interface: Degrees of freedom numbered below this lie on interfaces. Each belongs to
            exactly two links, and is eliminated when they meet. The others are retained.

    Returns:
        The joins, each after those that it depends on, and the one link that is left at the end.
    """
    known: dict[Hashable, Join] = {}
    pairs: dict[tuple[Link, Link], tuple[Join, Ints]] = {}

    def meet(first: Link, second: Link) -> tuple[Join, Ints]:
        """The join of two neighbours, and their degrees of freedom with the interface first."""
        if (first, second) not in pairs:
            both = np.concatenate([first.unknowns, second.unknowns])
            unknowns, at, uses = np.unique(both, return_inverse=True, return_counts=True)
            is_eliminated = (uses == 2) & (unknowns < n_interface)
            order = np.argsort(~is_eliminated, kind="stable")
            position, split = np.argsort(order)[at], len(first.unknowns)
            keys, n_eliminated = (first.matrix_key, second.matrix_key), int(is_eliminated.sum())
            join = Join(keys, (position[:split], position[split:]), n_eliminated, [])
            join = known.setdefault((keys, n_eliminated, position.tobytes()), join)
            pairs[first, second] = join, unknowns[order]
        return pairs[first, second]

    links, joins = list(links), []
    while len(links) > 1:
        met = [meet(*pair) for pair in pairwise(links)]
        places: dict[Join, list[int]] = {}
        for i, (join, _) in enumerate(met):
            taken = places.setdefault(join, [])
            if not taken or taken[-1] != i - 1:  # A link cannot be in two pairs at once.
                taken.append(i)
        costs = {
            join: front_cost(join.n_eliminated, len(met[at[0]][1]) - join.n_eliminated) / len(at)
            for join, at in places.items()
        }
        chosen = min(costs, key=costs.__getitem__)
        for i in reversed(places[chosen]):
            chosen.places.append(met[i][1])
            links[i : i + 2] = [Link(chosen, met[i][1][chosen.n_eliminated :])]
        joins.append(chosen)
    return _smallest_first(joins), links[0]


def _smallest_first(joins: list[Join]) -> list[Join]:
    """Of the joins that can be done, do the smallest, so that few large matrices wait at once."""
    waiting = dict.fromkeys(sorted(joins, key=lambda join: len(join.places[0])))
    ordered = []
    while waiting:
        ready = (join for join in waiting if not any(key in waiting for key in join.keys))
        ordered.append(next(ready))
        del waiting[ordered[-1]]
    return ordered


def join_chain(
    links: Sequence[Link],
    n_interface: int,
    matrices_of: Callable[[list[Hashable]], Sequence[Floats]],
    store_front: Callable[[Front], object] | None,
    advance: Callable[[float], object] = lambda share: None,
) -> Block:
    """Assemble a chain of substructures, and condense out all the interfaces between them.

    Matrices are requested as late as possible and dropped after their last use, to save memory.

    Args:
        links: The substructures, in their order along the chain.
        n_interface: Degrees of freedom numbered below this lie on interfaces, and each belongs to
            exactly two links. Those numbered from this on are retained.
        matrices_of: Called with the labels (`Link.matrix_key`) whose matrices are still to come, in
            the order of need. It returns the matrices of the first one or more of them. Only their
            lower triangles are read.
        store_front: Called with the back-substitution data of each join, in order. None discards
            the data.
        advance: Called after each join with that join's share of the work, to show progress.

    Returns:
        The stiffness of the whole chain on its retained degrees of freedom.
    """
    joins, last = plan_joins(links, n_interface)
    uses_left = Counter([*(key for join in joins for key in join.keys), last.matrix_key])
    to_come = [key for key in uses_left if not isinstance(key, Join)]
    costs = [front_cost(join.n_eliminated, join.n_retained) for join in joins]
    matrices: dict[Hashable, Floats] = {}

    def take(key: Hashable) -> Floats:
        if key not in matrices:
            for matrix in matrices_of(to_come.copy()):
                matrices[to_come.pop(0)] = matrix
        uses_left[key] -= 1
        return matrices[key] if uses_left[key] else matrices.pop(key)

    def condense(join: Join) -> Floats:
        n_eliminated, halves = join.n_eliminated, [take(key) for key in join.keys]
        _, parts = empty_front(n_eliminated, join.n_retained)
        for k, position in enumerate(join.positions):
            add_block(halves.pop(0), plan_moves(position, n_eliminated), parts, onto_zeros=not k)
        factorise(*parts)
        if store_front:
            at = np.column_stack(join.places)
            store_front(Front(at[:n_eliminated], at[n_eliminated:], parts[0], parts[1]))
        return parts[2]

    for join, cost in zip(joins, costs, strict=True):
        matrices[join] = condense(join)
        advance(cost / sum(costs))
    return Block(last.unknowns, take(last.matrix_key))
