"""The whole substrate condensed onto its retained unknowns, strip by strip.

A plate has only a few kinds of strip. Each kind is condensed once, and the strips are then joined
from the last row to the first, so the cost grows linearly with the plate's length.
"""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import scipy.sparse as sparse

from scaleplate.fem.linalg.fronts import Block, Front, back_substitute, eliminate
from scaleplate.fem.loads.boundary import Boundary
from scaleplate.fem.substrate.assembly import strip_stiffness
from scaleplate.fem.substrate.strips import CondensedStrip, condense_strip, constrain
from scaleplate.fem.substrate.ties import TIE_PENALTY, slip_springs
from scaleplate.geometry.arrays import Floats, Ints
from scaleplate.geometry.mesh import Mesh


@dataclass(frozen=True)
class Expansion:
    """The factors that recover the displacement of every node from the retained unknowns."""

    cut_unknowns: int
    joints: list[Front]
    strips: list[tuple[Ints, sparse.csr_matrix, list[Front]]]

    def displacements(self, retained: Floats) -> list[Floats]:
        """(node, direction, state) for each strip, from `retained` as (retained unknown, state)."""
        states = retained.shape[1]
        values = np.vstack([np.zeros((self.cut_unknowns, states)), retained])
        back_substitute(self.joints, values)
        fields = []
        for unknowns, basis, fronts in self.strips:
            local = np.zeros((basis.shape[1], states))
            local[len(local) - len(unknowns) :] = values[unknowns]
            back_substitute(fronts, local)
            fields.append((basis @ local).reshape(-1, 3, states))
        return fields


def condense(
    mesh: Mesh,
    boundary: Boundary,
    probes: Sequence[sparse.csr_matrix],
    *,
    keep_fields: bool = False,
    penalty: float = TIE_PENALTY,
    advance: Callable[[], object] = lambda: None,
) -> tuple[Floats, Expansion | None]:
    """The matrix S of the energy ½·pᵀ·S·p on the retained unknowns p, and the fields' factors.

    `probes` holds, for each strip, its share of every probe. `advance` is called once a strip.
    """
    count = len(mesh.strips)
    parts = [constrain(mesh, i, boundary, probes[i]) for i in range(count)]
    kinds = [part.fingerprint() for part in parts]
    waiting = Counter(kinds)
    # Cuts are numbered in the order of their elimination, and the retained unknowns come last.
    sizes = [len(parts[i].cuts[0]) for i in reversed(range(count))]
    starts = np.cumsum([0, *sizes])
    cuts = [np.arange(starts[count - 1 - i], starts[count - i]) for i in range(count)]
    cuts.append(cuts[0])

    condensed: dict[object, CondensedStrip] = {}
    joined: list[Block] = []
    expansion = Expansion(starts[-1], [], [])
    assembled = None
    for i in reversed(range(count)):
        part, kind = parts[i], kinds[i]
        if kind not in condensed:
            if assembled is None or assembled[0] is not part.strip.section:
                assembled = part.strip.section, strip_stiffness(part.strip, mesh.design.substrate)
            springs = slip_springs(part.strip, assembled[1], penalty)
            condensed[kind] = condense_strip(part, assembled[1], springs, keep_fields)
        waiting[kind] -= 1
        strip = condensed[kind] if waiting[kind] else condensed.pop(kind)
        unknowns = np.concatenate([cuts[i], cuts[i + 1], starts[-1] + part.retained])
        own = [cuts[i + 1][: 0 if i == count - 1 else None], cuts[0][: 0 if i else None]]
        block, front = eliminate(np.concatenate(own), [*joined, Block(unknowns, strip.matrix)])
        joined = [block]
        if keep_fields:
            expansion.joints.append(front)
            expansion.strips.insert(0, (unknowns, strip.basis, strip.fronts))
        advance()

    matrix = np.zeros((6 * len(mesh.layout) + boundary.parameter_count + probes[0].shape[1],) * 2)
    retained = joined[0].unknowns - starts[-1]
    matrix[np.ix_(retained, retained)] = joined[0].filled()
    return matrix, expansion if keep_fields else None
