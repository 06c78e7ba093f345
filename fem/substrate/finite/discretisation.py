"""The elements, constraints and loads of a finite-strain model, which depend on no state."""

import numpy as np
import scipy.sparse as sparse

from scaleplate.fem.loads.boundary import Y
from scaleplate.fem.loads.functionals import Functionals
from scaleplate.fem.loads.load_case import LoadCase
from scaleplate.fem.materials.interface import Hyperelastic
from scaleplate.fem.scales.faces import Faces
from scaleplate.fem.scales.interface import ScaleBasis
from scaleplate.fem.scales.rigid import RIGID
from scaleplate.fem.scales.rotations import rotated_about_z
from scaleplate.fem.substrate.finite.elements import strip_elements
from scaleplate.fem.substrate.finite.kinematics import Kinematics
from scaleplate.fem.substrate.retained import scale_stiffness, scale_volumes
from scaleplate.fem.substrate.support import require_supported
from scaleplate.geometry.arrays import Floats
from scaleplate.geometry.mesh import Mesh


class Discretisation:
    """The elements, constraints and dead loads of half a plate or half a cell at finite strain.

    Args:
        mesh: The mesh, with its design and the layout of its scales.
        case: The boundary conditions and loads.
        material: The substrate's material.
        scales: The displacement modes of the scales.
        functionals: The weights that give each contact point's displacement along x, y and z.
        images: The periodic copies of a cell's scales that contact needs, shape (n_images, 3).
            Each row holds the scale, its number of periods along x, and a distance along z.

    Attributes:
        kinematics: Gives every node's position from the unknowns.
        elements: The finite elements of each strip.
        numbering: The order of the retained degrees of freedom (DOFs) q.
        rows: For each strip, the index of its row of scales, which is 0 at x = 0.
        strip_dofs: For each strip, the global DOFs of its nodes, shape (3, n_nodes).
        functionals: The functionals' weights on the global DOFs, shape (n_dofs, n_functionals).
        dead_loads: The nodal forces for a unit of each load, shape (n_dofs, n_loads). They are
            the load case's forces on its own functionals, and the scales' weight. `Kinematics` adds
            a node at each scale's centre of mass to carry that weight, and n_dofs counts those.
        scale_stiffness: The scales' own stiffness on q, which is zero for rigid scales.
    """

    def __init__(
        self,
        mesh: Mesh,
        case: LoadCase,
        material: Hyperelastic,
        scales: ScaleBasis,
        functionals: Functionals,
        images: Floats,
    ) -> None:
        require_supported(case, finite_strain=True)
        self.mesh, self.case, self.material = mesh, case, material
        self.design, self.model, self.layout = mesh.design, mesh.model, mesh.layout
        self.copies, self.on_mirror = mesh.copies, case.boundary.on_mirror
        self.rows = np.rint([s.x / mesh.design.scales.spacing for s in mesh.strips]).astype(int)
        self.kinematics = kinematics = Kinematics(mesh, case, scales)
        self.numbering, self.elements = kinematics.numbering, strip_elements(mesh, material)
        self.strip_dofs = [3 * nodes + np.arange(3)[:, None] for nodes in kinematics.numbers]
        self._set_points(functionals, images)
        self.dead_loads = np.zeros((kinematics.points.size, len(case.weight_vector)))
        if case.functionals:
            self.dead_loads += self.assembled(case.functionals) @ case.force_matrix
        upwards_at_centres_of_mass = slice(mesh.unknowns + Y, None, 3)
        weights = np.outer(scale_volumes(mesh), case.weight_vector)
        self.dead_loads[upwards_at_centres_of_mass] = -weights
        self.scale_motion = motion = kinematics.scale_motion
        self.faces = Faces(mesh.design, mesh.layout, scales)
        self.scale_stiffness = motion.T @ scale_stiffness(case.boundary, scales) @ motion

    def _set_points(self, functionals: Functionals, images: Floats) -> None:
        """Choose the points and the periodic images that contact needs."""
        self.functionals, self.images = self.assembled(functionals), images

    def positions(self, unknowns: Floats) -> list[Floats]:
        """Return the deformed positions of each strip's nodes, each of shape (n_nodes, 3)."""
        positions = self.kinematics.positions(unknowns)
        return [positions[numbers] for numbers in self.kinematics.numbers]

    def scale_dofs(self, unknowns: Floats) -> Floats:
        """Return each scale's root motion and further amplitudes, shape (n_scales, mode_count)."""
        return self.kinematics.scale_dofs(unknowns)

    def image_poses(self, q: Floats) -> Floats:
        """Return the root motion of each of the `images`: a displacement and three angles.

        An image is its scale carried along the arc into which the cell bends. That adds the arc's
        angle to its rotation about z, and rotates the axes of its two other, small, angles. Its
        distance along z grows with the membrane strain e_z. With free sides nothing repeats
        along z, so an image at another z is a mirror image.

        Args:
            q: The retained degrees of freedom. They may be complex.

        Returns:
            The six numbers for each image, shape (n_images, 6).
        """
        kinematics, (scale, periods, shift) = self.kinematics, self.images.T
        poses, roots = kinematics.poses(q)[scale.astype(int)], kinematics.roots[scale.astype(int)]
        along = 2 * self.design.scales.spacing * periods
        angle = kinematics.section_rotation(along, kinematics.load(q))
        moved = kinematics.image(roots + poses[:, :3], periods, q) - roots
        moved = moved + np.column_stack([-along, 0 * along, self.numbering.value(q, "e_z") * shift])
        angles = rotated_about_z(poses[:, 3:], angle) + np.outer(angle, [0, 0, 1])
        mirrored = (shift != 0) & self.design.free_sides
        return np.where(mirrored[:, None] & ~RIGID.symmetric, -1, 1) * np.hstack([moved, angles])

    def assembled(self, functionals: Functionals) -> sparse.csc_matrix:
        """Sum the strips' shares of functionals on the global DOFs, (n_dofs, n_functionals)."""
        entries = [share.tocoo() for share in functionals]
        numbers = zip(self.kinematics.numbers, entries, strict=True)
        rows = np.concatenate([3 * number[e.row // 3] + e.row % 3 for number, e in numbers])
        columns, values = np.concatenate([e.col for e in entries]), [e.data for e in entries]
        shape = (self.kinematics.points.size, functionals[0].shape[1])
        return sparse.csc_matrix((np.concatenate(values), (rows, columns)), shape)
