"""The theory's stiffness constants for a design: from the paper, a calibration or its cell."""

import math
from dataclasses import replace

import numpy as np

from scaleplate.analytical.beam import plain_stiffnesses, scale_widths
from scaleplate.analytical.constants import PAPER_LAWS, Constants
from scaleplate.analytical.law_forms import FORMS, QUANTITIES, quantities_of
from scaleplate.analytical.validity import paper_law_warnings
from scaleplate.geometry.design import Design
from scaleplate.geometry.errors import InputError
from scaleplate.input.arguments import PathLike, listed
from scaleplate.input.stiffness_file import StiffnessSource, read_stiffness
from scaleplate.sweeps.law_file import Arrangement, Law, read_laws
from scaleplate.sweeps.validity import outside


def stiffness_constants(
    design: Design, calibration: PathLike | None = None, stiffness: StiffnessSource | None = None
) -> tuple[Constants, list[str]]:
    """The theory's inclusion factors C_f and its root spring K*_θ, for one design.

    Args:
        design: The plate.
        calibration: A file of laws from `calibrate`. The paper's law stands in for any it lacks.
        stiffness: The result of `stiffness` for the design's periodic cell, in place of any law.
            Only this gives C_f,twist.

    Returns:
        The constants, and a warning for each law that is used outside its range.
    """
    paper = PAPER_LAWS.constants(design)
    if stiffness is not None:
        if calibration is not None:
            raise InputError("Give calibration or stiffness, not both. Each sets every constant.")
        return replace(paper, **read_stiffness(design, stiffness)), []
    if calibration is None:
        return paper, paper_law_warnings(design)
    found, fitted_for = read_laws(calibration)
    laws = {name: law for name, law in found.items() if law is not None}
    constants = replace(paper, **{name: _value(name, law, design) for name, law in laws.items()})
    warnings, on_beam = _range_warnings(laws, design), fitted_for.sides == "free"
    if fitted_for != (own := Arrangement.of(design)):
        warnings.append(
            f"The calibration is for {fitted_for}, but this case has {own}, so its laws may be "
            "far out. Run calibrate on this case."
        )
    if on_beam and design.free_sides:
        constants = _of_beam(design, constants, laws)
    needed = quantities_of(on_beam and design.free_sides)
    if missing := [QUANTITIES[name] for name in needed if name not in laws]:
        warnings.append(
            f"The calibration has no law for {listed(missing, 'or')}, so the paper's is used, "
            "which may not hold for this design."
        )
    for name in (name for name in needed if name != "k_theta"):
        if (value := getattr(constants, name)) < 1:
            warnings.append(
                f"The law in use gives {QUANTITIES[name]} = {value:.4g}, below 1, though rigid "
                "inclusions can only stiffen a plate. It is used as it stands."
            )
    return constants, warnings


def _of_beam(design: Design, constants: Constants, laws: dict[str, Law]) -> Constants:
    """Read the values of a beam's laws as the theory needs them.

    Its C_f,x is EI over a plain beam's. Its spring is the mean over the scales, whereas the theory
    counts a trimmed scale as a part of one.
    """
    if "cf_x" in laws:
        bending = constants.cf_x * plain_stiffnesses(design)[0]
        constants = replace(constants, bending_stiffness=bending)
    if "k_theta" in laws:
        constants = replace(constants, k_theta=constants.k_theta / scale_widths(design).mean())
    return constants


def _value(quantity: str, law: Law, design: Design) -> float:
    """What a calibrated law gives for a design. A value that the theory cannot use is refused."""
    form = FORMS[quantity][law.form]
    with np.errstate(all="ignore"):
        constants = np.array([law.constants[name] for name in form.names])
        value = float(form.predictor([design])(constants)[0])
    if not math.isfinite(value) or (quantity == "k_theta" and value <= 0):
        raise InputError(
            f"The calibration's law gives no usable {QUANTITIES[quantity]} for this design. "
            f"Check laws.{quantity}.constants in the file."
        )
    return value


def _range_warnings(laws: dict[str, Law], design: Design) -> list[str]:
    """One warning for each set of laws that share the same trouble."""
    affected: dict[str, list[str]] = {}
    for name, law in laws.items():
        if phrases := outside(design, law.validity):
            affected.setdefault("; ".join(phrases), []).append(QUANTITIES[name])
    return [
        f"The design is outside the calibration's range of validity for {listed(labels)}: {why}."
        for why, labels in affected.items()
    ]
