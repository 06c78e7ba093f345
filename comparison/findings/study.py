"""The finite-element paths of a verification run, beside the theories that they are set against."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from scaleplate.analytical import friction
from scaleplate.analytical.substrate import beam_stiffnesses
from scaleplate.analytical.theory import Curve, Theory
from scaleplate.analytical.validity import load_faults
from scaleplate.comparison.findings.subject import LOAD_SYMBOLS, Subject, subject_of
from scaleplate.fem.response.bending import BendingPath, First, Ramps, two_steps
from scaleplate.geometry.arrays import Floats
from scaleplate.geometry.design import Design

MOMENTS = {"psi_bar": "moment_z_bar", "omega_bar": "moment_x_bar", "chi_bar": "moment_twist_bar"}
"""The moment that does work on each load."""


def has_friction(theory: Theory, *others: float | Floats) -> bool:
    """Whether a theory includes the design's friction.

    Only the refined one does, and only if the `others` among the loads, ω and twist, stay at 0.
    """
    return bool(theory.refined and theory.design.scales.friction and not any(map(np.any, others)))


def predicted_at(theory: Theory, loads: Floats) -> dict[str, Floats]:
    """A theory's frictionless rotation, energy and moments at some loads.

    Args:
        theory: The published or the refined theory.
        loads: The prescribed ψ̄, ω̄ and χ̄, shape (3, n).

    Returns:
        An array of shape (n,) for each quantity, under its name in the result files. All but the
        loads are NaN where the theory has no answer, as a published one has none under twist.
    """
    columns = theory.state(*np.pi * loads).columns(twist=True)
    lacks = np.array([bool(load_faults(theory, *unit)) for unit in np.eye(2)])
    unknown = loads[1:][lacks].any(axis=0)
    return {
        name: values if name in LOAD_SYMBOLS else np.where(unknown, np.nan, values)
        for name, values in columns.items()
    }


def predicted_along(theory: Theory, loads: Floats) -> dict[str, Floats]:
    """`predicted_at` a history of loads that starts at rest, with friction where `has_friction`."""
    if has_friction(theory, *loads[1:]):
        return friction.follow(theory, np.pi * loads[0]).state.columns(twist=True)
    return predicted_at(theory, loads)


@dataclass(frozen=True)
class Plan:
    """A load path of two steps. One curvature is applied, and then held while another grows.

    Attributes:
        psi_bar: The final dimensionless curvature along the scales, ψ̄.
        omega_bar: The final dimensionless curvature across the scales, ω̄.
        first: Which is applied in the first step: "longitudinal" for ψ̄, "transverse" for ω̄.
        chi_bar: The final dimensionless twist χ̄. If there is any, it grows in place of ω̄.
        of_beam: Whether the sides are free, so that ω̄ is not prescribed.
    """

    psi_bar: float
    omega_bar: float
    first: First
    chi_bar: float = 0.0
    of_beam: bool = False

    @property
    def ramps_psi(self) -> bool:
        """Whether ψ̄ is the curvature that grows in the second step."""
        return self.first == "transverse"

    @property
    def held(self) -> tuple[str, float]:
        """The name and value of the curvature that is held in the second step."""
        if not self.ramps_psi:
            return "psi_bar", self.psi_bar
        return ("chi_bar", 0.0) if self.of_beam else ("omega_bar", self.omega_bar)

    @property
    def ramped(self) -> str:
        """The name of the curvature that grows in the second step."""
        return "psi_bar" if self.ramps_psi else "chi_bar" if self.chi_bar else "omega_bar"

    @property
    def moment(self) -> str:
        """The moment that does work in the second step."""
        return MOMENTS[self.ramped]

    @property
    def mode(self) -> str:
        """The final shape: monoclastic (a cylinder), synclastic (a bowl) or anticlastic.

        A beam is bent or twisted.
        """
        if self.of_beam:
            return "twisted" if self.chi_bar else "bent"
        if not self.omega_bar:
            return "monoclastic"
        return "synclastic" if self.omega_bar > 0 else "anticlastic"

    @property
    def name(self) -> str:
        """Such as ``omega_-0.03``, or ``psi_0.02_omega_up``: what is held, and which way ω goes.

        Those of a beam are ``bending``, and such as ``psi_0.02_twist``.
        """
        if self.ramps_psi:
            return "bending" if self.of_beam else f"omega_{self.omega_bar:.12g}"
        grows = "twist" if self.chi_bar else f"omega_{'up' if self.omega_bar > 0 else 'down'}"
        return f"psi_{self.psi_bar:.12g}_{grows}"

    def ramps(self, increments: int) -> Ramps:
        """The two steps, of which the second has that many increments."""
        if not self.chi_bar:
            return two_steps(self.psi_bar, self.omega_bar, self.first, increments)
        bending = two_steps(self.psi_bar, self.chi_bar, self.first, increments)[0]
        return [bending, (self.psi_bar, 0.0, self.chi_bar, increments)]

    def within(self, theory: Theory) -> bool:
        """Whether a theory has the loads of this path."""
        return not load_faults(theory, self.omega_bar, self.chi_bar)

    def curve(self, theory: Theory, points: int = 121) -> Curve:
        """A theory's prediction of the second step, which ends early if the theory locks.

        It has no states if the path is not `within` the theory.
        """
        return _curve(self, theory, points)


@lru_cache(maxsize=256)
def _curve(plan: Plan, theory: Theory, points: int) -> Curve:
    """Several figures draw each curve, and finding its lock takes most of the time."""
    psi, omega = np.pi * plan.psi_bar, np.pi * plan.omega_bar
    if not plan.within(theory):
        return Curve(theory.state([]), None)
    if plan.chi_bar:
        return theory.ramp("chi", psi, np.pi * plan.chi_bar, points)
    if not plan.ramps_psi:
        return theory.ramp("omega", psi, omega, points)
    if has_friction(theory, omega):
        return friction.ramp(theory, psi, points)
    return theory.ramp("psi", omega, psi, points)


@dataclass(frozen=True)
class Featured:
    """One representative path of each kind, for figures and findings that cannot show them all.

    Attributes:
        along: The ramp of ψ̄ at the smallest held ω̄.
        across: The ramp of ψ̄ at the largest held ω̄. On a beam, the twist at the smallest held ψ̄.
        pictured: The ramps to positive and to negative ω̄, both at the smallest held ψ̄, above zero
            if there is one. On a beam they are `along`, and the twist at that same ψ̄.
    """

    along: Plan
    across: Plan
    pictured: tuple[Plan, Plan]

    @classmethod
    def among(cls, plans: list[Plan]) -> "Featured":
        held = sorted((p for p in plans if p.ramps_psi and p.omega_bar >= 0), key=lambda p: p.held)
        others = [p for p in plans if not p.ramps_psi]
        others.sort(key=lambda p: (p.psi_bar == 0, p.psi_bar, -p.omega_bar))
        if held[0].of_beam:
            return cls(held[0], min(others, key=lambda p: p.psi_bar), (held[0], others[0]))
        return cls(held[0], held[-1], (others[0], others[1]))


@dataclass(frozen=True)
class Study:
    """The linear finite-element paths of one design, and the theories to compare them with.

    Attributes:
        design: The plate's dimensions and materials.
        paths: The solved paths by plan, under "plate" and "cell".
        theories: The two theories, under "paper" and "refined".
    """

    design: Design
    paths: Mapping[str, Mapping[Plan, BendingPath]]
    theories: Mapping[str, Theory]

    @property
    def subject(self) -> Subject:
        return subject_of(self.design)

    @property
    def plans(self) -> list[Plan]:
        return list(self.paths["plate"])

    @property
    def featured(self) -> Featured:
        return Featured.among(self.plans)

    @property
    def published_constants(self) -> dict[str, float]:
        """The constants of the published theory. A beam's are EI, GJ and the root's spring."""
        constants = self.theories["paper"].constants
        if not self.design.free_sides:
            return constants.known() | {"coupling": self.design.substrate.poisson_ratio}
        values = (*beam_stiffnesses(self.design, constants, refined=False), constants.k_theta)
        return dict(zip(self.subject.constants, values, strict=True))

    def every_path(self) -> Iterator[tuple[str, Plan, BendingPath]]:
        """Each solved path, with its model's name and its plan."""
        for model, paths in self.paths.items():
            yield from ((model, plan, path) for plan, path in paths.items())
