"""Every form that a calibrated law can take. Calibration files name them, so none may change."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from ..geometry.design import Design
from .constants import PAPER_LAWS

QUANTITIES = {"cf_x": "C_f,x", "cf_z": "C_f,z", "k_theta": "K*_θ"}


@dataclass(frozen=True)
class Form:
    """The names of a law's constants, and its value for a design and constants in that order."""

    names: tuple[str, ...]
    value: Callable[[Design, Sequence[float]], float]


def _paper(quantity: str, prefix: str, *names: str) -> Form:
    def value(design: Design, constants: Sequence[float]) -> float:
        changes = {prefix + name: c for name, c in zip(names, constants, strict=True)}
        return getattr(replace(PAPER_LAWS, **changes).constants(design), quantity)

    return Form(names, value)


FORMS = {
    "cf_x": {"paper": _paper("cf_x", "cf_x_", "intercept", "slope")},
    "cf_z": {"paper": _paper("cf_z", "cf_z_", "intercept", "slope")},
    "k_theta": {"paper": _paper("k_theta", "", "c_b", "n")},
}
