"""The units of length and force in which a case is written.

The solver needs no units. They matter only where numbers from outside the case come in: a table
that states its own units, and the weight, whose density and gravity are given in SI units.
"""

import math
from dataclasses import dataclass, field, replace

from scaleplate.geometry.design import Substrate
from scaleplate.geometry.errors import InputError

LENGTHS = {"m": 1.0, "cm": 0.01, "mm": 1e-3, "um": 1e-6, "nm": 1e-9, "in": 0.0254, "ft": 0.3048}
"""The units of length that a case may state, with their sizes in metres."""

FORCES = {
    **{"N": 1.0, "kN": 1e3, "MN": 1e6, "mN": 1e-3, "uN": 1e-6, "nN": 1e-9, "dyn": 1e-5},
    **{"kgf": 9.80665, "gf": 9.80665e-3, "lbf": 4.4482216152605, "kip": 4448.2216152605},
}
"""The units of force that a case may state, with their sizes in newtons."""

HOW_TO_STATE = (
    'State the unit of length and the unit of force under [units], as in length = "in" and '
    'force = "lbf". That replaces three_point.metres_per_unit.'
)

# The sets of units that people work in, with the name of the stress that follows from each.
_SYSTEMS = {
    ("mm", "N"): "MPa",
    ("m", "N"): "Pa",
    ("in", "lbf"): "psi",
    ("cm", "N"): "N/cm²",
    ("um", "uN"): "MPa",
    ("m", "kN"): "kPa",
    ("m", "MN"): "MPa",
    ("mm", "mN"): "kPa",
    ("mm", "uN"): "Pa",
    ("cm", "dyn"): "dyn/cm²",
    ("cm", "kgf"): "kgf/cm²",
    ("um", "N"): "N/um²",
    ("in", "kip"): "ksi",
    ("ft", "lbf"): "lbf/ft²",
}
_USUAL_SIDE = (0.01, 3.0)  # The plate's longer side, in metres.
_USUAL_MODULUS = (100.0, 2e10)  # In pascals: from a weak gel to bone.
_SELF_SUPPORT = 1e4  # The weight of water in N/m³. A solid needs E ≥ this × its size to stand.


@dataclass(frozen=True)
class Units:
    """A unit of length and a unit of force. The default is mm and N, stated by the user.

    Attributes:
        metres: The size of the unit of length, in metres.
        newtons: The size of the unit of force, in newtons.
        assumption: A sentence that says what was assumed. It is empty if both units were stated.
        unusual: Whether the case's numbers speak against the default units, so that any result
            that depends on the units must carry `warning`.
        settled: Whether the units are known well enough to convert a table to them.
        alternatives: Other sets of units in which an unusual case would be an ordinary plate.
    """

    metres: float = 1e-3
    newtons: float = 1.0
    assumption: str = ""
    unusual: bool = False
    settled: bool = field(default=True, compare=False)
    alternatives: tuple["Units", ...] = ()

    @property
    def length(self) -> str:
        """The symbol of the unit of length, such as ``mm``, or else its size: ``0.005 m``."""
        return _symbol(self.metres, LENGTHS) or f"{self.metres:g} m"

    @property
    def force(self) -> str:
        """The symbol of the unit of force."""
        return _symbol(self.newtons, FORCES)

    @property
    def stress(self) -> str:
        """The unit of stress and of Young's modulus: force over length squared."""
        return _SYSTEMS.get((self.length, self.force), f"{self.force}/({self.length})²")

    @property
    def in_doubt(self) -> bool:
        """Whether the case states no units, and its numbers leave open which it is in."""
        return bool(self.alternatives) or not self.settled

    @property
    def labels(self) -> tuple[str, str, str]:
        """The units of length, force and stress for a figure, which names none that is in doubt."""
        if self.in_doubt:
            return ("case's units",) * 3
        length, force, stress = (
            s.replace("u", "µ") for s in (self.length, self.force, self.stress)
        )
        return length, force, stress

    @property
    def warning(self) -> str:
        """What was assumed, and how to state the units."""
        return f"{self.assumption} {HOW_TO_STATE}"

    def symbol(self, length_power: int, force_power: int) -> str:
        """The unit of force^`force_power` × length^`length_power`, for powers of −1, 0 or 1.

        >>> Units().symbol(1, 1), Units().symbol(-1, 0), Units().symbol(0, 0)
        ('N·mm', '1/mm', '')
        """
        above = "·".join([self.force] * force_power + [self.length] * length_power)
        return f"{above or 1}/{self.length}" if length_power < 0 else above

    def vet_table(self, name: str, converted: bool) -> list[str]:
        """The warnings due for a table that states units of length or force.

        Args:
            name: The table's file.
            converted: Whether its numbers must change to be in these units.

        Raises:
            InputError: They must, and these units are too doubtful for that.
        """
        if converted and not self.settled:
            raise InputError(f"The units of {name} cannot be converted. {self.warning}")
        if converted:
            return [self.warning] * bool(self.assumption)
        return [f"The table's units are taken to be the case's. {self.warning}"] * self.unusual

    def stress_of(self, pascals: float) -> float:
        """A stress or a modulus in these units.

        >>> round(Units().stress_of(3e9), 6)
        3000.0
        """
        return pascals * self.metres**2 / self.newtons

    def specific_weight(self, density: float, gravity: float) -> float:
        """The weight of a unit volume, ρ·g, in these units, from kg/m³ and m/s².

        >>> round(Units(metres=0.01).specific_weight(1000, 10), 9)
        0.01
        """
        return density * (gravity * self.metres**3) / self.newtons


