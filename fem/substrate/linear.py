"""The reduced model: all that a load path needs, on a few hundred unknowns."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy.sparse as sparse
from scipy.interpolate import CubicSpline

from scaleplate.fem.contact.pairs import block_diagonal
from scaleplate.fem.contact.surface import SurfaceNodes, surface_nodes
from scaleplate.fem.loads.boundary import Boundary, Y, bending
from scaleplate.fem.substrate.condensation import Expansion, condense
from scaleplate.fem.substrate.probes import Probes, profile_probes, side_by_side
from scaleplate.fem.substrate.ties import TIE_PENALTY, root_points
from scaleplate.geometry.arrays import Floats, Ints
from scaleplate.geometry.design import Design
from scaleplate.geometry.layout import Layout, Model
from scaleplate.geometry.mesh import Mesh


@dataclass(frozen=True, eq=False)
class ReducedModel:
    """Half a plate or half a cell, on unknowns q whose last two are driven by the load path.

    With forces λ pressing on the surface nodes, the energy is ½·qᵀ·stiffness·q +
    ½·λᵀ·compliance·λ, and those nodes' gaps are clearance + approach·q + compliance·λ.
    `motion` gives the six motions of every scale from q. `slope` and `curvature` give those of
    the substrate at each row, and `retained` the condensation's unknowns, all from q and λ.
    """

    design: Design
    model: Model
    layout: Layout
    unknowns: int
    stiffness: Floats
    motion: sparse.csr_matrix
    surface_scale: Ints
    surface_points: Floats
    clearance: Floats
    approach: Floats
    compliance: Floats
    rows: Ints
    slope: Floats
    curvature: Floats
    retained: sparse.csr_matrix

    @property
    def free(self) -> int:
        """How many of q are solved for."""
        return len(self.stiffness) - 2

    def linear_response(self) -> Floats:
        """q for a unit value of each driven parameter, while nothing touches."""
        n, scale = self.free, np.diag(self.stiffness)[: self.free, None] ** -0.5
        inner = scale * self.stiffness[:n, :n] * scale.T
        return np.vstack(
            [-scale * np.linalg.solve(inner, scale * self.stiffness[:n, n:]), np.eye(2)]
        )


@dataclass(frozen=True)
class Substructure:
    """A condensed mesh. Its probes are the surface nodes, the profile, then the loading's own."""

    mesh: Mesh
    boundary: Boundary
    surface: SurfaceNodes
    profile_x: Floats
    matrix: Floats
    expansion: Expansion | None


def substructure(
    mesh: Mesh,
    boundary: Boundary | None = None,
    loads: Probes | None = None,
    *,
    keep_fields: bool = False,
    penalty: float = TIE_PENALTY,
    advance: Callable[[], object] = lambda: None,
) -> Substructure:
    """Condense a mesh, under the rotational boundary conditions unless others are given."""
    boundary = boundary or bending(mesh)
    surface, (profile, profile_x) = surface_nodes(mesh), profile_probes(mesh)
    probes = side_by_side([surface.probes, profile, *([loads] if loads else [])])
    matrix, expansion = condense(
        mesh, boundary, probes, keep_fields=keep_fields, penalty=penalty, advance=advance
    )
    return Substructure(mesh, boundary, surface, profile_x, matrix, expansion)


def retained_basis(
    mesh: Mesh, boundary: Boundary, retained: int, kept_probes: int
) -> sparse.csr_matrix:
    """The retained unknowns from the scales' free motions, the parameters and the first probes."""
    motions, count = 6 * len(mesh.layout), boundary.parameter_count
    held = boundary.held_scales.ravel()
    imposed = np.zeros((retained, count))
    field = boundary.field(root_points(mesh.design, mesh.layout)).reshape(motions, count)
    imposed[:motions] = held[:, None] * field
    imposed[motions : motions + count] = np.eye(count)
    unit = sparse.identity(retained, format="csr")
    probes = motions + count + np.arange(kept_probes)
    return sparse.hstack([unit[:, np.flatnonzero(~held)], imposed, unit[:, probes]], format="csr")


def reduce_model(condensed: Substructure, basis: sparse.csr_matrix | None = None) -> ReducedModel:
    """The reduced model, on `retained_basis` unless a loading brings a basis of its own."""
    mesh, surface, field = condensed.mesh, condensed.surface, condensed.boundary.field
    touching, count = len(surface.scale), condensed.boundary.parameter_count
    if basis is None:
        basis = retained_basis(mesh, condensed.boundary, len(condensed.matrix), touching)
    size, motions = basis.shape[1] - touching, 6 * len(mesh.layout)
    readings = (basis.T @ condensed.matrix).T
    matrix = basis.T @ readings
    motion = basis[:motions, :size]

    # The scale's u_y above each surface node, less the node's own.
    arm = surface.points - root_points(mesh.design, mesh.layout)[surface.scale]
    zero, one = np.zeros(touching), np.ones(touching)
    lever = np.column_stack([zero, one, zero, -arm[:, 2], zero, arm[:, 0]])
    above = motion[(6 * surface.scale[:, None] + np.arange(6)).ravel()]
    approach = (block_diagonal(lever[:, None]) @ above).toarray() - matrix[size:, :size]
    meshed = surface.points + np.outer(surface.shift, [1.0, 0.0, 0.0])
    approach[:, size - count :] += (field(meshed) - field(surface.points))[:, Y]

    x = np.array([strip.x for strip in mesh.strips])
    if mesh.model == "cell":
        curvature = np.outer(np.ones(len(x)), np.arange(basis.shape[1]) == size - 2)
        slope = x[:, None] * curvature
    else:
        first = motions + count + touching
        profile = CubicSpline(
            condensed.profile_x, readings[first : first + len(condensed.profile_x)]
        )
        slope, curvature = profile(x, 1), profile(x, 2)
    return ReducedModel(
        design=mesh.design,
        model=mesh.model,
        layout=mesh.layout,
        unknowns=mesh.unknowns,
        stiffness=matrix[:size, :size].copy(),
        motion=motion,
        surface_scale=surface.scale,
        surface_points=surface.points,
        clearance=surface.clearance,
        approach=approach,
        compliance=-matrix[size:, size:],
        rows=np.rint(x / mesh.design.scales.spacing).astype(int),
        slope=slope,
        curvature=curvature,
        retained=basis,
    )
