"""The dimensions of a scale-covered plate. Field names are the keys of a case file.

x runs along the scales, y is up and z is across. The substrate is centred on the origin.
"""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace

import numpy as np

from scaleplate.geometry.arrays import Floats
from scaleplate.geometry.errors import InputError

MAX_LENGTH_RATIO = 1e5
"""No length may be more than this many times larger or smaller than the row spacing."""

MAX_FRICTION = 1.0
"""The largest coefficient of friction. Printed plastics have about 0.1 to 0.4."""


@dataclass(frozen=True)
class Substrate:
    """The soft plate. The defaults are the paper's, but for the thickness, which is inferred."""

    length: float = 64.0
    width: float = 64.0
    thickness: float = 5.0
    youngs_modulus: float = 2.5
    poisson_ratio: float = 0.25


@dataclass(frozen=True)
class Scales:
    """The rigid scales. The defaults are the paper's. `friction` is Coulomb's coefficient."""

    spacing: float = 5.0
    exposed_length: float = 15.0
    embedded_length: float = 1.0
    half_width: float = 7.0
    half_gap: float = 0.5
    thickness: float = 0.05
    inclination_deg: float = 5.0
    friction: float = 0.0


@dataclass(frozen=True)
class Design:
    """A substrate and its scales. Making one that cannot be built raises `InputError`.

    >>> Design().eta
    3.0
    """

    substrate: Substrate = field(default_factory=Substrate)
    scales: Scales = field(default_factory=Scales)

    def __post_init__(self) -> None:
        _check_values(self.values())
        _check_fit(self)
        if not 0 <= self.scales.friction <= MAX_FRICTION:
            raise InputError(
                f"scales.friction must be from 0 to {MAX_FRICTION:g}, not {self.scales.friction:g}."
            )

    def values(self) -> dict[str, float]:
        """All that decides the mesh and the stiffness, under keys like ``scales.thickness``."""
        return {
            f"{section}.{key}": value
            for section, entries in asdict(self).items()
            for key, value in entries.items()
            if key != "friction"
        }

    def with_values(self, changes: Mapping[str, float]) -> "Design":
        """A copy with some values changed, keyed as in `values`, or ``scales.friction``."""
        sections: dict[str, dict[str, float]] = {"substrate": {}, "scales": {}}
        for name, value in changes.items():
            section, key = name.split(".")
            sections[section][key] = float(value)
        return Design(
            replace(self.substrate, **sections["substrate"]),
            replace(self.scales, **sections["scales"]),
        )

    @property
    def eta(self) -> float:
        """Overlap ratio, l/d."""
        return self.scales.exposed_length / self.scales.spacing

    @property
    def beta(self) -> float:
        """Half width over row spacing, b/d."""
        return self.scales.half_width / self.scales.spacing

    @property
    def delta(self) -> float:
        """Half gap over row spacing, a/d."""
        return self.scales.half_gap / self.scales.spacing

    @property
    def zeta(self) -> float:
        """Embedded length over row spacing, L/d."""
        return self.scales.embedded_length / self.scales.spacing

    @property
    def gamma(self) -> float:
        """√(t_s/d)."""
        return math.sqrt(self.scales.thickness / self.scales.spacing)

    @property
    def theta0(self) -> float:
        """Inclination at rest, in radians."""
        return math.radians(self.scales.inclination_deg)

    @property
    def stagger(self) -> float:
        """The shift between alternate rows, a + b, so that ω = τ·stagger."""
        return self.scales.half_width + self.scales.half_gap

    @property
    def rigidity(self) -> float:
        """The plain plate's bending rigidity, D = E·h³ / 12(1 − ν²)."""
        plate = self.substrate
        return plate.youngs_modulus * plate.thickness**3 / (12 * (1 - plate.poisson_ratio**2))

    @property
    def rows_to_support(self) -> int:
        """How many rows back the scale beneath stands: two where staggered rows miss each other."""
        return 1 if self.scales.half_width > self.scales.half_gap else 2

    def scale_outline(self) -> Floats:
        """A scale's four corners in x–y, from its root line, anticlockwise from under the tip."""
        cos, sin = math.cos(self.theta0), math.sin(self.theta0)
        tip, foot = self.scales.exposed_length, -self.scales.embedded_length
        half = self.scales.thickness / 2
        corners = np.array([[tip, -half], [foot, -half], [foot, half], [tip, half]])
        return corners @ np.array([[-cos, sin], [sin, cos]])

    def embedded_outline(self) -> Floats:
        """The part of `scale_outline` in the substrate, from its left surface point to its right.

        A corner within a thousandth of t_s or L of the surface is moved onto it, so that a
        vanishing wedge leaves no sliver to mesh.
        """
        corners = self.scale_outline()
        snap = 1e-3 * min(self.scales.thickness, self.scales.embedded_length)
        corners[np.abs(corners[:, 1]) < min(snap, -corners[1, 1] / 2), 1] = 0.0
        buried = np.flatnonzero(corners[:, 1] < 0)

        def crossing(inside: Floats, outside: Floats) -> list[float]:
            share = inside[1] / (inside[1] - outside[1])
            return [inside[0] + share * (outside[0] - inside[0]), 0.0]

        first, last = buried[0], buried[-1]
        entry = crossing(corners[first], corners[first - 1])
        return np.vstack([entry, corners[buried], crossing(corners[last], corners[last + 1])])


