"""The error of taking the scales to be rigid, from the periodic cell bent along the scales."""

from dataclasses import asdict, dataclass, field
from typing import Any

from scaleplate.comparison.checks.credibility import MAX_SCALE_SLOPE
from scaleplate.comparison.findings.finding import Finding
from scaleplate.fem.response.rigid_modulus import RIGID_TOLERANCE
from scaleplate.geometry.arrays import Floats

TOPIC = "Rigid scales"


def two_digits(value: float) -> str:
    """An estimate in two significant digits, with an exponent only if it is very large or small.

    >>> two_digits(1083.0), two_digits(1.38e7)
    ('1100', '1.4e+07')
    """
    return f"{float(f'{value:.2g}'):g}"


@dataclass(frozen=True)
class MaterialPath:
    """The cell's path with scales of one material. Each array has an entry for every increment.

    Attributes:
        name: "rigid", "steel" or "PLA".
        youngs_modulus: That of the scales, or None if they are rigid.
        psi_bar: The dimensionless curvature along the scales, ψ̄.
        moment_z_bar: The dimensionless moment that does work on it.
        energy: The strain energy.
        max_scale_stress: The largest von Mises stress in a scale, or None if they are rigid.
        scale_slope: The largest angle of a scale against its own root, in radians.
        stop: Why the path ended.
        failed_checks: The names of the checks that it failed.
    """

    name: str
    youngs_modulus: float | None
    psi_bar: Floats
    moment_z_bar: Floats
    energy: Floats
    max_scale_stress: Floats | None
    scale_slope: Floats
    stop: str
    failed_checks: list[str]

    @property
    def tested(self) -> int:
        """The number of leading increments in which no scale has bent past `MAX_SCALE_SLOPE`."""
        beyond = self.scale_slope > MAX_SCALE_SLOPE
        return int(beyond.argmax()) if beyond.any() else len(beyond)


@dataclass(frozen=True)
class RigidScaleStudy:
    """How stiff real scales must be to pass for rigid, and how two common materials compare.

    Attributes:
        poisson_ratio: That of every elastic scale in the study.
        stress_unit: The symbol of the case's unit of stress, or "" if that is in doubt.
        modulus: The least modulus that keeps the energy within `RIGID_TOLERANCE` of rigid, or None
            if it could not be found.
        is_bound: Whether that is only the least modulus that the model takes.
        paths: The rigid path, and then that of each material. It is empty if none was solved.
        notes: Sentences on what was left out, and why.
        warnings: Sentences on paths that failed.
    """

    poisson_ratio: float
    stress_unit: str
    modulus: float | None = None
    is_bound: bool = False
    paths: list[MaterialPath] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def as_dict(self) -> dict[str, Any]:
        """The entry of summary.json. A path that ends at another load has no `energy_ratio`."""
        return {
            "tolerance": RIGID_TOLERANCE,
            "poisson_ratio": self.poisson_ratio,
            "stress_unit": self.stress_unit,
            "is_bound": self.is_bound,
            "materials": [asdict(p) | {"energy_ratio": self._energy_ratio(p)} for p in self.paths],
            "notes": self.notes,
        }

    def finding(self) -> Finding:
        """The study in a few sentences."""
        sentences, ratios = [], {path.name: self._energy_ratio(path) for path in self.paths[1:]}
        if self.modulus:
            amount = f"{'at most' if self.is_bound else 'about'} {two_digits(self.modulus)}"
            sentences.append(
                f"To keep the cell's energy within {RIGID_TOLERANCE:.0%} of rigid up to "
                f"ψ̄ = {self.paths[0].psi_bar[-1]:.3g}, the scales need a modulus of "
                f"{amount} {self.stress_unit}".rstrip()
                + "."
            )
        if parts := [f"{ratio:.0%} with {name} scales" for name, ratio in ratios.items() if ratio]:
            sentences.append(f"The last energy falls to {' and '.join(parts)}.")
        values = {"rigid_modulus": self.modulus, **ratios}
        return Finding(TOPIC, " ".join(sentences + self.notes), values)

    def _energy_ratio(self, path: MaterialPath) -> float | None:
        rigid = self.paths[0]
        same_load = abs(path.psi_bar[-1] - rigid.psi_bar[-1]) <= 1e-9 * rigid.psi_bar[-1]
        return path.energy[-1] / rigid.energy[-1] if same_load and rigid.energy[-1] else None
