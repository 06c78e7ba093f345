"""The linear substrate's error, measured against the neo-Hookean one on the same mesh and loads.

An error is (linear − neo-Hookean)/neo-Hookean, so it is positive where the linear model overstates.
A moment or a rotation can pass through zero, where that ratio means nothing. The error in either
moment is therefore divided by their resultant √(M̄_z² + M̄_x²), and that in a rotation by at least
`LEAST_ROTATION`. Each divisor takes the sign that the quantity has at the last load.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from scaleplate.analytical.stretching import stretching
from scaleplate.comparison.checks.check import Check
from scaleplate.comparison.findings.finding import Finding
from scaleplate.comparison.findings.study import Plan
from scaleplate.comparison.findings.subject import PLATE, Subject, subject_of
from scaleplate.fem.solver.failures import FAILURES
from scaleplate.geometry.arrays import Floats
from scaleplate.geometry.design import Design

TOLERANCE = 0.05
"""The relative error up to which the linear substrate is called credible."""
LEAST_ROTATION = 0.05
"""The smallest divisor of a rotation's error, in radians."""
QUANTITIES = {
    "rotation": "delta_theta",
    "energy": "energy",
    "moment_z": "moment_z_bar",
    "moment_x": "moment_x_bar",
}
WORDS = {"rotation": "rotation", "energy": "energy", "moment_z": "M̄_z", "moment_x": "M̄_x"}


@dataclass(frozen=True)
class BothMaterials:
    """One load path solved with the linear and with the neo-Hookean substrate.

    Attributes:
        design: The plate's dimensions and materials.
        model: "plate" or "cell".
        plan: The load path.
        stop: Why the comparison ends: "target", a lock, or a failure of either solution.
        linear: The linear solution's columns, such as "energy", at the loads that both reached.
        finite: The neo-Hookean solution's, at the same loads.
        cf_z: The linear model's inclusion factor across the scales, on this mesh.
        checks: The checks of both solutions.
    """

    design: Design
    model: str
    plan: Plan
    stop: str
    linear: Mapping[str, Floats]
    finite: Mapping[str, Floats]
    cf_z: float
    checks: Sequence[Check]

    @property
    def subject(self) -> Subject:
        return subject_of(self.design)

    @property
    def label(self) -> str:
        return f"{self.plan.mode} {self.subject.name(self.model)}"

    @property
    def failed(self) -> bool:
        return self.stop in FAILURES

    def errors(self) -> dict[str, Floats]:
        """The error in each of `QUANTITIES` at each increment, which is 0 at rest.

        A beam has no moment across it, and so no error in that.
        """
        finite = self.finite
        moment = np.hypot(finite["moment_z_bar"], finite["moment_x_bar"])
        rotation = np.maximum(np.abs(finite["delta_theta"]), LEAST_ROTATION)
        sizes, errors = (rotation, finite["energy"], moment, moment), {}
        for (name, key), size in zip(QUANTITIES.items(), sizes, strict=True):
            error = (self.linear[key] - finite[key])[1:] / np.copysign(size[1:], finite[key][-1])
            errors[name] = np.append(0.0, error)
        if self.design.free_sides:
            del errors["moment_x"]
        return errors

    def largest_errors(self) -> dict[str, float]:
        """The error of greatest size along the path, which need not be at its end."""
        return {name: float(max(error, key=abs)) for name, error in self.errors().items()}

    def credible_up_to(self) -> dict[str, Any]:
        """The load at which an error first reaches `TOLERANCE`, interpolated between increments.

        `limited_by` names that error. If none does, it is None and the load is the last.
        """
        place, name = len(self.finite["energy"]) - 1.0, None
        for quantity, error in self.errors().items():
            if i := int((np.abs(error) > TOLERANCE).argmax()):
                bound = np.sign(error[i]) * TOLERANCE
                at = i - (error[i] - bound) / (error[i] - error[i - 1])
                place, name = (at, quantity) if at < place else (place, name)
        loads = {key: self.finite[key] for key in ("psi_bar", "omega_bar")}
        reached = {key: float(np.interp(place, range(len(v)), v)) for key, v in loads.items()}
        return reached | {"limited_by": name}

    def stretching_energy(self) -> Floats:
        """Von Kármán's energy of the mid-plane's stretching, which the linear model leaves out.

        That estimate is for prescribed sides, so a beam gets none.
        """
        if self.design.free_sides:
            return np.zeros_like(self.finite["energy"])
        psi, omega = np.pi * self.finite["psi_bar"], np.pi * self.finite["omega_bar"]
        return stretching(self.design, self.cf_z, psi, omega).energy

    def explained(self, increment: int) -> dict[str, float]:
        """Von Kármán's energy at one increment, beside the difference that it should explain.

        Returns:
            The load, that "energy", the "difference" of the neo-Hookean energy less the linear one,
            and the "share", which is the first over the second.
        """
        term = self.stretching_energy()[increment]
        difference = (self.finite["energy"] - self.linear["energy"])[increment]
        loads = {key: self.finite[key][increment] for key in ("psi_bar", "omega_bar")}
        return loads | {
            "energy": term,
            "difference": difference,
            "share": term / (difference or np.nan),
        }

    def as_dict(self) -> dict[str, Any]:
        """The path's entry under ``finite_strain``."""
        stretches = self.stretching_energy() > 0
        worst = int((np.abs(self.errors()["energy"]) * stretches).argmax())
        explained = {"at_largest_error": self.explained(worst), "at_last_load": self.explained(-1)}
        return {
            "name": self.plan.name,
            "model": self.model,
            "mode": self.plan.mode,
            "stop": self.stop,
            **{key: self.finite[key][-1] for key in ("psi_bar", "omega_bar")},
            "error": {name: error[-1] for name, error in self.errors().items()},
            "largest_error": self.largest_errors(),
            "credible_up_to": self.credible_up_to(),
            "stretching": explained if stretches.any() else None,
            "passed": all(check.passed for check in self.checks),
            "checks": [check.as_dict() for check in self.checks],
            "increments": self.columns(),
        }

    def columns(self) -> dict[str, Floats]:
        """The path's rows of finite_strain.csv."""
        columns = {key: self.finite[key] for key in ("step", "psi_bar", "omega_bar")}
        for name, error in self.errors().items():
            key = QUANTITIES[name]
            columns[f"linear_{key}"], columns[f"neo_hookean_{key}"] = (
                self.linear[key],
                self.finite[key],
            )
            columns[f"{name}_error"] = error
        return columns | {"stretching_energy": self.stretching_energy()}


