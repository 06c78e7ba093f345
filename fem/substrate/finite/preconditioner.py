"""An approximate tangent that is cheap to keep up: each strip's stiffness, turned with the strip.

A strip's stiffness along its own axes changes little as the plate bends. So the strips are
condensed at rest, where few differ, and only the joints between them are factorised anew at each
load. Where that proves too far from the truth, strips are condensed again in their present state.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import scipy.sparse as sparse

from scaleplate.fem.linalg.fronts import Block, eliminate
from scaleplate.fem.linalg.substitution import Substitution
from scaleplate.fem.linalg.threads import threaded_map
from scaleplate.fem.substrate.finite.elements import StripElements
from scaleplate.fem.substrate.finite.kinematics import Kinematics
from scaleplate.fem.substrate.finite.rotations import turned
from scaleplate.fem.substrate.probes import Probes
from scaleplate.fem.substrate.strips import ConstrainedStrip, condense_strip, constrain
from scaleplate.geometry.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class StripFactor:
    """Strips that share one condensed `matrix`. `inner` lists what was eliminated, in its order."""

    members: list[int]
    matrix: Floats
    inner: Ints
    diagonal: Floats
    substitution: Substitution


class Strips:
    """The constrained strips of a mesh, and where their unknowns stand among the free ones."""

    def __init__(self, kinematics: Kinematics, elements: Sequence[StripElements], probes: Probes):
        mesh, boundary = kinematics.mesh, kinematics.case.boundary
        self.kinematics, self.elements, self.parts = kinematics, elements, []
        self.retained = 6 * len(mesh.layout) + kinematics.parameters + probes[0].shape[1]
        place = np.full(kinematics.points.size, -1)
        place[kinematics.free] = np.arange(len(kinematics.free))
        self.places: list[Ints] = [place.reshape(-1, 3)[n].ravel() for n in kinematics.numbers]
        for i, share in enumerate(probes):
            part = constrain(mesh, i, boundary, share)
            self.parts.append(replace(part, inner=part.inner[self.places[i][part.inner] >= 0]))

        self.kinds: list[list[int]] = []
        """Strips that are the same at rest."""
        for i, part in enumerate(self.parts):
            same = next((kind for kind in self.kinds if part.repeats(self.parts[kind[0]])), None)
            same.append(i) if same else self.kinds.append([i])

    def condensed(
        self, unknowns: Floats, groups: list[list[int]], shifts: Sequence[Floats | None] = ()
    ) -> list[StripFactor]:
        """For each group, the exact tangent of its middle strip along that strip's own axes."""
        kinematics, factors = self.kinematics, []
        positions, q = kinematics.positions(unknowns), unknowns[: kinematics.retained]
        roots = kinematics.roots + kinematics.poses(q)[:, :3]
        for group in groups:
            i = group[len(group) // 2]
            angle = kinematics.turn(kinematics.stations, q[-2:])[i]
            moved = turned(positions[kinematics.numbers[i]], -angle) - self.parts[i].strip.points()
            part = _with_moved_ties(self.parts[i], moved, turned(roots, -angle) - kinematics.roots)
            state = self.elements[i].strained(moved.T)
            state.stress_shift = shifts[i] if shifts else None
            stiffness = self.elements[i].stiffness(state)
            strip = condense_strip(part, stiffness, np.zeros(stiffness.shape[0]), True)
            inner = strip.basis[:, : len(part.inner)].tocsc().indices
            substitution = Substitution(strip.fronts)
            factors.append(
                StripFactor(group, strip.matrix, inner, stiffness.diagonal(), substitution)
            )
        return factors


def _with_moved_ties(part: ConstrainedStrip, moved: Floats, root_shift: Floats) -> ConstrainedStrip:
    """Bonded nodes follow their scale's small rotation with the arms that they now have."""
    scale = part.strip.node_scale()
    nodes = np.flatnonzero(scale >= 0)
    levers = np.cross(np.eye(3), (moved[nodes] - root_shift[scale[nodes]])[:, None, :])
    rows, columns = np.broadcast_arrays(
        3 * nodes[:, None, None] + np.arange(3),
        np.searchsorted(part.retained, 6 * scale[nodes, None, None] + np.arange(3, 6)[:, None]),
    )
    change = sparse.csr_matrix((levers.ravel(), (rows.ravel(), columns.ravel())), part.follow.shape)
    return replace(part, follow=part.follow + change)


class JoinedStrips:
    """The strips joined at their cuts, each of which `kinks` by an angle, and condensed.

    `matrix` is on the retained unknowns of the linear model, along the strips' own axes.
    """

    def __init__(self, strips: Strips, factors: Sequence[StripFactor], kinks: Floats) -> None:
        parts, count = strips.parts, len(strips.parts)
        self._free = len(strips.kinematics.free)
        # Cuts are numbered in the order of their elimination, and the retained unknowns last.
        starts = np.cumsum([0, *(len(part.cuts[0]) for part in reversed(parts))])
        cuts = [np.arange(starts[-2 - i], starts[-1 - i]) for i in range(count)]
        self._cut_places: Ints = np.concatenate(
            [strips.places[i][parts[i].cuts[0]] for i in reversed(range(count))]
        )
        self._size, self._first = starts[-1] + strips.retained, starts[-1]
        self._groups, blocks = [], {}
        for factor in factors:
            spread = []
            for i in factor.members:
                far = cuts[(i + 1) % count][: len(parts[i].cuts[1])]
                unknowns = np.concatenate([cuts[i], far, starts[-1] + parts[i].retained])
                kink = _kink_matrix(parts[i], kinks[i])
                blocks[i] = (unknowns, factor.matrix, kink)
                spread.append(kink @ sparse.identity(self._size, format="csr")[unknowns])
            inner = np.array([strips.places[i][factor.inner] for i in factor.members]).T
            order = np.arange(len(spread) * len(factor.matrix)).reshape(len(spread), -1).T.ravel()
            self._groups.append((factor.substitution, inner, sparse.vstack(spread, "csr")[order]))

        joined: list[Block] = []
        fronts = []
        for i in reversed(range(count)):
            unknowns, matrix, kink = blocks.pop(i)
            matrix = (kink.T @ (kink.T @ matrix.T).T).T if kinks[i] else matrix
            own = [*cuts[i + 1 : i + 2], cuts[0][: 0 if i else None]]
            block, front = eliminate(np.concatenate(own), [*joined, Block(unknowns, matrix)])
            joined = [block]
            fronts.append(front)
        self._joints = Substitution(fronts)
        self.matrix: Floats = np.zeros((strips.retained,) * 2)
        present = joined[0].unknowns - starts[-1]
        self.matrix[np.ix_(present, present)] = joined[0].filled()

    def condense(self, force: Floats) -> tuple[Floats, list[Floats]]:
        """A force on the free displacements as one on the retained unknowns, and a memo."""

        def forward(substitution: Substitution, inner: Ints, spread: sparse.csr_matrix) -> Floats:
            values = np.zeros((len(inner) + spread.shape[0] // inner.shape[1], inner.shape[1]), "f")
            values[: len(inner)] = force.take(inner)
            substitution.forward(values)
            return values

        outer, memo = (
            np.zeros(self._size),
            threaded_map(forward, self._free, *zip(*self._groups, strict=True)),
        )
        outer[: self._first] = force[self._cut_places]
        for (_, inner, spread), values in zip(self._groups, memo, strict=True):
            outer += spread.T @ values[len(inner) :].ravel()
        joints = outer.astype("f")
        self._joints.forward(joints)
        return joints[self._first :].astype(float), [*memo, joints]

    def expand(self, memo: list[Floats], retained: Floats) -> Floats:
        """The free displacements under that force, given the retained unknowns."""
        outer, field = memo[-1].copy(), np.zeros(self._free)
        outer[self._first :] = retained
        self._joints.backward(outer)
        field[self._cut_places] = outer[: self._first]

        def backward(
            substitution: Substitution, inner: Ints, spread: sparse.csr_matrix, kept: Floats
        ) -> None:
            values = kept.copy()
            values[len(inner) :] = (spread @ outer).reshape(-1, inner.shape[1])
            substitution.backward(values)
            field[inner] = values[: len(inner)]

        threaded_map(backward, self._free, *zip(*self._groups, strict=True), memo)
        return field


def _kink_matrix(part: ConstrainedStrip, angle: float) -> sparse.csr_matrix:
    """Takes the far cut's displacements from the next strip's axes to this one's."""
    near, far = part.cuts
    x, size = len(near) + np.flatnonzero(far % 3 == 0), len(near) + len(far) + len(part.retained)
    diagonal, sine = np.ones(size), np.zeros(size - 1)
    diagonal[x] = diagonal[x + 1] = np.cos(angle)
    sine[x] = np.sin(angle)
    return sparse.diags([sine, diagonal, -sine], [-1, 0, 1], format="csr")
