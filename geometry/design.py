"""The dimensions and material of a scale-covered plate, checked so that it can be built.

A soft rectangular plate, the *substrate*, carries rows of thin, stiff *scales*. Each scale is a box
that is partly embedded in the substrate, and whose exposed part overlaps the row behind it. Its
*root line* is where its mid-plane crosses the substrate's top surface.

x runs along the scales, whose tips point to −x. y is up, and z is across the plate. The substrate
is centred on the origin. Any consistent units will do; the defaults are in mm and MPa. The field
names are the keys of a case file.
"""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from typing import Any, Literal

import numpy as np

from scaleplate.geometry.arrays import Floats
from scaleplate.geometry.errors import InputError

MAX_LENGTH_RATIO = 1e5
"""No length may be more than this many times larger or smaller than the row spacing."""

MAX_FRICTION = 1.0
"""The largest coefficient of friction. Printed plastics have about 0.1 to 0.4."""

LEAST_MODULUS_RATIO = 100.0
"""An elastic scale must be this many times stiffer than the substrate, to bend as a plate."""
LEAST_SLENDERNESS = 5.0
"""Its whole length and its width must also be this many times its thickness."""
SCALE_MATERIAL = ("scales.youngs_modulus", "scales.poisson_ratio")
"""The keys that only elastic scales use."""

RowLayout = Literal["staggered", "aligned"]
"""Whether every second row is shifted sideways by half the pitch, or the rows stand in line."""
LAYOUTS: tuple[RowLayout, ...] = ("staggered", "aligned")


@dataclass(frozen=True)
class Substrate:
    """The soft, isotropic plate. The defaults are the paper's, but the thickness is inferred.

    Attributes:
        length: L_sub, its size along x.
        width: W_sub, its size along z.
        thickness: h, its size along y.
        youngs_modulus: E, at small strain.
        poisson_ratio: ν, above −1 and below 0.5.
    """

    length: float = 64.0
    width: float = 64.0
    thickness: float = 5.0
    youngs_modulus: float = 2.5
    poisson_ratio: float = 0.25


@dataclass(frozen=True)
class Scales:
    """The scales, which are all alike. The defaults are the paper's.

    Attributes:
        spacing: d, the distance along x from one row's root line to the next.
        exposed_length: l, from the root line up to the tip. It may be zero.
        embedded_length: L, from the root line down to the foot, inside the substrate.
        half_width: b, half a scale's size along z.
        half_gap: a, half the gap between neighbours in a row.
        thickness: t_s, the thickness of a scale.
        inclination_deg: θ0, the angle between a scale at rest and the surface, in degrees.
        friction: μ, Coulomb's coefficient where a scale touches a scale or the substrate.
        youngs_modulus: E_s. It is infinite for rigid scales, and otherwise they are elastic plates.
        poisson_ratio: ν_s, which matters only for elastic scales.
        layout: "staggered" shifts every second row sideways by a + b. "aligned" does not, so that
            each scale lies on the one directly behind it.
    """

    spacing: float = 5.0
    exposed_length: float = 15.0
    embedded_length: float = 1.0
    half_width: float = 7.0
    half_gap: float = 0.5
    thickness: float = 0.05
    inclination_deg: float = 5.0
    friction: float = 0.0
    youngs_modulus: float = math.inf
    poisson_ratio: float = 0.35
    layout: RowLayout = "staggered"

    @property
    def elastic(self) -> bool:
        """Whether the scales can deform."""
        return self.youngs_modulus != math.inf


