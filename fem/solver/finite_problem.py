"""The contact problem of a hyperelastic substrate, with gaps measured on the deformed shape."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import pairwise

import numpy as np
import scipy.sparse as sparse

from scaleplate.fem.contact.bent_cylinders import bent_line_points
from scaleplate.fem.contact.bent_overlaps import bent_overlaps
from scaleplate.fem.contact.bodies import Bodies
from scaleplate.fem.contact.cylinders import CylinderPoints, edge_points, face_patches, face_points
from scaleplate.fem.contact.overlaps import overlap_points
from scaleplate.fem.contact.pairs import image_motion, neighbourhood
from scaleplate.fem.contact.resting import resting_points
from scaleplate.fem.contact.search import SLIDING_MARGIN, closing_points
from scaleplate.fem.loads.boundary import X, Y, Z
from scaleplate.fem.loads.faces import bent_faces
from scaleplate.fem.loads.functionals import Functionals, concatenated
from scaleplate.fem.loads.load_case import LoadCase
from scaleplate.fem.materials.interface import Hyperelastic
from scaleplate.fem.materials.neo_hookean import NeoHookean
from scaleplate.fem.scales.elastic import scale_basis
from scaleplate.fem.scales.interface import RIGID_MODES, ScaleBasis, rigid_dofs
from scaleplate.fem.solver.inexact import INEXACT
from scaleplate.fem.solver.problem import Problem
from scaleplate.fem.substrate.finite.model import FiniteModel
from scaleplate.fem.substrate.surface import SurfacePoints, supporting, surface_points
from scaleplate.geometry.arrays import Floats, Ints
from scaleplate.geometry.mesh import Mesh


@dataclass(frozen=True, eq=False)
class FiniteProblem(Problem):
    """A `Problem` whose surface points are chosen as the path goes.

    Contact at every node of the top surface would cost far more than the rest of the solution.

    Attributes:
        candidates: Every point of the surface that could come to lie beneath a scale.
        chosen: The numbers of the candidates that are contact points, in the order of `surface`.
    """

    substrate: FiniteModel
    candidates: SurfacePoints = field(kw_only=True)
    chosen: Ints = field(kw_only=True)

    def enlarged(self, unknowns: Floats, coordinates: Floats) -> Problem:
        """Return this problem, or one with more points if a node has entered a scale in a state."""
        model, larger = self.substrate, super().enlarged(unknowns, coordinates)
        new = closing_points(model, self.candidates, self.chosen, unknowns)
        if not len(new):
            return larger
        chosen = np.append(self.chosen, new)
        rebuilt = _with_points(model.mesh, model.case, model.with_points, self.candidates, chosen)
        both = zip(rebuilt.cylinders, larger.cylinders, strict=True)
        cylinders = tuple(new.with_points_of(old) for new, old in both)
        scales = rebuilt.scales.with_points_of(larger.scales)
        return replace(rebuilt, scales=scales, cylinders=cylinders)


def finite_problem(
    mesh: Mesh,
    case: LoadCase | None = None,
    *,
    material: Hyperelastic | None = None,
    scales: ScaleBasis | None = None,
) -> Problem:
    """Set up the contact problem of a mesh at finite strain.

    Args:
        mesh: Half a plate or half a periodic cell. A cell takes no transverse curvature.
        case: The boundary conditions and loads. By default the faces rotate to bend the plate.
        material: The substrate's material. The default is neo-Hookean, with the Young's modulus
            and Poisson's ratio of the mesh's design. Dimensionless results and tolerances are
            scaled by those two, so give another material the same with its method `of`.
        scales: The displacement modes of the scales. By default they are the design's.
    """
    case, candidates = case or bent_faces(mesh, finite=True), surface_points(mesh, SLIDING_MARGIN)
    material = material or NeoHookean.of(mesh.design.substrate)
    make_model = partial(FiniteModel, mesh, case, material, scales or scale_basis(mesh))
    chosen = np.flatnonzero(supporting(mesh, candidates))
    return _with_points(mesh, case, make_model, candidates, chosen)


def _with_points(
    mesh: Mesh,
    case: LoadCase,
    make_model: Callable[[Functionals, Floats], FiniteModel],
    candidates: SurfacePoints,
    chosen: Ints,
) -> FiniteProblem:
    """Build the problem in which the `chosen` candidates can touch their scales.

    `make_model` gives the substrate from the functionals and the periodic images that contact
    needs.
    """
    design, layout = mesh.design, mesh.layout
    scales, surface = neighbourhood(design, mesh.model, layout), candidates.select(chosen)
    patches = [face_patches(mesh, cylinder) for cylinder in case.obstacles]
    functionals = concatenated([surface.displacements(mesh, (X, Y, Z)), *(p[0] for p in patches)])

    images, above = np.zeros((0, 3)), surface.scale
    if case.boundary.periodic:  # A point under a scale lies in the mesh, and the scale further on.
        period = 2 * design.scales.spacing
        moved = (scales.layout.x - layout.x[scales.source]) / period
        near = np.column_stack([scales.source, moved, scales.layout.z - layout.z[scales.source]])
        further = np.column_stack([surface.scale, surface.shift / period, 0 * surface.shift])
        further, above = np.unique(further, axis=0, return_inverse=True)
        images, above = np.vstack([near, further]), len(near) + above.ravel()
    model = make_model(functionals, images)

    # The rows of a unit matrix pick the parts of z: q, the surface, the patches and the images.
    sizes = [model.numbering.size, 3 * len(surface), *(centres.size for _, centres in patches)]
    ends = np.cumsum([*sizes, RIGID_MODES * len(images)])
    unit = sparse.identity(ends[-1], format="csr")
    q, on_surface, *on_patches, root_motion = (unit[a:b] for a, b in pairwise([0, *ends]))
    if not case.boundary.periodic:
        root_motion = image_motion(design, mesh.model, scales, model.kinematics.root_motion) @ q

    roots, of_above = model.kinematics.roots, root_motion[rigid_dofs(above)]
    bodies = Bodies.of(model, scales)
    resting = resting_points(design, surface, roots, of_above, on_surface, bodies, exact=True)
    of_scales = root_motion[: RIGID_MODES * len(scales.source)]
    between = overlap_points(design, mesh.model, scales, of_scales, exact=True, bend=bool(bodies))
    cylinders: list[CylinderPoints] = []
    for cylinder, (_, centres), motion in zip(case.obstacles, patches, on_patches, strict=True):
        load = unit[[model.numbering.index(cylinder.moved_by)]] if cylinder.travel else 0 * q[:1]
        cylinders.append(face_points(cylinder, centres, motion, load))
        if cylinder.face == "top":
            edges = edge_points(mesh, cylinder, root_motion, load)
            cylinders.append(bent_line_points(edges, bodies) if bodies and len(edges) else edges)
    points = (
        bent_overlaps(between, bodies) if bodies else between,
        surface,
        resting,
        tuple(cylinders),
    )
    return FiniteProblem(model, INEXACT, *points, candidates=candidates, chosen=chosen)
