"""One model of one case: its mesh, condensation and contact problem, each made once."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from time import monotonic
from typing import Any

import numpy as np
import psutil

from scaleplate.fem.response.bending import BendingPath, Ramps, bend_along, ramp_ends
from scaleplate.fem.response.stiffness import TwistStiffness
from scaleplate.fem.solver.finite_problem import finite_problem
from scaleplate.fem.solver.problem import Problem, linear_problem
from scaleplate.fem.substrate.linear import ReducedModel, Substructure
from scaleplate.fem.substrate.linear.memory import peak_memory
from scaleplate.fem.substrate.linear.whole import join_halves
from scaleplate.geometry.grading import MESH_LEVELS
from scaleplate.geometry.layout import Model
from scaleplate.geometry.mesh import Mesh
from scaleplate.input.case import Case
from scaleplate.input.offered import require_offered
from scaleplate.runtime.cores import allotted_threads
from scaleplate.runtime.memory import available_memory, check_fits
from scaleplate.runtime.models import (
    in_twist,
    is_cached,
    mesh_for,
    mesh_warnings,
    model_with_fields,
    reduced_model,
)
from scaleplate.runtime.progress import progress

_SHARE_FOR_FIELDS = 0.25
"""Factors that nobody has yet asked for are kept only if they take this share of free memory."""
_QUIET_SECONDS = 2.0


@dataclass(eq=False)
class Simulation:
    """The plate or the cell of a case. Each costly stage is computed when first needed, and kept.

    Recovering stresses needs the factors of the condensation, which are too large to cache or to
    pickle. A simulation that lacks them condenses again when they are first needed.

    Attributes:
        case: The checked inputs.
        model: "plate" or "cell".
        cache: Whether to read and write the cache on disk.
        fields_wanted: Whether stresses will be asked for, or None if that is not known.
    """

    case: Case
    model: Model
    cache: bool
    fields_wanted: bool | None = None
    _condensed: dict[bool, Substructure] = field(default_factory=dict, init=False, repr=False)

    def __post_init__(self) -> None:
        require_offered(self.case.design, self.model)

    def __getstate__(self) -> dict[str, Any]:
        """A pickle holds the inputs and the reduced models. The rest is rebuilt from them."""
        kept = ("case", "model", "cache", "fields_wanted", "warnings", "reduced", "whole")
        state = {name: value for name, value in vars(self).items() if name in kept}
        return state | {"_condensed": {}}

    @property
    def level(self) -> float:
        """The refinement level of the case's mesh size."""
        return MESH_LEVELS[self.case.mesh.size]

    @property
    def finite_strain(self) -> bool:
        """Whether the substrate is hyperelastic, and so is solved without condensation."""
        return self.case.material != "linear"

    @property
    def increments(self) -> int:
        """The case's number of increments in a ramp, for this material."""
        loads = self.case.loads
        return loads.finite_strain_increments if self.finite_strain else loads.increments

    @property
    def description(self) -> str:
        """The size, materials, friction and mesh in a few words."""
        case, plate, scales = self.case, self.case.design.substrate, self.case.design.scales
        size = f"{plate.length:g} × {plate.width:g} × {plate.thickness:g}"
        friction = f"friction {scales.friction:g}" if scales.friction else "frictionless"
        size += ", aligned" * (scales.layout == "aligned") + ", free sides" * case.design.free_sides
        materials = (
            case.material + f", scales of modulus {scales.youngs_modulus:g}" * scales.elastic
        )
        return f"{size}, {materials}, {friction}, {case.mesh.size} mesh"

    @cached_property
    def mesh(self) -> Mesh:
        """The mesh of the substrate, with its adaptive refinement."""
        return mesh_for(self.case.design, self.model, self.level, self.cache)

    @cached_property
    def warnings(self) -> list[str]:
        """The warnings about the case and about its mesh."""
        return [*self.case.warnings, *mesh_warnings(self.case.design, self.cache)]

    @cached_property
    def reduced(self) -> ReducedModel:
        """The condensed linear model, whatever the case's material."""
        if self._keeps_fields():
            return self._condense_with_fields()[0]
        return reduced_model(self.case.design, self.model, self.level, self.cache)

    @cached_property
    def whole(self) -> ReducedModel:
        """The condensed linear model of the whole width, which takes twist as well."""
        design, inputs = self.case.design, (self.model, self.level, self.cache)
        if self._keeps_fields(whole=True):
            check_fits(self.mesh, self.case.output.frames, whole=True)
            return join_halves(self.reduced, self._condense_with_fields(twisted=True)[0])
        check_fits(self.mesh, whole=True)
        bent = vars(self).get("reduced") or reduced_model(design, *inputs)
        return join_halves(bent, reduced_model(design, *inputs, twisted=True))

    @cached_property
    def twist_stiffness(self) -> TwistStiffness:
        """The stiffness against twist before any contact."""
        return in_twist(self.case.design, self.model, self.level, self.cache)

    @cached_property
    def whole_problem(self) -> Problem:
        """The whole width and its contacts, ready for the solver."""
        return linear_problem(self.whole)

    @cached_property
    def problem(self) -> Problem:
        """The substrate and its contacts, ready for the solver."""
        if not self.finite_strain:
            return linear_problem(self.reduced)
        check_fits(self.mesh, finite=True)
        label = f"Preparing the neo-Hookean {self.model}, {self.mesh.unknowns:,} unknowns"
        with allotted_threads(), progress(label):
            return finite_problem(self.mesh)

    def substructures(self, path: BendingPath) -> list[Substructure]:
        """The factors that recover the stresses of a path that was solved on this model.

        A twisted path needs those of the symmetric half and of the antisymmetric one. Any other
        linear path needs the first alone, and a finite-strain path needs none.
        """
        if self.finite_strain:
            return []
        halves = [False] if path.model.layout.is_half else [False, True]
        if len(halves) == 2 and True not in self._condensed:
            check_fits(self.mesh, max(self.case.output.frames, 1), whole=True)
        return [self._condensed.get(k) or self._condense_with_fields(k)[1] for k in halves]

    def require_offered(self, ramps: Ramps) -> None:
        """Raise `InputError` if this model does not take the loads of a history."""
        ends = ramp_ends(ramps)
        require_offered(
            self.case.design,
            self.model,
            finite_strain=self.finite_strain,
            transverse=bool(ends[:, 1].any()),
            twist=bool(ends[:, 2].any()),
        )

    def bend(self, ramps: Ramps) -> BendingPath:
        """Follow a history, and show its progress if it takes long.

        A history with any twist is solved on the whole width, and any other on one half.
        """
        self.require_offered(ramps)
        ends = ramp_ends(ramps)
        moves = np.diff(ends, axis=0, prepend=0.0).any(axis=1)
        total = int(np.dot(moves, [ramp[-1] for ramp in ramps]))
        if self.finite_strain:
            check_fits(self.mesh, finite=True, increments=total)
        problem = self.whole_problem if ends[:, 2].any() else self.problem
        with allotted_threads(), _progress_if_slow(f"Bending the {self.model}", total) as advance:
            return bend_along(problem, ramps, advance)

    def _keeps_fields(self, whole: bool = False) -> bool:
        if self.finite_strain or not self.case.output.frames:
            return False
        if self.fields_wanted is not None:
            return self.fields_wanted
        if self.cache and is_cached(self.case.design, self.model, self.level):
            return False
        free = available_memory() - psutil.Process().memory_info().rss
        return (
            peak_memory(self.mesh, self.case.output.frames, whole=whole) <= _SHARE_FOR_FIELDS * free
        )

    def _condense_with_fields(self, twisted: bool = False) -> tuple[ReducedModel, Substructure]:
        design, frames = self.case.design, max(self.case.output.frames, 1)
        both = model_with_fields(design, self.model, self.level, self.cache, frames, twisted)
        self._condensed[twisted] = both[1]
        return both


@contextmanager
def _progress_if_slow(label: str, total: int) -> Iterator[Callable[[], None]]:
    """`progress` of the steps that remain after a quiet start, so that a quick path is silent."""
    start, left, show = monotonic(), total, None

    def advance() -> None:
        nonlocal left, show
        left -= 1
        if show:
            show()
        elif left and monotonic() - start > _QUIET_SECONDS:
            show = stack.enter_context(progress(f"{label}, from increment {total - left}", left))

    with ExitStack() as stack:
        yield advance
