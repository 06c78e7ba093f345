"""The contact problem of a hyperelastic substrate, with gaps measured on the deformed shape."""

from dataclasses import dataclass, field

import numpy as np
import scipy.sparse as sparse

from scaleplate.fem.contact.cylinders import CylinderPoints, edge_points, face_patches, face_points
from scaleplate.fem.contact.pairs import image_motion, neighbourhood
from scaleplate.fem.contact.resting import exact_resting_points
from scaleplate.fem.contact.scales import scale_points
from scaleplate.fem.contact.search import SLIDING_MARGIN, closing_points
from scaleplate.fem.loads.boundary import X, Y, Z
from scaleplate.fem.loads.faces import bent_faces
from scaleplate.fem.loads.load_case import LoadCase
from scaleplate.fem.materials.interface import Hyperelastic
from scaleplate.fem.materials.neo_hookean import NeoHookean
from scaleplate.fem.solver.problem import Problem
from scaleplate.fem.substrate.finite.model import FiniteModel
from scaleplate.fem.substrate.probes import side_by_side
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

    def enlarged(self, unknowns: Floats) -> Problem:
        model = self.substrate
        new = closing_points(model, self.candidates, self.chosen, unknowns)
        if not len(new):
            return self
        chosen = np.append(self.chosen, new)
        return _with_points(model.mesh, model.case, model.material, self.candidates, chosen)


def finite_problem(
    mesh: Mesh, case: LoadCase | None = None, *, material: Hyperelastic | None = None
) -> Problem:
    """Set up the contact problem of a mesh at finite strain.

    Args:
        mesh: Half a plate or half a periodic cell. A cell takes no transverse curvature.
        case: The boundary conditions and loads. By default the faces rotate to bend the plate.
        material: The substrate's material. The default is neo-Hookean, with the Young's modulus
            and Poisson's ratio of the mesh's design. Dimensionless results and tolerances are
            scaled by those two, so give another material the same with its method `of`.
    """
    material = material or NeoHookean.of(mesh.design.substrate)
    case, candidates = case or bent_faces(mesh, finite=True), surface_points(mesh, SLIDING_MARGIN)
    chosen = np.flatnonzero(supporting(mesh, candidates))
    return _with_points(mesh, case, material, candidates, chosen)


def _with_points(
    mesh: Mesh, case: LoadCase, material: Hyperelastic, candidates: SurfacePoints, chosen: Ints
) -> FiniteProblem:
    design, layout = mesh.design, mesh.layout
    scales, surface = neighbourhood(design, mesh.model, layout), candidates.select(chosen)
    patches, period = (
        [face_patches(mesh, each) for each in case.obstacles],
        2 * design.scales.spacing,
    )
    probes = side_by_side([surface.probes(mesh, (X, Y, Z)), *(each[0] for each in patches)])

    images, above = np.zeros((0, 3)), surface.scale
    if case.boundary.periodic:  # A node under a scale lies in the mesh, and the scale further on.
        moved = (scales.layout.x - layout.x[scales.source]) / period
        near = np.column_stack([scales.source, moved, scales.layout.z - layout.z[scales.source]])
        further = np.column_stack([surface.scale, surface.shift / period, 0 * surface.shift])
        further, above = np.unique(further, axis=0, return_inverse=True)
        images, above = np.vstack([near, further]), len(near) + above.ravel()
    model = FiniteModel(mesh, case, probes, images, material)

    first, count = model.free + 2, probes[0].shape[1]
    unit = sparse.identity(first + count + 6 * len(images), format="csr")
    if case.boundary.periodic:
        motion = unit[first + count :]
    else:
        motion = image_motion(design, mesh.model, scales, model.kinematics.motion) @ unit[:first]
    resting = exact_resting_points(
        design,
        surface.points - model.kinematics.roots[surface.scale],
        motion[(6 * above[:, None] + np.arange(6)).ravel()],
        unit[first : first + 3 * len(above)],
    )
    between = scale_points(design, mesh.model, scales, motion[: 6 * len(scales.source)], exact=True)
    cylinders: list[CylinderPoints] = []
    start, load = first + 3 * len(above), unit[[model.free]]
    for cylinder, (_, centres) in zip(case.obstacles, patches, strict=True):
        cylinders.append(face_points(cylinder, centres, unit[start : start + centres.size], load))
        start += centres.size
        if cylinder.face == "top":
            cylinders.append(edge_points(mesh, cylinder, model.kinematics.roots, motion, load))
    return FiniteProblem(
        model, between, surface, resting, tuple(cylinders), candidates=candidates, chosen=chosen
    )
