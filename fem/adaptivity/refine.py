"""Adaptive refinement: solve, estimate the error, shrink the elements that hold it, and repeat.

It is done once for a design, on the draft mesh of the periodic cell. The refinement that it finds
serves the cell and the plate at every mesh level, so their meshes remain one family that converges.

The errors are those of three stiffness constants: K*θ, the rotational stiffness of a scale's root,
and the inclusion factors C_f,x and C_f,z, the bending stiffnesses over those of a plain plate.
"""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from scaleplate.fem.adaptivity.estimate import ErrorEstimate, estimate_error
from scaleplate.fem.adaptivity.scale_modes import adapted_scale_order, root_refinement
from scaleplate.fem.adaptivity.unit_loads import unit_load_displacements
from scaleplate.fem.substrate.linear.memory import peak_memory
from scaleplate.geometry.arrays import Bools, Floats
from scaleplate.geometry.design import Design
from scaleplate.geometry.grading import (
    MESH_LEVELS,
    UNREFINED,
    Refinement,
    Source,
    section_sizes,
    singular_corners,
)
from scaleplate.geometry.layout import Model
from scaleplate.geometry.mesh import Mesh, build_mesh

TOLERANCES = np.array([0.16, 0.08, 0.08])
"""The estimated error that is allowed in K*θ, C_f,x and C_f,z on the draft mesh.

The check of the mesh error allows 0.35, error bar included, and the bar is up to 1.25 times the
error. The C_f get half as much, because the plate's study of them has only coarser meshes.
"""

MAX_UNKNOWNS = 60_000
MAX_BYTES = 2_000_000_000
MAX_PASSES = 8
"""The budget: the draft cell's unknowns, the memory to solve it, and the number of its solves."""

_MARGIN = 0.7
"""Once begun, refinement goes on to this share of the tolerances.

A design that needs it has features smaller than its elements, and there the estimate runs low.
"""
_NAMES = ("k_theta", "cf_x", "cf_z")
_LARGE_SHARE = 1 / 3
"""The section, or the layers, are refined when they hold this share of the error."""
_MARKED_SHARE = 0.6
"""Dörfler's marking: each pass refines the fewest triangles that hold this share of the error."""


@dataclass(frozen=True)
class Adaptation:
    """The outcome of adaptive refinement for one design.

    Attributes:
        refinement: Where elements must be smaller, as `build_mesh` takes it.
        errors: The estimated relative errors in K*θ, C_f,x and C_f,z of the draft cell with that
            refinement. It is empty if even the unrefined cell is past the budget, and was not
            solved.
        scale_error: The estimated relative error that is due to an elastic scale's polynomials. It
            is None for rigid scales.
    """

    refinement: Refinement
    errors: tuple[float, ...]
    scale_error: float | None = None

    @property
    def within_tolerance(self) -> bool:
        """Whether the errors were estimated, and all are within `TOLERANCES`."""
        return bool(self.errors) and bool((np.array(self.errors) <= TOLERANCES).all())

    def shortfall(self) -> str:
        """Return a warning for the user if the tolerances were not met, or else an empty string."""
        if self.within_tolerance:
            return ""
        budget = (
            f"its budget of {MAX_UNKNOWNS:,} unknowns, {MAX_BYTES / 1e9:g} GB and {MAX_PASSES} "
            "solves of the draft cell"
        )
        if not self.errors:
            return f"The mesh was not adapted to this design, which starts beyond {budget}."
        worst = int(np.argmax(self.errors / TOLERANCES))
        return (
            f"Mesh refinement stopped at {budget}. That cell's estimated error in {_NAMES[worst]} "
            f"is still {self.errors[worst]:.1%}, and the tolerance is {TOLERANCES[worst]:.0%}."
        )


def adapted_mesh(design: Design, model: Model, level: float) -> Mesh:
    """Mesh a design, with the refinement that `adapt` finds for it.

    Args:
        design: The dimensions and material.
        model: "plate" for half the finite plate, or "cell" for half the periodic cell.
        level: The fineness, from −1 (coarse) to 2 (fine), as in `MESH_LEVELS`.
    """
    return build_mesh(design, model, level, adapt(design).refinement)


