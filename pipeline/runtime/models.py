"""From a design to its reduced model, by way of the memory check and the cache.

The reduced model is the linear substrate after static condensation: a small dense stiffness matrix
on the degrees of freedom that the scales and the loads act on. In every function here, `model` is
"plate" or "cell", `level` is the mesh's level of refinement, and `cache` says whether the cache on
disk is read and written. `twisted` chooses the antisymmetric half, which only twist needs, instead
of the symmetric one.
"""

import os
from dataclasses import replace

from scaleplate.fem.adaptivity.refine import Adaptation, adapt
from scaleplate.fem.adaptivity.scale_modes import SCALE_TOLERANCE
from scaleplate.fem.loads.twist import twisted_faces
from scaleplate.fem.response.rigid_modulus import CellOfAnyModulus, NoRigidModulus
from scaleplate.fem.response.stiffness import TwistStiffness, twist_stiffness
from scaleplate.fem.substrate.linear import ReducedModel, Substructure, reduce_model, substructure
from scaleplate.geometry.design import Design
from scaleplate.geometry.errors import InputError
from scaleplate.geometry.layout import Model
from scaleplate.geometry.mesh import Mesh, build_mesh
from scaleplate.runtime.cache import Cache, cached, remember
from scaleplate.runtime.cores import allotted_threads
from scaleplate.runtime.memory import check_fits
from scaleplate.runtime.progress import progress


def mesh_for(design: Design, model: Model, level: float, cache: bool = False) -> Mesh:
    """The mesh on which every command solves this design."""
    return build_mesh(design, model, level, adaptation_for(design, cache).refinement)


def adaptation_for(design: Design, cache: bool = False) -> Adaptation:
    """Where this design's meshes are refined, and the error that is estimated to be left."""
    return cached(
        "refinement", design.cache_key(), allotted_threads()(lambda: adapt(design)), cache
    )


def mesh_warnings(design: Design, cache: bool = False) -> list[str]:
    """A warning if the mesh, or an elastic scale's basis, could not be made fine enough."""
    adaptation = adaptation_for(design, cache)
    shortfall, error = adaptation.shortfall(), adaptation.scale_error or 0.0
    warnings = [f"{shortfall} Read the mesh error that verify reports."] * bool(shortfall)
    if error > SCALE_TOLERANCE:
        warnings.append(
            f"Even with its richest polynomials, an elastic scale may be {error:.1%} too stiff. "
            f"The tolerance is {SCALE_TOLERANCE:.0%}."
        )
    return warnings


def reduced_model(
    design: Design, model: Model, level: float, cache: bool, twisted: bool = False
) -> ReducedModel:
    """The reduced model alone, which is all that stiffness and load paths need."""

    def build() -> ReducedModel:
        return reduce_model(_condensed(design, model, level, cache, 0, twisted))

    key = _key(design, model, level, twisted)
    return replace(cached("reduced", key, build, cache), design=design)


def in_twist(design: Design, model: Model, level: float, cache: bool) -> TwistStiffness:
    """The stiffness against twist before any contact."""

    @allotted_threads()
    def build() -> TwistStiffness:
        mesh = mesh_for(design, model, level, cache)
        check_fits(mesh)
        with progress(f"Condensing the {model} for twist, {mesh.unknowns:,} unknowns"):
            return twist_stiffness(mesh)

    return cached("twist", (design.cache_key(), model, level), build, cache)


def cell_of_any_modulus(design: Design, level: float, cache: bool) -> CellOfAnyModulus:
    """The frictionless cell, condensed for rigid scales and for elastic ones of any modulus.

    Raises:
        NoRigidModulus: The scales are too thick to be elastic, or the cell does not fit in memory.
    """

    def build() -> CellOfAnyModulus:
        try:
            check_fits(mesh := mesh_for(design, "cell", level, cache))
        except InputError:
            raise NoRigidModulus("the periodic cell does not fit in memory") from None
        return CellOfAnyModulus.of(mesh)

    key = design.cache_key(), design.scales.poisson_ratio, level
    return cached("any-modulus", key, build, cache)


def is_cached(design: Design, model: Model, level: float) -> bool:
    """Whether `reduced_model` would find this one in the cache."""
    return os.path.isfile(Cache().entry("reduced", _key(design, model, level)))  # noqa: PTH113


def model_with_fields(
    design: Design, model: Model, level: float, cache: bool, frames: int, twisted: bool = False
) -> tuple[ReducedModel, Substructure]:
    """Condense afresh, and return the reduced model with the substructure that it came from.

    If `frames` is not 0, the substructure keeps the factors that recover displacements and stresses
    by back-substitution. They are too large to cache, and cost no more time than the model itself.
    """
    condensed = _condensed(design, model, level, cache, frames, twisted)
    key = _key(design, model, level, twisted)
    return remember("reduced", key, reduce_model(condensed), cache), condensed


def _key(design: Design, model: Model, level: float, twisted: bool = False) -> object:
    """Friction adds the surface's sideways displacements to a model, whatever its coefficient."""
    return design.cache_key(), design.scales.friction > 0, model, level, twisted


@allotted_threads()
def _condensed(
    design: Design, model: Model, level: float, cache: bool, frames: int, twisted: bool
) -> Substructure:
    mesh = mesh_for(design, model, level, cache)
    check_fits(mesh, frames)
    case = twisted_faces(mesh) if twisted else None
    label = f"Condensing the {model}{' for twist' * twisted}, {mesh.unknowns:,} unknowns"
    with progress(label, len(mesh.strips) if model == "plate" else None) as advance:
        return substructure(mesh, case, keep_fields=frames > 0, advance=advance)
