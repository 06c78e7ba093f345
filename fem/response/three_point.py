"""A solved three-point test, and the linear model of it: a specimen held by three bands."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from scaleplate.fem.loads.bands import FLOATING, GRAVITY, TRAVEL, Direction, Rig, on_bands
from scaleplate.fem.response.strain_history import StrainHistory, strain_history
from scaleplate.fem.solver.equilibrium import Equilibrium
from scaleplate.fem.solver.load_path import LoadPath, follow
from scaleplate.fem.solver.problem import linear_problem
from scaleplate.fem.solver.ramp import TARGET
from scaleplate.fem.substrate.linear import (
    MOST_SURFACE_UNKNOWNS,
    ReducedModel,
    Substructure,
    reduce_model,
    substructure,
)
from scaleplate.fem.substrate.linear.scale_modulus import with_scale_modulus
from scaleplate.geometry.arrays import Floats
from scaleplate.geometry.design import Design
from scaleplate.geometry.mesh import Mesh

NoseRamps = Sequence[tuple[float, int]]
"""The nose's history: each travel from first touch that it goes to, and in how many increments."""


@dataclass(frozen=True)
class BendingTest:
    """A specimen solved in three-point bending, on bands or on rollers.

    Every array has one value for each increment from the nose's first touch on, and is empty if
    the nose never touched.

    Attributes:
        path: The load path that ends under the nose. On rollers it starts with gravity.
        touch: The index of the increment of `path` at which the nose first touches. It is None
            if the specimen could not carry its own weight.
        fall: The mean deflection of the substrate at mid-span, counted from first touch.
        sag: The same deflection under gravity alone. It is None unless the full weight was carried.
        gravity_path: The load path under gravity, where that is a load case of its own.
    """

    path: LoadPath
    touch: int | None
    fall: Floats
    sag: float | None = None
    gravity_path: LoadPath | None = None

    @property
    def pressed(self) -> LoadPath:
        """The part of `path` from first touch on."""
        increments = [] if self.touch is None else self.path.increments[self.touch :]
        return replace(self.path, increments=increments)

    @property
    def displacement(self) -> Floats:
        """The nose's travel from first touch."""
        return np.array([self.point(state)[0] for state in self.pressed.states])

    @property
    def force(self) -> Floats:
        """The nose's force on the whole specimen."""
        return np.array([self.point(state)[1] for state in self.pressed.states])

    @property
    def dissipated(self) -> Floats:
        """The energy that the whole specimen has lost to friction so far."""
        copies = self.path.problem.substrate.copies
        return copies * np.array([state.dissipated for state in self.pressed.states])

    @property
    def scale_strain(self) -> StrainHistory | None:
        """The energy, stress and slope of all the scales, or None if they are rigid."""
        return strain_history(self.pressed, self.path.problem.substrate.copies)

    @property
    def sag_stop(self) -> str:
        """Why the loading by gravity ended: `TARGET`, a lock or a failure."""
        if self.gravity_path:
            return self.gravity_path.stop
        return self.path.stop if self.touch is None else TARGET

    def point(self, state: Equilibrium) -> tuple[float, float]:
        """The nose's travel from first touch and its force, in any state under the nose."""
        start = self.path.increments[self.touch or 0].state
        force = self.path.problem.substrate.copies * state.reactions[TRAVEL]
        return float(state.load[TRAVEL] - start.load[TRAVEL]), float(force)


@dataclass(frozen=True)
class BandModels:
    """The linear specimen on its two supporting bands, statically condensed.

    Attributes:
        with_nose: The model in which the nose's band has a prescribed deflection.
        without_nose: The model in which that band is free, for the sag under gravity.
        fall: The row vector that gives the band's mean deflection from that model's unknowns.
    """

    with_nose: ReducedModel
    without_nose: ReducedModel
    fall: Floats

    @property
    def stiffness(self) -> float:
        """The nose's force for a unit travel, if no scale could touch anything."""
        model = self.with_nose
        reaction = model.stiffness[model.numbering.index("travel")]
        return float(model.copies * reaction @ model.linear_response()[:, TRAVEL])

    @property
    def sag(self) -> float:
        """The deflection of mid-span under gravity, if no scale could touch anything."""
        response = self.without_nose.linear_response()[:, GRAVITY]
        return float(self.fall[: len(response)] @ response)

    def of_design(self, design: Design) -> "BandModels":
        """The same models with another coefficient of friction. Both must be zero, or neither."""
        models = (replace(model, design=design) for model in (self.with_nose, self.without_nose))
        return BandModels(next(models), next(models), self.fall)

    def of_scale_modulus(self, modulus: float) -> "BandModels":
        """The same models of elastic scales, with another Young's modulus of those."""
        models = (with_scale_modulus(each, modulus) for each in (self.with_nose, self.without_nose))
        return BandModels(next(models), next(models), self.fall)


def band_models(
    mesh: Mesh,
    direction: Direction,
    rig: Rig,
    *,
    keep_fields: bool = False,
    full_contact: bool = True,
    advance: Callable[[], object] = lambda: None,
) -> tuple[BandModels, Substructure]:
    """Statically condense the linear specimen on its bands.

    Args:
        mesh: The mesh of half the specimen.
        direction: Whether the span lies along the scales or across them.
        rig: The span, the bands' width and the weights.
        keep_fields: Whether to keep the factors from which stresses can be recovered.
        full_contact: Whether every scale may touch the substrate, if the mesh is small enough for
            that. If not, only the scales with no scale beneath them do, whatever the mesh.
        advance: Called after each row of scales has been condensed.

    Returns:
        The two reduced models, and the substructure from which both were made.
    """
    pressed, weighed, shares = on_bands(mesh, direction, rig)
    most = MOST_SURFACE_UNKNOWNS if full_contact else 0
    condensed = substructure(
        mesh, pressed, keep_fields=keep_fields, most_surface_unknowns=most, advance=advance
    )
    with_nose, without_nose = reduce_model(condensed), reduce_model(condensed, weighed)
    fall = -shares @ without_nose.functional_values[: len(shares)]
    return BandModels(with_nose, without_nose, fall), condensed


def press_on_bands(models: BandModels, ramps: NoseRamps) -> BendingTest:
    """Take the nose through its ramps on the weightless specimen.

    The nose's band lies on the substrate itself, so mid-span falls as far as the nose travels.
    """
    loads = [(FLOATING.load_vector(travel=travel), increments) for travel, increments in ramps]
    path = follow(linear_problem(models.with_nose), loads)
    return BendingTest(path, 0, np.array([state.load[TRAVEL] for state in path.states]))


def three_point_test(models: BandModels, rig: Rig) -> BendingTest:
    """The whole linear test: the nose to the rig's travel, and gravity as a separate load case."""
    weighed = follow(
        linear_problem(models.without_nose), [(FLOATING.load_vector(gravity=1), rig.increments)]
    )
    sag = float(models.fall @ weighed.states[-1].unknowns) if weighed.stop == TARGET else None
    test = press_on_bands(models, [(rig.travel, rig.increments)])
    return replace(test, sag=sag, gravity_path=weighed)
