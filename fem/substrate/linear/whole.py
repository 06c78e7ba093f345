"""The reduced model of the whole width, joined from a symmetric and an antisymmetric half.

Twist breaks the symmetry of the solution about z = 0, but not that of the substrate. Any
displacement is the sum of a symmetric part u_s and an antisymmetric part u_a, which the linear
substrate does not couple. With M for the mirror in z, the two sides of the body move by

    u(z) = u_s(z) + u_a(z),    u(−z) = M·(u_s(z) − u_a(z)),

and the energy is twice the sum of the two halves' energies. So the half mesh is condensed twice,
and the two results are expressed in the unknowns of the whole width. Only contact couples them.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import scipy.sparse as sparse

from scaleplate.fem.loads.boundary import Y, Z
from scaleplate.fem.loads.faces import plate_field
from scaleplate.fem.loads.parameters import Numbering
from scaleplate.fem.substrate.linear.model import ReducedModel
from scaleplate.fem.substrate.linear.reduction import Substructure
from scaleplate.fem.substrate.surface import NORMAL_FIRST, SurfacePoints
from scaleplate.geometry.arrays import Floats, Ints

_ON_PLANE = 1e-7
"""A point within this share of the row spacing of a plane of symmetry lies on it."""


def join_halves(bent: ReducedModel, twisted: ReducedModel) -> ReducedModel:
    """Join the two halves of one mesh into the reduced model of the whole plate or cell.

    Its scales are the mesh's, followed by their mirror images. Every mode of each is an unknown.
    Its loads are those of `bent` and then the twist.

    Args:
        bent: The symmetric half, condensed for `faces.bent_faces`.
        twisted: The antisymmetric half, condensed for `twist.twisted_faces` with the same scales
            and surface points.
    """
    layout, source = bent.layout.with_mirror_images(~bent.on_mirror)
    parameters = bent.numbering.parameters.joined(twisted.numbering.parameters)
    numbering = Numbering(len(layout) * bent.scales.mode_count, parameters)
    directions = NORMAL_FIRST[: 3 if bent.design.scales.friction else 1]
    surface = _MirroredPoints(bent, bent.surface, directions, numbering)
    watched = _MirroredPoints(bent, bent.watched, [Y], numbering)

    size, count = numbering.size, len(surface.source)
    stiffness, influence = np.zeros((size, size)), surface.by_field.copy()
    compliance = np.zeros((count, count))
    watched_rise = np.pad(watched.by_field, [(0, 0), (0, count)])
    from_x = []
    for half, other, parity in ((bent, twisted, 1.0), (twisted, bent, -1.0)):
        from_q, spread = _retained_of_half(half, other, parity, source, numbering), surface(parity)
        # A half carries the mean of the forces on a point and, mirrored, on its image.
        from_x.append(sparse.block_diag([from_q, spread.T / 2], format="csr"))
        stiffness += 2 * (from_q.T @ half.stiffness @ from_q)
        influence += spread @ (half.influence @ from_q)
        compliance += spread @ (spread @ (half.compliance / 2)).T
        watched_rise += watched(parity) @ (half.watched_rise @ from_x[-1])

    symmetric, antisymmetric = from_x
    if bent.model == "cell":
        row_twist = np.zeros((len(bent.rows), size + count))
        row_twist[:, numbering.index("twist")] = 1.0
    else:  # The antisymmetric half's slope is a mean over its width, so it is that at z = W/4.
        row_twist = twisted.row_slope @ antisymmetric / (bent.design.substrate.width / 4)
    return replace(
        bent,
        layout=layout,
        numbering=numbering,
        copies=1,
        on_mirror=np.zeros(len(layout), dtype=bool),
        unknowns=2 * bent.unknowns,
        stiffness=stiffness,
        influence=influence,
        compliance=compliance,
        scales=bent.scales.select(source),
        scale_motion=sparse.eye(numbering.scale_dofs, size, format="csr"),
        surface=surface.points,
        watched=watched.points,
        watched_rise=watched_rise,
        row_slope=bent.row_slope @ symmetric,
        row_twist=row_twist,
        row_curvature=bent.row_curvature @ symmetric,
        couple=2 * bent.couple @ symmetric,
        functional_values=bent.functional_values @ symmetric,
        retained=sparse.vstack(
            [bent.retained @ symmetric, twisted.retained @ antisymmetric], "csr"
        ),
    )


def whole_displacements(
    whole: ReducedModel, bent: Substructure, twisted: Substructure, unknowns: Floats
) -> tuple[list[Floats], list[Floats]]:
    """Recover the nodal displacements of both sides of the body, by back-substitution.

    Args:
        whole: The result of `join_halves`.
        bent: The substructure of its symmetric half, made with ``keep_fields=True``.
        twisted: That of its antisymmetric half.
        unknowns: Some states of `whole`, shape (n_unknowns, n_states).

    Returns:
        For each strip of the mesh, the displacements of its nodes; and for each, those of their
        mirror images at −z. Each array has shape (n_nodes, 3, n_states).
    """
    assert bent.expansion and twisted.expansion
    symmetric, antisymmetric = np.split(whole.retained @ unknowns, [len(bent.matrix)])
    parts = bent.expansion.displacements(symmetric), twisted.expansion.displacements(antisymmetric)
    mirror = np.array([[1.0], [1.0], [-1.0]])
    pairs = list(zip(*parts, strict=True))
    return [u_s + u_a for u_s, u_a in pairs], [mirror * (u_s - u_a) for u_s, u_a in pairs]


def _retained_of_half(
    half: ReducedModel, other: ReducedModel, parity: float, source: Ints, numbering: Numbering
) -> sparse.csr_matrix:
    """Build the matrix that gives one half's retained degrees of freedom from the whole's.

    Args:
        half: That half.
        other: The other half.
        parity: 1 if `half` is the symmetric one, and otherwise −1.
        source: For each scale of the whole, the scale of the mesh of which it is a copy.
        numbering: The order of the whole's retained degrees of freedom.
    """
    count = half.scales.mode_count
    reflection = parity * np.where(half.scales.symmetric, 1.0, -1.0)
    is_image = np.arange(len(source)) >= len(half.layout)
    share = np.where(half.on_mirror[source], 1.0, 0.5)
    weights = share[:, None] * np.where(is_image[:, None], reflection, 1.0)
    places = (count * source[:, None] + np.arange(count)).ravel(), np.arange(weights.size)
    mean = sparse.csr_matrix((weights.ravel(), places), (count * len(half.layout), numbering.size))

    def parameters(of: ReducedModel) -> sparse.csr_matrix:
        names = of.numbering.parameters.names
        return sparse.identity(numbering.size, format="csr")[[numbering.index(n) for n in names]]

    # On a plane of symmetry, each mode is free in one half and follows the field in the other.
    imposed = other.scale_motion[:, other.numbering.of_parameters] @ parameters(other)
    free = np.flatnonzero(~half.on_mirror[:, None] | (reflection > 0))
    return sparse.vstack([(mean - imposed)[free], parameters(half)], "csr")


class _MirroredPoints:
    """Points of half the top surface, followed by their images beneath the scales of the whole.

    A point is reflected in z = 0, or in the plane of symmetry that cuts its scale. A cell has a
    second such plane. What it reflects is the departure from the imposed field.

    Args:
        half: Either half.
        points: Some points of its top surface.
        directions: The components of their displacement that are retained.
        numbering: The order of the whole's retained degrees of freedom q.

    Attributes:
        points: The points and their images. An image names the nodes of its source.
        source: For each of their displacements, that of the half from which it follows.
        by_field: Gives from q the part of each displacement that is not reflected.
    """

    def __init__(
        self,
        half: ReducedModel,
        points: SurfacePoints,
        directions: Sequence[int],
        numbering: Numbering,
    ) -> None:
        cut, count = half.on_mirror[points.scale], len(directions)
        plane = cut * half.layout.z[points.scale]
        off_plane = np.abs(points.points[:, Z] - plane) > _ON_PLANE * half.design.scales.spacing
        source = np.append(np.arange(len(points)), np.flatnonzero(off_plane))
        is_image, both = np.arange(len(source)) >= len(points), points.select(source)
        placed = both.points.copy()
        placed[is_image, Z] = 2 * plane[off_plane] - placed[is_image, Z]
        image_scale = len(half.layout) + np.cumsum(~half.on_mirror) - 1
        scale = np.where(is_image & ~cut[source], image_scale[both.scale], both.scale)
        self.points = replace(both, points=placed, scale=scale)
        self.source = (count * source[:, None] + np.arange(count)).ravel()
        self._is_image, self._half_count = is_image.repeat(count), count * len(points)
        self._reflection = np.tile(np.where(np.array(directions) == Z, -1.0, 1.0), len(source))

        # Reflected in z = 0 the imposed field is itself, so only the shift from there adds to it.
        reflected = both.points * np.where(is_image[:, None], [1.0, 1.0, -1.0], 1.0)
        field = plate_field(numbering.parameters)
        change = (field(placed) - field(reflected))[:, list(directions)]
        self.by_field = np.zeros((len(self.source), numbering.size))
        self.by_field[:, numbering.of_parameters] = change.reshape(-1, change.shape[2])

    def __call__(self, parity: float) -> sparse.csr_matrix:
        """Build the matrix that gives the displacements from those of a half of this parity."""
        signs = np.where(self._is_image, parity * self._reflection, 1.0)
        places = np.arange(len(signs)), self.source
        return sparse.csr_matrix((signs, places), (len(signs), self._half_count))