@dataclass(frozen=True)
class Design:
    """A substrate and its scales, with the dimensionless ratios that the theory uses.

    Attributes:
        substrate: The soft plate.
        scales: The scales on it.
        free_sides: Whether the side faces are free, as a beam's are. The curvature across the
            plate is then a result. Otherwise they are rotated to prescribe that curvature.

    Raises:
        InputError: A value is out of range, or the scales pierce the substrate, overlap at rest or
            do not fit on the plate. The message names the key.

    >>> Design().eta
    3.0
    """

    substrate: Substrate = field(default_factory=Substrate)
    scales: Scales = field(default_factory=Scales)
    free_sides: bool = False

    def __post_init__(self) -> None:
        if self.scales.layout not in LAYOUTS:
            raise InputError(
                f'scales.layout must be "staggered" or "aligned", not {self.scales.layout!r}.'
            )
        _check_values(self.values() | {"scales.poisson_ratio": self.scales.poisson_ratio})
        _check_fit(self)
        if self.scales.elastic:
            _check_plate_like(self)
        if not 0 <= self.scales.friction <= MAX_FRICTION:
            raise InputError(
                f"scales.friction must be from 0 to {MAX_FRICTION:g}, not {self.scales.friction:g}."
            )

    def values(self) -> dict[str, float]:
        """Return every dimension and elastic constant, under keys like ``scales.thickness``.

        All are numbers. Friction is left out, and so is the material of rigid scales.
        """
        material = () if self.scales.elastic else SCALE_MATERIAL
        unused = ("scales.friction", "scales.layout", *material)
        return {
            f"{section}.{key}": value
            for section in ("substrate", "scales")
            for key, value in asdict(getattr(self, section)).items()
            if f"{section}.{key}" not in unused
        }

    def cache_key(self) -> dict[str, float | str | bool]:
        """Return all that decides the mesh and the stiffness: `values`, the layout, the sides."""
        return {**self.values(), "scales.layout": self.scales.layout, "free_sides": self.free_sides}

    def with_values(self, changes: Mapping[str, float]) -> "Design":
        """Return a checked copy with some values changed.

        Args:
            changes: New values, under keys like ``scales.thickness`` or ``scales.friction``.

        Raises:
            InputError: The changed design cannot be built.
        """
        sections: dict[str, dict[str, Any]] = {"substrate": {}, "scales": {}}
        for name, value in changes.items():
            section, key = name.split(".")
            sections[section][key] = float(value)
        return Design(
            replace(self.substrate, **sections["substrate"]),
            replace(self.scales, **sections["scales"]),
            self.free_sides,
        )

    def with_rigid_scales(self) -> "Design":
        """Return the same design with scales that do not deform."""
        return self.with_values({"scales.youngs_modulus": math.inf})

    @property
    def eta(self) -> float:
        """The overlap ratio η = l/d, a scale's exposed length over the row spacing."""
        return self.scales.exposed_length / self.scales.spacing

    @property
    def beta(self) -> float:
        """β = b/d, a scale's half width over the row spacing."""
        return self.scales.half_width / self.scales.spacing

    @property
    def delta(self) -> float:
        """δ = a/d, the half gap between neighbours in a row over the row spacing."""
        return self.scales.half_gap / self.scales.spacing

    @property
    def zeta(self) -> float:
        """ζ = L/d, a scale's embedded length over the row spacing."""
        return self.scales.embedded_length / self.scales.spacing

    @property
    def gamma(self) -> float:
        """γ = √(t_s/d), the square root of a scale's thickness over the row spacing."""
        return math.sqrt(self.scales.thickness / self.scales.spacing)

    @property
    def theta0(self) -> float:
        """θ0, the angle between a scale at rest and the surface, in radians."""
        return math.radians(self.scales.inclination_deg)

    @property
    def stagger(self) -> float:
        """The shift along z from one row to the next, a + b, which is half the pitch in a row.

        It turns the curvature τ across the plate into the load angle ω = τ·(a + b). Aligned rows
        have no shift, but use the same length for that.
        """
        return self.scales.half_width + self.scales.half_gap

    @property
    def rigidity(self) -> float:
        """The bending rigidity of the plate without scales, D = E·h³/(12·(1 − ν²))."""
        plate = self.substrate
        return plate.youngs_modulus * plate.thickness**3 / (12 * (1 - plate.poisson_ratio**2))

    @property
    def rows_to_scale_beneath(self) -> int:
        """How many rows back the scale beneath a given scale stands.

        It is 1 if neighbouring rows overlap across the plate. It is 2 if staggered scales are no
        wider than the gaps (b ≤ a), so that each row misses the next.
        """
        size = self.scales
        return 1 if size.layout == "aligned" or size.half_width > size.half_gap else 2

    def scale_outline(self) -> Floats:
        """Return the corners of a scale's cross-section at rest.

        Returns:
            (x, y) from the root line, so that y = 0 is the top surface, shape (4, 2). The order is
            anticlockwise: under the tip, under the foot, on top of the foot, on top of the tip.
        """
        cos, sin = math.cos(self.theta0), math.sin(self.theta0)
        tip, foot = self.scales.exposed_length, -self.scales.embedded_length
        half = self.scales.thickness / 2
        corners = np.array([[tip, -half], [foot, -half], [foot, half], [tip, half]])
        return corners @ np.array([[-cos, sin], [sin, cos]])

    @property
    def uncovered_length(self) -> float:
        """How far behind its root line a scale's top face must be treated as exposed.

        Usually a wedge of substrate buries that face, and the result is zero. A scale that is too
        thick or too flat for that stands out of the surface over its whole embedded length.
        """
        size = self.scales
        is_buried = size.embedded_length * np.tan(self.theta0) > size.thickness / 2
        return 0.0 if is_buried else size.embedded_length

    def embedded_outline(self) -> Floats:
        """Return the part of a scale's cross-section that lies inside the substrate.

        A corner within a thousandth of the scale's thickness and embedded length of the surface is
        moved onto the surface, so that no sliver of substrate is left to mesh.

        Returns:
            The polygon's corners as (x, y) from the root line, shape (n_corners, 2). They run
            anticlockwise, and the first and last lie on the top surface, y = 0.
        """
        corners = self.scale_outline()
        tolerance = 1e-3 * min(self.scales.thickness, self.scales.embedded_length)
        corners[np.abs(corners[:, 1]) < min(tolerance, -corners[1, 1] / 2), 1] = 0.0
        embedded = np.flatnonzero(corners[:, 1] < 0)

        def crossing(inside: Floats, outside: Floats) -> list[float]:
            """Where the edge from an embedded corner to an exposed one crosses the surface."""
            share = inside[1] / (inside[1] - outside[1])
            return [inside[0] + share * (outside[0] - inside[0]), 0.0]

        first, last = embedded[0], embedded[-1]
        entry = crossing(corners[first], corners[first - 1])
        return np.vstack([entry, corners[embedded], crossing(corners[last], corners[last + 1])])