def case_units(length: str, force: str, metres_per_unit: float | None, plate: Substrate) -> Units:
    """The units that a case states, or else those assumed for it, checked against its numbers.

    Args:
        length: ``units.length``: a key of `LENGTHS`, or ``"auto"`` if it is not stated.
        force: ``units.force``: a key of `FORCES`, or ``"auto"``.
        metres_per_unit: ``three_point.metres_per_unit``, the older way to state the unit of
            length, or None. Files that ``init`` wrote hold 0.001 whatever their units, so that
            value is weak evidence.
        plate: The substrate, whose size and modulus show whether assumed units are likely.

    Raises:
        InputError: The two ways of stating the length disagree, or one unit is stated alone.

    >>> case_units("auto", "auto", None, Substrate(0.064, 0.064, 0.005, 2.5e6)).stress
    'Pa'
    """
    metres = LENGTHS.get(length) or metres_per_unit or LENGTHS["mm"]
    if metres_per_unit and not math.isclose(metres, metres_per_unit, rel_tol=1e-6):
        raise InputError(
            f'units.length = "{length}" contradicts three_point.metres_per_unit = '
            f"{metres_per_unit:g}. Delete three_point.metres_per_unit."
        )
    knows_length = length in LENGTHS or metres != LENGTHS["mm"]
    if force in FORCES and knows_length:
        return Units(metres, FORCES[force])
    if force in FORCES or length in LENGTHS:
        missing = "length" if force in FORCES else "force"
        raise InputError(f"units.{missing} is missing. State the unit of {missing} too.")
    return _assumed(Units(metres, settled=metres_per_unit is not None), knows_length, plate)


def _assumed(units: Units, knows_length: bool, plate: Substrate) -> Units:
    """The default `units` with what was assumed, or SI units if the numbers allow no others."""
    side, modulus = max(plate.length, plate.width), plate.youngs_modulus

    def is_ordinary(each: Units) -> bool:
        pascals = modulus * each.newtons / each.metres**2
        fits = _USUAL_SIDE[0] <= side * each.metres <= _USUAL_SIDE[1]
        fits = each.length == units.length if knows_length else fits
        softest = max(_USUAL_MODULUS[0], _SELF_SUPPORT / 10 * side * each.metres)
        return fits and softest <= pascals <= _USUAL_MODULUS[1]

    unstated = f"The case states no {'unit of force' if knows_length else 'units'}"
    taken = f"{unstated}, so it is taken to be in {units.length}, N and {units.stress}."
    if is_ordinary(units) and units.length not in ("in", "ft"):
        return replace(units, assumption=taken, settled=True)
    numbers = f"a plate of size {side:g} with a modulus of {modulus:g}"
    if not knows_length and side <= _USUAL_SIDE[1] and modulus >= max(_SELF_SUPPORT * side, 1e3):
        taken = f"{unstated}, and {numbers} is taken to be in m, N and Pa."
        return Units(1.0, 1.0, taken, unusual=True)
    systems = (Units(LENGTHS[length], FORCES[force]) for length, force in _SYSTEMS)
    return replace(
        units,
        assumption=f"{unstated}, and {units.length}, N and {units.stress} are unlikely for "
        f"{numbers}.",
        unusual=True,
        alternatives=tuple(filter(is_ordinary, systems)),
    )


def _symbol(size: float, known: dict[str, float]) -> str:
    return next((name for name in known if math.isclose(known[name], size, rel_tol=1e-6)), "")
