"""The factorised approximation of the finite-strain tangent that preconditions Newton's equations.

The mesh is a chain of strips along x, one for each row of scales. Each strip has its own axes,
which rotate about z as the plate bends, and along those axes its stiffness changes little. So the
strips are condensed once in the undeformed state, where few are unique, and only the interfaces
between them are factorised again as the angles between neighbours change. If that approximation
becomes poor, the strips can be condensed again in their deformed state.

The *free* degrees of freedom (DOFs) are the nodal displacements that no boundary condition or scale
determines. The *retained* DOFs are small motions of the scales, the parameters of the boundary
conditions, and the multipliers that apply forces to the points that contact can reach.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import scipy.sparse as sparse

from scaleplate.fem.linalg.fronts import Block, eliminate
from scaleplate.fem.linalg.sparse_products import block_diagonal
from scaleplate.fem.linalg.substitution import Substitution
from scaleplate.fem.linalg.threads import threaded_map
from scaleplate.fem.loads.functionals import Functionals
from scaleplate.fem.scales.interface import RIGID_MODES, ScaleBasis
from scaleplate.fem.scales.rotations import rotated_about_z, rotation, z_rotations
from scaleplate.fem.substrate.finite.elements import StripElements
from scaleplate.fem.substrate.finite.kinematics import Kinematics
from scaleplate.fem.substrate.strips import ConstrainedStrip, condense_strip, constrain
from scaleplate.geometry.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class StripFactor:
    """The condensed tangent stiffness of one strip, which may stand for several similar strips.

    Attributes:
        members: The indices of the strips that use it.
        matrix: The condensed stiffness, on the strip's two interfaces and then its retained DOFs.
        interior: The strip's nodal DOFs that were eliminated, in the order of their elimination.
        diagonal: The diagonal of the stiffness before condensation, shape (3 n_nodes,).
        substitution: Condenses a load on the interior, and recovers the interior's displacements.
    """

    members: list[int]
    matrix: Floats
    interior: Ints
    diagonal: Floats
    substitution: Substitution


class Strips:
    """The strips of a finite-strain model with their constraints, ready to be condensed.

    Bonded nodes follow their scales exactly here, so they are not among the interior DOFs.

    Args:
        kinematics: Gives every node's position from the model's unknowns.
        elements: The finite elements of each strip.
        functionals: For each strip, the weights that give the displacements of the contact points.
        scales: The displacement modes of the scales.

    Attributes:
        parts: Each strip with its constraints.
        retained_count: The number of retained DOFs in the whole model.
        free_numbers: For each strip, the number of each nodal DOF among the free DOFs, or −1.
        alike: The strips' indices, in groups that have the same matrix when undeformed.
    """

    def __init__(
        self,
        kinematics: Kinematics,
        elements: Sequence[StripElements],
        functionals: Functionals,
        scales: ScaleBasis,
    ) -> None:
        mesh, boundary = kinematics.mesh, kinematics.case.boundary
        self.kinematics, self._elements, self._scales = kinematics, elements, scales
        scale_dofs = scales.mode_count * len(mesh.layout)
        self.retained_count = scale_dofs + boundary.parameter_count + functionals[0].shape[1]
        number = np.full(kinematics.points.shape, -1)
        number.flat[kinematics.free] = np.arange(len(kinematics.free))
        self.free_numbers: list[Ints] = [number[nodes].ravel() for nodes in kinematics.numbers]
        self.parts: list[ConstrainedStrip] = []
        self.alike: list[list[int]] = []
        for i, weights in enumerate(functionals):
            part = constrain(mesh, i, boundary, weights, scales)
            part = replace(part, interior=part.interior[self.free_numbers[i][part.interior] >= 0])
            self.parts.append(part)
            if group := next((g for g in self.alike if part.repeats(self.parts[g[0]])), None):
                group.append(i)
            else:
                self.alike.append([i])

    def condensed(
        self, unknowns: Floats, groups: list[list[int]], shifts: Sequence[Floats | None] = ()
    ) -> list[StripFactor]:
        """Assemble and condense the tangent stiffness of the middle strip of each group.

        Args:
            unknowns: The state of the model at which the tangent is taken.
            groups: The indices of the strips, in groups that will each share one factor.
            shifts: For each strip, a second Piola–Kirchhoff stress to add in the geometric
                stiffness, shape (3, 3, 4, n_elements), or None. By default none is added.

        Returns:
            One factor for each group, along the middle strip's own axes.

        Raises:
            ScaleplateError: If a strip's interior is unstable, so that it cannot be factorised.
        """
        kinematics, factors = self.kinematics, []
        positions, q = kinematics.positions(unknowns), unknowns[: kinematics.numbering.size]
        poses = kinematics.poses(q)
        roots, rotations = kinematics.roots + poses[:, :3], rotation(poses[:, 3:])
        angles = kinematics.section_rotation(kinematics.stations, kinematics.load(q))
        for group in groups:
            i = group[len(group) // 2]
            part, back = self.parts[i], -angles[i]
            moved = rotated_about_z(positions[kinematics.numbers[i]], back) - part.strip.points()
            roots_moved = rotated_about_z(roots, back) - kinematics.roots
            in_strip = z_rotations(np.array([back])) @ rotations
            part = self._with_moved_ties(part, moved, roots_moved, in_strip)
            state = self._elements[i].strained(moved.T)
            state.stress_shift = shifts[i] if shifts else None
            stiffness = self._elements[i].stiffness(state)
            strip = condense_strip(part, stiffness, np.zeros(stiffness.shape[0]), keep_fronts=True)
            interior, substitution = strip.order[: len(part.interior)], Substitution(strip.fronts)
            factors.append(
                StripFactor(group, strip.matrix, interior, stiffness.diagonal(), substitution)
            )
        return factors

    def _with_moved_ties(
        self, part: ConstrainedStrip, moved: Floats, roots_moved: Floats, rotations: Floats
    ) -> ConstrainedStrip:
        """Make bonded nodes follow their scale's small rotation with their present lever arms.

        The modes that deform a scale rotate with it, so they are turned to its present axes.

        Args:
            part: The undeformed strip.
            moved: The displacements of its nodes, shape (n_nodes, 3).
            roots_moved: The displacements of the scales' centres of rotation, (n_scales, 3).
            rotations: The scales' rotation matrices, in the strip's axes, (n_scales, 3, 3).
        """
        scale, count = part.strip.node_scale(), self._scales.mode_count
        nodes = np.flatnonzero(scale >= 0)
        levers = np.cross(np.eye(3), (moved[nodes] - roots_moved[scale[nodes]])[:, None, :])
        angles = count * scale[nodes, None, None] + np.arange(3, 6)[:, None]
        rows, columns = np.broadcast_arrays(
            3 * nodes[:, None, None] + np.arange(3), np.searchsorted(part.retained, angles)
        )
        entries = (levers.ravel(), (rows.ravel(), columns.ravel()))
        imposed = part.imposed + sparse.csr_matrix(entries, part.imposed.shape)
        deforms = (part.retained < count * len(rotations)) & (part.retained % count >= RIGID_MODES)
        if deforms.any():
            turning = block_diagonal((rotations[scale] - np.eye(3)) * (scale >= 0)[:, None, None])
            imposed = imposed + turning @ (part.imposed @ sparse.diags(deforms * 1.0))
        return replace(part, imposed=imposed)


class JoinedStrips:
    """The condensed strips joined into the whole plate, with their interfaces eliminated.

    To solve with the approximate tangent, `condense` the load, solve for the retained DOFs with
    `matrix`, and `expand` the answer. All vectors are along each strip's own axes.

    Args:
        strips: The strips and their constraints.
        factors: Their condensed stiffnesses, from `Strips.condensed`.
        angles: The rotation about z from each strip's axes to the next one's, shape (n_strips,).

    Attributes:
        matrix: The stiffness condensed onto the retained DOFs, shape (n_retained, n_retained).

    Raises:
        ScaleplateError: If the interfaces are unstable, so that they cannot be factorised.
    """

    def __init__(self, strips: Strips, factors: Sequence[StripFactor], angles: Floats) -> None:
        parts, count = strips.parts, len(strips.parts)
        self._free_count = len(strips.kinematics.free)
        # Interfaces are numbered in the order of their elimination, and the retained DOFs last.
        starts = np.cumsum([0, *(len(part.interfaces[0]) for part in reversed(parts))])
        interfaces = [np.arange(starts[-2 - i], starts[-1 - i]) for i in range(count)]
        self._interface_dofs: Ints = np.concatenate(
            [strips.free_numbers[i][parts[i].interfaces[0]] for i in reversed(range(count))]
        )
        self._size = starts[-1] + strips.retained_count
        # The strips that share a factor are solved together, as columns of one right-hand side.
        self._groups, self._scatters, blocks = [], [], {}
        for factor in factors:
            gathers = []
            for i in factor.members:
                far = interfaces[(i + 1) % count][: len(parts[i].interfaces[1])]
                numbers = np.concatenate([interfaces[i], far, starts[-1] + parts[i].retained])
                rotation = _interface_rotation(parts[i], angles[i])
                blocks[i] = (numbers, factor.matrix, rotation)
                gathers.append(rotation @ sparse.identity(self._size, format="csr")[numbers])
            interior = np.array([strips.free_numbers[i][factor.interior] for i in factor.members]).T
            order = np.arange(len(gathers) * len(factor.matrix)).reshape(len(gathers), -1).T.ravel()
            gather = sparse.vstack(gathers, "csr")[order]
            self._groups.append((factor.substitution, interior, gather))
            self._scatters.append(gather.T)

        joined: list[Block] = []
        fronts = []
        for i in reversed(range(count)):
            numbers, matrix, rotation = blocks.pop(i)
            matrix = (rotation.T @ (rotation.T @ matrix.T).T).T if angles[i] else matrix
            complete = [*interfaces[i + 1 : i + 2], interfaces[0][: 0 if i else None]]
            block, front = eliminate(np.concatenate(complete), [*joined, Block(numbers, matrix)])
            joined = [block]
            fronts.append(front)
        self._interfaces = Substitution(fronts)
        self.matrix: Floats = np.zeros((strips.retained_count,) * 2)
        present = joined[0].unknowns - starts[-1]
        self.matrix[np.ix_(present, present)] = joined[0].symmetric()

    def condense(self, force: Floats) -> tuple[Floats, list[Floats]]:
        """Statically condense a load on the free DOFs (f) onto the retained ones (r).

        Args:
            force: The load, shape (n_free,). It should be of order 1, for single precision.

        Returns:
            The condensed load −K_rf·K_ff⁻¹·force, shape (n_retained,), and the back-substitution
            data that `expand` needs.
        """

        def forward(factor: Substitution, interior: Ints, gather: sparse.csr_matrix) -> Floats:
            size, copies = interior.shape
            values = np.zeros((size + gather.shape[0] // copies, copies), np.float32)
            values[:size] = force.take(interior)
            factor.forward(values)
            return values

        interiors = threaded_map(forward, self._free_count, *zip(*self._groups, strict=True))
        load, count = np.zeros(self._size), len(self._interface_dofs)
        load[:count] = force[self._interface_dofs]
        for scatter, values in zip(self._scatters, interiors, strict=True):
            load += scatter @ values.ravel()[values.size - scatter.shape[1] :]
        condensed = load.astype(np.float32)
        self._interfaces.forward(condensed)
        return condensed[count:].astype(float), [*interiors, condensed]

    def expand(self, data: list[Floats], retained: Floats) -> Floats:
        """Recover the free DOFs (f) by back-substitution: u_f = K_ff⁻¹·(force − K_fr·u_r).

        Args:
            data: The back-substitution data that `condense` returned for that force.
            retained: The values u_r of the retained DOFs, shape (n_retained,).

        Returns:
            u_f, shape (n_free,).
        """
        known, field, count = data[-1].copy(), np.zeros(self._free_count), len(self._interface_dofs)
        known[count:] = retained
        self._interfaces.backward(known)
        field[self._interface_dofs] = known[:count]

        def backward(
            factor: Substitution, interior: Ints, gather: sparse.csr_matrix, forward: Floats
        ) -> None:
            values = forward.copy()
            values[len(interior) :] = (gather @ known).reshape(-1, interior.shape[1])
            factor.backward(values)
            field[interior] = values[: len(interior)]

        threaded_map(backward, self._free_count, *zip(*self._groups, strict=True), data)
        return field


def _interface_rotation(part: ConstrainedStrip, angle: float) -> sparse.csr_matrix:
    """Build the matrix that takes a strip's far interface from the next strip's axes to its own.

    It acts on all the DOFs of the strip's condensed matrix, and leaves the others unchanged.
    """
    near, far = part.interfaces
    x, size = len(near) + np.flatnonzero(far % 3 == 0), len(near) + len(far) + len(part.retained)
    diagonal, sine = np.ones(size), np.zeros(size - 1)
    diagonal[x] = diagonal[x + 1] = np.cos(angle)
    sine[x] = np.sin(angle)
    return sparse.diags([sine, diagonal, -sine], [-1, 0, 1], format="csr")
