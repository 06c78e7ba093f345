"""The factorised approximation of the finite-strain tangent that preconditions Newton's equations.

The mesh is a chain of strips along x, one for each row of scales. Each strip has its own axes,
which rotate about z as the plate bends, and along those axes its stiffness changes little. So the
strips are condensed once in the undeformed state, where few are unique, and only the interfaces
between them are factorised again, by `joined_strips`, as the angles between neighbours change. If
that approximation becomes poor, the strips can be condensed again in their deformed state.

The *free* degrees of freedom (DOFs) are the nodal displacements that no boundary condition or scale
determines. The *retained* DOFs are small motions of the scales, and the parameters of the boundary
conditions.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import scipy.sparse as sparse

from scaleplate.fem.linalg.sparse_products import block_diagonal
from scaleplate.fem.linalg.substitution import Substitution
from scaleplate.fem.linalg.threads import in_parallel
from scaleplate.fem.loads.functionals import no_functionals
from scaleplate.fem.scales.interface import RIGID_MODES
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

    Attributes:
        parts: Each strip with its constraints.
        retained_count: The number of retained DOFs in the whole model.
        free_numbers: For each strip, the number of each nodal DOF among the free DOFs, or −1.
        alike: The strips' indices, in groups that have the same matrix when undeformed.
    """

    def __init__(self, kinematics: Kinematics, elements: Sequence[StripElements]) -> None:
        mesh, boundary, scales = kinematics.mesh, kinematics.case.boundary, kinematics.scales
        self.kinematics, self._elements, self._scales = kinematics, elements, scales
        scale_dofs = scales.mode_count * len(mesh.layout)
        self.retained_count = scale_dofs + boundary.parameter_count
        number = np.full(kinematics.points.shape, -1)
        number.flat[kinematics.free] = np.arange(len(kinematics.free))
        self.free_numbers: list[Ints] = [number[nodes].ravel() for nodes in kinematics.numbers]
        self.parts: list[ConstrainedStrip] = []
        self.alike: list[list[int]] = []
        for i, weights in enumerate(no_functionals(mesh)):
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
        kinematics = self.kinematics
        positions, q = kinematics.positions(unknowns), unknowns[: kinematics.numbering.size]
        poses = kinematics.poses(q)
        roots, rotations = kinematics.roots + poses[:, :3], rotation(poses[:, 3:])
        angles = kinematics.section_rotation(kinematics.stations, kinematics.load(q))

        def factor(group: list[int]) -> StripFactor:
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
            return StripFactor(group, strip.matrix, interior, stiffness.diagonal(), substitution)

        return in_parallel(factor, groups)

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