@lru_cache(maxsize=16)
def adapt(design: Design) -> Adaptation:
    """Refine a design's draft cell until its estimated errors are within `TOLERANCES`.

    Refinement also stops, without raising an error, when the budget of unknowns, memory or solves
    is spent. The results for recent designs are cached. A beam takes the refinement of a plate
    with the same scales. Elastic scales take that of rigid ones, whose edges are at least as
    singular, with any that their roots need, and the order of their own polynomials is chosen.

    Returns:
        The last refinement that was solved, with its errors. Many designs need none.
    """
    if design.free_sides:
        return adapt(replace(design, free_sides=False))
    if design.scales.elastic:
        rigid, (order, error) = adapt(design.with_rigid_scales()), adapted_scale_order(design)
        refinement = replace(root_refinement(design, rigid.refinement), scale_order=order)
        return Adaptation(refinement, rigid.errors, round(error, 4))
    found, refinement = Adaptation(UNREFINED, ()), UNREFINED
    for _ in range(MAX_PASSES):
        cell = build_mesh(design, "cell", MESH_LEVELS["draft"], refinement)
        if (
            cell.unknowns > MAX_UNKNOWNS
            or peak_memory(cell, 3, most_surface_unknowns=0) > MAX_BYTES
        ):
            break
        estimate = estimate_error(cell, unit_load_displacements(cell))
        found = Adaptation(refinement, tuple(estimate.total.round(4).tolist()))
        targets = TOLERANCES * (1.0 if refinement == UNREFINED else _MARGIN)
        if (np.array(found.errors) <= targets).all():
            break
        # Only the loads that miss their target count, each error measured against its target.
        weights = (np.array(found.errors) > targets) / targets
        refinement = _refined(cell, refinement, estimate, weights)
    return found


def _refined(
    cell: Mesh, refinement: Refinement, estimate: ErrorEstimate, weights: Floats
) -> Refinement:
    """Refine the section, the layers or both, by a weighted sum of the loads' errors."""
    in_section, in_layers = estimate.in_section @ weights, estimate.in_layers @ weights
    large = _LARGE_SHARE * estimate.total @ weights
    if in_section.sum() > large:
        refinement = _smaller_triangles(cell, refinement, _marked(in_section))
    if in_layers.sum() > large:
        refinement = _thinner_layers(cell, refinement, in_layers)
    return refinement


def _marked(errors: Floats) -> Bools:
    """Mark the fewest largest errors that make up `_MARKED_SHARE` of the sum, and any ties."""
    descending = np.sort(errors)[::-1]
    last = np.searchsorted(np.cumsum(descending), _MARKED_SHARE * errors.sum())
    return errors >= descending[last] * (1 - 1e-4)


def _smaller_triangles(cell: Mesh, refinement: Refinement, marked: Bools) -> Refinement:
    """Halve the size at a rigid edge that a marked triangle touches, or else at its centroid."""
    design, section = cell.design, cell.strips[0].section
    points = (section.points - [0.0, design.substrate.thickness / 2]) / design.scales.spacing
    triangles, corners = points[section.triangles[marked, :3]], singular_corners(design)
    sizes = section_sizes(design, MESH_LEVELS["draft"], refinement)
    longest = np.linalg.norm(triangles - np.roll(triangles, 1, axis=1), axis=2).max(axis=1)
    touches = (np.linalg.norm(triangles[:, :, None] - corners, axis=3) < 1e-8).any(axis=1)

    def halved(at: Floats, present_size: Floats) -> tuple[Source, ...]:
        # Powers of √2 and rounded positions keep round-off, and so the units, out of the mesh.
        size = 2 ** (np.round(2 * np.log2(np.minimum(sizes.size(at), present_size))) / 2 - 1)
        return tuple(
            (x, y, s) for (x, y), s in zip(at.round(7).tolist(), size.tolist(), strict=True)
        )

    touched, inside = touches.any(axis=0), ~touches.any(axis=1)
    at_edges = halved(corners[touched], (touches * longest[:, None]).max(axis=0)[touched])
    elsewhere = halved(triangles[inside].mean(axis=1), longest[inside])
    return replace(
        refinement,
        at_edges=refinement.at_edges + at_edges,
        elsewhere=refinement.elsewhere + elsewhere,
    )


def _thinner_layers(cell: Mesh, refinement: Refinement, errors: Floats) -> Refinement:
    """Halve the layers at the scales' ends if they hold most of the error, or else grow slower."""
    changes = np.any([np.diff(strip.layer_scale) != 0 for strip in cell.strips], axis=0)
    at_an_end = np.append(changes, False) | np.insert(changes, 0, False)
    if errors[at_an_end].sum() >= errors[~at_an_end].sum():
        return replace(refinement, layer_edge=refinement.layer_edge / 2)
    return replace(refinement, layer_growth=refinement.layer_growth * 0.7)
