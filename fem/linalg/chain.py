"""A chain of substructures, joined two at a time until one is left.

Joining two neighbours eliminates the unknowns that they share. Pairs that are alike are joined
once, so a run of n equal links takes about log₂ n joins, and not n.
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
from scaleplate.fem.linalg.packed import PackedFront, pack
from scaleplate.geometry.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Link:
    """A substructure on numbered unknowns. Links of one `kind` have one matrix."""

    kind: Hashable
    unknowns: Ints


@dataclass(frozen=True, eq=False)
class Join:
    """Two kinds of link that meet in one way, and each place in the chain where they do.

    `positions` says where the unknowns of each stand in the front, whose first `own` they share.
    """

    kinds: tuple[Hashable, Hashable]
    positions: tuple[Ints, Ints]
    own: int
    places: list[Ints]


def plan_joins(links: Sequence[Link], shared: int) -> tuple[list[Join], Link]:
    """The joins in their order, and the link that is left. A join is the kind of what it makes.

    Each unknown below `shared` belongs to two links, and is eliminated. The next pair to be chosen
    is always the one that costs least for each place that it serves.
    """
    known: dict[Hashable, Join] = {}
    pairs: dict[tuple[Link, Link], tuple[Join, Ints]] = {}

    def meet(first: Link, second: Link) -> tuple[Join, Ints]:
        if (first, second) not in pairs:
            both = np.concatenate([first.unknowns, second.unknowns])
            unknowns, at, uses = np.unique(both, return_inverse=True, return_counts=True)
            is_own = (uses == 2) & (unknowns < shared)
            order = np.argsort(~is_own, kind="stable")
            at, kinds, split = np.argsort(order)[at], (first.kind, second.kind), len(first.unknowns)
            join = Join(kinds, (at[:split], at[split:]), int(is_own.sum()), [])
            key = (kinds, join.own, at.tobytes())
            pairs[first, second] = known.setdefault(key, join), unknowns[order]
        return pairs[first, second]

    links, joins = list(links), []
    while len(links) > 1:
        met = [meet(*pair) for pair in pairwise(links)]
        places: dict[Join, list[int]] = {}
        for i, (join, _) in enumerate(met):
            if i - 1 not in places.setdefault(join, [])[-1:]:
                places[join].append(i)
        costs = {
            join: front_cost(join.own, len(met[at[0]][1]) - join.own) / len(at)
            for join, at in places.items()
        }
        chosen = min(costs, key=costs.__getitem__)
        for i in reversed(places[chosen]):
            chosen.places.append(met[i][1])
            links[i : i + 2] = [Link(chosen, met[i][1][chosen.own :])]
        joins.append(chosen)
    return _smallest_first(joins), links[0]


def _smallest_first(joins: list[Join]) -> list[Join]:
    """Of the joins that can be done, do the smallest, so that few large matrices wait at once."""
    waiting = dict.fromkeys(sorted(joins, key=lambda join: len(join.places[0])))
    ordered = []
    while waiting:
        ordered.append(next(j for j in waiting if not any(kind in waiting for kind in j.kinds)))
        del waiting[ordered[-1]]
    return ordered


def join_chain(
    links: Sequence[Link],
    shared: int,
    matrices_of: Callable[[list[Hashable]], Sequence[Floats]],
    fronts: list[PackedFront] | None,
    advance: Callable[[float], object] = lambda share: None,
) -> Block:
    """Condense a chain onto its unknowns from `shared` on.

    `matrices_of` gets the kinds of link still to come, in the order of need, and gives the
    matrices of the first one or more. The fronts are appended to `fronts` if there is one.
    `advance` gets each join's share of their work.
    """
    joins, last = plan_joins(links, shared)
    waiting = Counter([*(kind for join in joins for kind in join.kinds), last.kind])
    to_come = [kind for kind in waiting if not isinstance(kind, Join)]
    costs = [front_cost(join.own, len(join.places[0]) - join.own) for join in joins]
    matrices: dict[Hashable, Floats] = {}

    def take(kind: Hashable) -> Floats:
        if kind not in matrices:
            for matrix in matrices_of(to_come.copy()):
                matrices[to_come.pop(0)] = matrix
        waiting[kind] -= 1
        return matrices[kind] if waiting[kind] else matrices.pop(kind)

    def condense(join: Join) -> Floats:
        own, halves = join.own, [take(kind) for kind in join.kinds]
        _, parts = empty_front(own, len(join.places[0]) - own)
        for k, position in enumerate(join.positions):
            add_block(halves.pop(0), plan_moves(position, own), parts, onto_zeros=not k)
        factorise(*parts)
        if fronts is not None:
            at = np.column_stack(join.places)
            fronts.append(pack(Front(at[:own], at[own:], parts[0], parts[1])))
        return parts[2]

    for join, cost in zip(joins, costs, strict=True):
        matrices[join] = condense(join)
        advance(cost / sum(costs))
    return Block(last.unknowns, take(last.kind))