def credible_range(paths: Sequence[BothMaterials]) -> str:
    """One sentence on the loads up to which the linear model can be trusted."""
    parts = []
    for path in paths:
        limit = path.credible_up_to()
        why = f"limited by {WORDS[limit['limited_by']]}" if limit["limited_by"] else "its last load"
        parts.append(f"{path.subject.load_text(limit)} on the {path.label} ({why})")
    return (
        f"The linear substrate's error in rotation, energy and moments is under {TOLERANCE:.0%} "
        f"up to {'; '.join(parts)}."
    )


def error_warnings(paths: Sequence[BothMaterials]) -> list[str]:
    """The largest errors on any of the paths, if one is past the `TOLERANCE`."""
    largest = [path.largest_errors() for path in paths]
    rotation, energy, *moments = (
        max((abs(each.get(name, 0.0)) for each in largest), default=0.0) for name in QUANTITIES
    )
    text = (
        f"The loads go beyond the range in which a linear substrate is within {TOLERANCE:.0%}. "
        f"Against the neo-Hookean one it is out by up to {rotation:.1%} in rotation, {energy:.1%} "
        f"in energy and {max(moments):.1%} in the moments, on the paths that were compared."
    )
    return [text] if max(rotation, energy, *moments) > TOLERANCE else []


def finite_strain_findings(paths: Sequence[BothMaterials]) -> Iterator[Finding]:
    """The linear substrate's credible range, then each path's largest errors.

    Von Kármán's estimate of the stretching energy comes last. It is two to six times too large on
    the paper's plate, so it is recorded but not shown among the report's findings.
    """
    if paths:
        limits = {path.label: path.credible_up_to() for path in paths}
        yield Finding("Linear range", credible_range(paths), limits)
    for path in paths:
        largest = path.largest_errors()
        last = path.subject.load_text({name: values[-1] for name, values in path.finite.items()})
        errors = ", ".join(f"{error:+.1%} in {WORDS[name]}" for name, error in largest.items())
        text = (
            f"On the {path.label}, up to {last}, the linear substrate's largest errors are "
            f"{errors}."
        )
        yield Finding("Finite strain", text, largest)
    for path in paths:
        if terms := path.as_dict()["stretching"]:
            sentences = dict.fromkeys(_stretching_text(term) for term in terms.values())
            yield Finding("Stretching", f"On the {path.label}: {' '.join(sentences)}", terms)


def _stretching_text(term: Mapping[str, float]) -> str:
    return (
        f"At {PLATE.load_text(term)} the neo-Hookean energy less the "
        f"linear one is {term['difference']:.3g}, and von Kármán's term is {term['energy']:.3g}."
    )
