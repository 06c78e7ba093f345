"""The finite-strain substrate's approximate `Tangent`, in its own unknowns."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse as sparse

from scaleplate.fem.contact.pairs import block_diagonal
from scaleplate.fem.substrate.finite.elements import StripElements
from scaleplate.fem.substrate.finite.kinematics import Kinematics
from scaleplate.fem.substrate.finite.material_points import MaterialPoints
from scaleplate.fem.substrate.finite.preconditioner import JoinedStrips, Strips
from scaleplate.fem.substrate.finite.rotations import spin_axes, turn_matrices
from scaleplate.fem.substrate.probes import Probes
from scaleplate.geometry.arrays import Floats
from scaleplate.geometry.errors import ScaleplateError


@dataclass(frozen=True)
class TurnedTangent:
    """`basis` and `to_probes` take q, and forces on the contact points, to the strips' axes."""

    joined: JoinedStrips
    basis: sparse.csr_matrix
    to_probes: sparse.csr_matrix
    stiffness: Floats
    influence: Floats
    compliance: Floats

    def condense(self, force: Floats) -> tuple[Floats, Floats, Any]:
        size, unit = len(self.stiffness), np.abs(force).max() or 1.0
        retained, memo = self.joined.condense(force[size:] / unit)
        on_q, dent = unit * (self.basis.T @ retained), unit * (self.to_probes.T @ retained)
        return force[:size] + on_q, dent, (memo, unit)

    def expand(self, memo: Any, change: Floats, point_forces: Floats) -> Floats:
        retained = self.basis @ change + self.to_probes @ point_forces
        return np.append(change, memo[1] * self.joined.expand(memo[0], retained / memo[1]))


class Tangents:
    """Keeps the factors, and makes a tangent from them at any state.

    The `probes` come in threes, the displacement of one point of the substrate.
    """

    def __init__(self, kinematics: Kinematics, elements: Sequence[StripElements], probes: Probes):
        self._kinematics, self._strips = kinematics, Strips(kinematics, elements, probes)
        self._rest = self._factors = self._strips.condensed(
            np.zeros(kinematics.retained + len(kinematics.free)), self._strips.kinds
        )
        self._stressed = True
        self._share = kinematics.case.motion is not None
        self._made_at: Floats = np.zeros(kinematics.retained)
        self._joined: tuple[Floats, JoinedStrips] | None = None
        present = np.array([np.diff(share.tocsc().indptr)[::3] > 0 for share in probes])
        self._probe_stations = kinematics.stations[present.argmax(axis=0)]

    def nodal_diagonal(self) -> Floats:
        """The stiffness at rest of each nodal displacement alone."""
        diagonal = np.zeros(self._kinematics.points.shape)
        for factor in self._rest:
            for i in factor.members:
                diagonal[self._kinematics.numbers[i]] += factor.diagonal.reshape(-1, 3)
        return diagonal.ravel()

    def renew(self, unknowns: Floats, materials: Sequence[MaterialPoints]) -> None:
        """Condense the strips as they now are. Should one not be stable, leave out their stress.

        Under an imposed motion, strips of a kind stay alike and share a factor, until that has to
        be renewed twice at one load.
        """
        q, kinds = unknowns[: self._kinematics.retained], self._strips.kinds
        self._share &= not np.array_equal(q[-2:], self._made_at[-2:])
        groups = kinds if self._share else [[i] for kind in kinds for i in kind]
        self._factors, self._joined, self._made_at = self._rest, None, q.copy()
        for stressed in (True, False):
            with suppress(ScaleplateError):
                shifts = [
                    m.stress_shift if stressed else -m.second_piola_stress() for m in materials
                ]
                factors = self._strips.condensed(unknowns, groups, shifts)
                self._factors, self._joined = factors, self._join(factors, self._kinks(q))
                self._stressed = stressed
                return

    def __call__(self, q: Floats, turning: sparse.csr_matrix, derived: Floats) -> TurnedTangent:
        """`turning` is the stiffness of the forces on the scales as they turn, and `derived` is
        the derivative by q of any coordinates that follow the probes'."""
        kinematics, layout, kinks = self._kinematics, self._kinematics.mesh.layout, self._kinks(q)
        nearer_rest = np.linalg.norm(q) < np.linalg.norm(q - self._made_at)
        if nearer_rest and self._factors is not self._rest:
            self._factors, self._joined = self._rest, None
        if self._joined is None or not np.array_equal(self._joined[0], kinks):
            self._joined = None
            try:
                self._joined = self._join(self._factors, kinks)
            except ScaleplateError:
                self._factors, self._joined = self._rest, self._join(self._rest, kinks)
        joined, size, count = self._joined[1], len(q), 3 * len(self._probe_stations)

        rows = np.searchsorted(
            [strip.x for strip in kinematics.mesh.strips], layout.x - 1e-9 * np.abs(layout.x)
        )
        back = turn_matrices(-kinematics.turn(kinematics.stations[rows], q[-2:]))
        blocks = np.zeros((len(layout), 6, 6))
        blocks[:, :3, :3], blocks[:, 3:, 3:] = back, back @ spin_axes(kinematics.poses(q)[:, 3:])
        parameters = sparse.eye(kinematics.parameters, size, size - kinematics.parameters)
        parts = [block_diagonal(blocks) @ kinematics.motion, parameters]
        basis = sparse.vstack([*parts, sparse.csr_matrix((count, size))], "csr")
        to_probes = -block_diagonal(turn_matrices(-kinematics.turn(self._probe_stations, q[-2:])))
        to_probes = sparse.vstack(
            [sparse.csr_matrix((basis.shape[0] - count, count)), to_probes], "csr"
        )
        to_probes.resize(basis.shape[0], count + len(derived))

        on_q = (basis.T @ joined.matrix).T
        stiffness, influence = basis.T @ on_q, -(to_probes.T @ on_q)
        influence[count:] = derived
        if self._stressed and self._factors is not self._rest:
            stiffness += turning.toarray()
        compliance = -(to_probes.T @ (to_probes.T @ joined.matrix).T)
        return TurnedTangent(joined, basis, to_probes, stiffness, influence, compliance)

    def _kinks(self, q: Floats) -> Floats:
        """The angle from each strip's axes to the next one's."""
        stations, mesh = self._kinematics.stations, self._kinematics.mesh
        after = stations[0] + len(stations) * mesh.design.scales.spacing
        last = after if self._kinematics.case.boundary.periodic else stations[-1]
        return np.diff(self._kinematics.turn(np.append(stations, last), q[-2:]))

    def _join(self, factors: Any, kinks: Floats) -> tuple[Floats, JoinedStrips]:
        return kinks, JoinedStrips(self._strips, factors, kinks)
