"""The formulas that a calibrated law can take, behind one interface for fitting and evaluating.

`FORMS[quantity][form]` is the formula for one stiffness constant. The form is "paper" (see
`constants`) or "improved" (see `improved_law`). Users' calibration files store these names with
their coefficients, so a formula must never change under its name.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from scaleplate.analytical.constants import PAPER_LAWS
from scaleplate.analytical.improved_law import (
    improved_cf_x,
    improved_cf_z,
    improved_k_theta,
    inclusions_of,
)
from scaleplate.geometry.arrays import Floats
from scaleplate.geometry.design import Design

QUANTITIES = {"cf_x": "C_f,x", "cf_z": "C_f,z", "k_theta": "K*_θ"}
"""The key and symbol of each constant: the two inclusion factors and the rotational spring."""


def quantities_of(free_sides: bool) -> list[str]:
    """The calibrated constants. A beam has no C_f,z, and its C_f,x is EI over E·W·h³/12."""
    return [name for name in QUANTITIES if name != "cf_z" or not free_sides]


Predictor = Callable[[Floats], Floats]
"""From a law's coefficients, shape (n_coefficients,), to its values, shape (n_designs,)."""


@dataclass(frozen=True)
class Form:
    """One formula for one stiffness constant, with its coefficients left open.

    Attributes:
        names: The names of the coefficients, as calibration files store them.
        typical: The paper's coefficients for its own forms, and a fit's starting guess for the
            others.
        predictor: Takes some designs, and returns the function from coefficients, in the order of
            `names`, to the constant of each design. A fit calls that function many times.
    """

    names: tuple[str, ...]
    typical: tuple[float, ...]
    predictor: Callable[[Sequence[Design]], Predictor]


def _paper(quantity: str, prefix: str, *names: str) -> Form:
    """The paper's law for a quantity, whose coefficients are the `Laws` fields prefix + name."""
    fields = [prefix + name for name in names]

    def predictor(designs: Sequence[Design]) -> Predictor:
        def predict(constants: Floats) -> Floats:
            laws = replace(PAPER_LAWS, **dict(zip(fields, constants, strict=True)))
            return np.array([getattr(laws.constants(design), quantity) for design in designs])

        return predict

    return Form(names, tuple(getattr(PAPER_LAWS, field) for field in fields), predictor)


def _improved(law: Callable[..., Floats], **typical: float) -> Form:
    """An improved law, with a starting guess for each coefficient in the order that it takes."""

    def predictor(designs: Sequence[Design]) -> Predictor:
        inclusions = inclusions_of(designs)
        return lambda constants: law(inclusions, *constants)

    return Form(tuple(typical), tuple(typical.values()), predictor)


FORMS = {
    "cf_x": {
        "paper": _paper("cf_x", "cf_x_", "intercept", "slope"),
        "improved": _improved(improved_cf_x, strip=np.pi / 16),
    },
    "cf_z": {
        "paper": _paper("cf_z", "cf_z_", "intercept", "slope"),
        "improved": _improved(improved_cf_z, stretch=0.5, bend=0.5),
    },
    "k_theta": {
        "paper": _paper("k_theta", "", "c_b", "n"),
        "improved": _improved(improved_k_theta, rock=np.pi / 16, crowd=1.0),
    },
}
