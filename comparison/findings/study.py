"""The finite-element paths of a verification run, beside the theories that they are set against."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from scaleplate.analytical import friction
from scaleplate.analytical.theory import Curve, Theory
from scaleplate.fem.response.bending import BendingPath, First
from scaleplate.geometry.arrays import Floats
from scaleplate.geometry.design import Design

SOURCE_NAMES = {
    "plate": "the plate",
    "cell": "the cell",
    "paper": "the paper's theory",
    "refined": "the refined theory",
}
CONSTANT_NAMES = {"cf_x": "C_f,x", "cf_z": "C_f,z", "k_theta": "K*θ"}


def has_friction(theory: Theory, omega_bar: float | Floats) -> bool:
    """Whether a theory includes the design's friction. Only the refined one does, if ω stays 0."""
    return bool(theory.refined and theory.design.scales.friction and not np.any(omega_bar))


def predicted_along(theory: Theory, psi_bar: Floats, omega_bar: Floats) -> dict[str, Floats]:
    """A theory's rotation, energy and moments along a load history that starts at rest.

    Args:
        theory: The paper's or the refined theory. Friction is included where `has_friction`.
        psi_bar: The dimensionless curvature along the scales, shape (n_increments,).
        omega_bar: That across the scales, of the same shape.

    Returns:
        An array of that shape for each quantity, under its name in the result files.
    """
    if has_friction(theory, omega_bar):
        return friction.follow(theory, np.pi * psi_bar).columns()
    return theory.state(np.pi * psi_bar, np.pi * omega_bar).columns()


@dataclass(frozen=True)
class Plan:
    """A load path of two steps. One curvature is applied, and then held while the other grows.

    Attributes:
        psi_bar: The final dimensionless curvature along the scales, ψ̄.
        omega_bar: The final dimensionless curvature across the scales, ω̄.
        first: Which is applied in the first step: "longitudinal" for ψ̄, "transverse" for ω̄.
    """

    psi_bar: float
    omega_bar: float
    first: First

    @property
    def ramps_psi(self) -> bool:
        """Whether ψ̄ is the curvature that grows in the second step."""
        return self.first == "transverse"

    @property
    def held(self) -> tuple[str, float]:
        """The name and value of the curvature that is held in the second step."""
        return ("omega_bar", self.omega_bar) if self.ramps_psi else ("psi_bar", self.psi_bar)

    @property
    def ramped(self) -> str:
        """The name of the curvature that grows in the second step."""
        return "psi_bar" if self.ramps_psi else "omega_bar"

    @property
    def moment(self) -> str:
        """The moment that does work in the second step."""
        return "moment_z_bar" if self.ramps_psi else "moment_x_bar"

    @property
    def mode(self) -> str:
        """The final shape: monoclastic (a cylinder), synclastic (a bowl) or anticlastic."""
        if not self.omega_bar:
            return "monoclastic"
        return "synclastic" if self.omega_bar > 0 else "anticlastic"

    @property
    def name(self) -> str:
        """Such as ``omega_-0.03``, or ``psi_0.02_omega_up``: what is held, and which way ω goes."""
        if self.ramps_psi:
            return f"omega_{self.omega_bar:.12g}"
        return f"psi_{self.psi_bar:.12g}_omega_{'up' if self.omega_bar > 0 else 'down'}"

    def curve(self, theory: Theory, points: int = 121) -> Curve:
        """A theory's prediction of the second step, which ends early if the theory locks."""
        return _curve(self, theory, points)


@lru_cache(maxsize=256)
def _curve(plan: Plan, theory: Theory, points: int) -> Curve:
    """Several figures draw each curve, and finding its lock takes most of the time."""
    psi, omega = np.pi * plan.psi_bar, np.pi * plan.omega_bar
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
        across: The ramp of ψ̄ at the largest held ω̄.
        synclastic: The ramp to positive ω̄ at the smallest held ψ̄, above zero if there is one.
        anticlastic: The ramp to negative ω̄ at that same ψ̄.
    """

    along: Plan
    across: Plan
    synclastic: Plan
    anticlastic: Plan

    @classmethod
    def among(cls, plans: list[Plan]) -> "Featured":
        held = sorted((p for p in plans if p.ramps_psi and p.omega_bar >= 0), key=lambda p: p.held)
        others = [p for p in plans if not p.ramps_psi]
        up, down = sorted(others, key=lambda p: (p.psi_bar == 0, p.psi_bar, -p.omega_bar))[:2]
        return cls(held[0], held[-1], up, down)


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
    def plans(self) -> list[Plan]:
        return list(self.paths["plate"])

    @property
    def featured(self) -> Featured:
        return Featured.among(self.plans)

    def every_path(self) -> Iterator[tuple[str, Plan, BendingPath]]:
        """Each solved path, with its model's name and its plan."""
        for model, paths in self.paths.items():
            yield from ((model, plan, path) for plan, path in paths.items())