def _check_values(values: dict[str, float]) -> None:
    """Refuse a value that is out of range, or a length that seems to be in another unit."""
    ranges = {
        "substrate.poisson_ratio": (-1.0, 0.5),
        "scales.poisson_ratio": (-1.0, 0.5),
        "scales.inclination_deg": (0.0, 90.0),
    }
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
        if key in ranges or key.endswith("youngs_modulus"):
            continue
        too_small = key != "scales.exposed_length" and value * MAX_LENGTH_RATIO < spacing
        if too_small or value > spacing * MAX_LENGTH_RATIO:
            raise InputError(
                f"{key} = {value:g} differs from scales.spacing = {spacing:g} by more than the "
                f"limit of {MAX_LENGTH_RATIO:g} times. Give every length in the same unit."
            )


def _check_plate_like(design: Design) -> None:
    """Refuse elastic scales that the theory of thin plates does not describe."""
    scales, least = design.scales, LEAST_MODULUS_RATIO * design.substrate.youngs_modulus
    if scales.youngs_modulus < least:
        raise InputError(
            f"scales.youngs_modulus = {scales.youngs_modulus:g} is too near the substrate's "
            f"{design.substrate.youngs_modulus:g}. Such a scale shears and is squeezed with the "
            f"substrate, and does not bend as a plate. It must be at least {least:g}, which is "
            f"{LEAST_MODULUS_RATIO:g} times the substrate's, in the same unit."
        )
    size = min(scales.exposed_length + scales.embedded_length, 2 * scales.half_width)
    if size < LEAST_SLENDERNESS * scales.thickness:
        raise InputError(
            f"scales.thickness = {scales.thickness:g} is too thick for an elastic scale to bend as "
            f"a plate. Its length and its width must be at least {LEAST_SLENDERNESS:g} times its "
            'thickness. Use scales.youngs_modulus = "rigid".'
        )


def _check_fit(design: Design) -> None:
    """Refuse scales that pierce the substrate, overlap at rest, or do not fit on the plate."""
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
    least_sizes = {
        "length": 2 * np.abs(x).max() * (1 + 1e-6),
        "width": scales.half_width / 2 + 2 * scales.half_gap,
    }
    for key, least in least_sizes.items():
        if getattr(plate, key) <= least:
            raise InputError(
                f"The plate is too small for a scale: substrate.{key} = {getattr(plate, key):g} "
                f"must be more than {least:.4g}."
            )