def _check_values(values: dict[str, float]) -> None:
    ranges = {"substrate.poisson_ratio": (-1.0, 0.5), "scales.inclination_deg": (0.0, 90.0)}
    for key, value in values.items():
        if not math.isfinite(value):
            raise InputError(f"{key} must be a finite number, not {value}.")
        if key in ranges:
            low, high = ranges[key]
            if not low < value < high:
                raise InputError(f"{key} must be above {low:g} and below {high:g}, not {value:g}.")
        elif key == "scales.exposed_length":
            if value < 0:
                raise InputError(f"{key} must be zero or more, not {value:g}.")
        elif value <= 0:
            raise InputError(f"{key} must be more than zero, not {value:g}.")
        elif not 1e-30 < value < 1e30:
            raise InputError(f"{key} must lie between 1e-30 and 1e30, not {value:g}.")
    spacing = values["scales.spacing"]
    for key, value in values.items():
        if key in ranges or key == "substrate.youngs_modulus":
            continue
        too_small = key != "scales.exposed_length" and value * MAX_LENGTH_RATIO < spacing
        if too_small or value > spacing * MAX_LENGTH_RATIO:
            raise InputError(
                f"{key} = {value:g} differs from scales.spacing = {spacing:g} by more than the "
                f"limit of {MAX_LENGTH_RATIO:g} times. Give every length in the same unit."
            )


def _check_fit(design: Design) -> None:
    plate, scales = design.substrate, design.scales
    x, y = design.embedded_outline().T
    if -y.min() >= plate.thickness * (1 - 1e-6):
        raise InputError(
            f"The scales pierce the substrate: scales.embedded_length = "
            f"{scales.embedded_length:g} reaches {-y.min():.4g} deep, and substrate.thickness is "
            f"{plate.thickness:g}."
        )
    clearance = scales.spacing * math.sin(design.theta0)
    total_length = scales.exposed_length + scales.embedded_length
    end_to_end = max(total_length / math.cos(design.theta0), np.ptp(x)) < scales.spacing
    if scales.thickness >= clearance * (1 - 1e-6) and not end_to_end:
        raise InputError(
            f"The scales overlap at rest: scales.thickness = {scales.thickness:g} must be less "
            f"than scales.spacing × sin(scales.inclination_deg) = {clearance:.4g}."
        )
    needs = {
        "length": 2 * np.abs(x).max() * (1 + 1e-6),
        "width": scales.half_width / 2 + 2 * scales.half_gap,
    }
    for key, least in needs.items():
        if getattr(plate, key) <= least:
            raise InputError(
                f"The plate is too small for a scale: substrate.{key} = {getattr(plate, key):g} "
                f"must be more than {least:.4g}."
            )
