"""Where a rigid scale lies, seen from a neighbour in a row behind it.

The surface is bent to u_y = κx²/2 + τz²/2 + χxz. The upper scale's root stands Δx ahead of the
lower one's and Δz to its side. So the surface rotates from one root to the other by

    p = κ·Δx + χ·Δz about z, and   r = τ·Δz + χ·Δx about −x.

In a frame at the pair's midpoint, the centres of the two root lines differ by
(Δx·s_x + Δz·γ/2, 0, Δz·s_z + Δx·γ/2). Here s_x and s_z are the stretch ratios of the surface, and γ
is its shear strain. Each scale is rotated about its centre: first about z to the inclination
θ ± p/2, then about y, and then about x by ±r/2. The lower scale takes the upper signs.

Lengths are in row spacings d, and angles in radians. All arrays broadcast together.
"""

from typing import NamedTuple

import numpy as np

from scaleplate.analytical.ratios import Ratios, Values


class Deformation(NamedTuple):
    """The state of the top surface, and how every scale sits on it apart from its inclination.

    Attributes:
        psi: The bending angle ψ = κ·d from one row to the next.
        omega: The bending angle ω = τ·(a + b), where a + b is half the pitch in a row.
        stretch_x: The stretch ratio s_x of the top surface along the scales.
        stretch_z: Its stretch ratio s_z across them.
        chi: The angle of twist χ·d from one row to the next.
        shear: The top surface's engineering shear strain γ = ∂u_x/∂z + ∂u_z/∂x.
        yaw: A scale's rotation about +y, against the mean rotation of the surface. It is γ/2 if
            the root line follows the surface's material line.
        roll: A scale's rotation about +x against the surface.
    """

    psi: Values
    omega: Values
    stretch_x: Values
    stretch_z: Values
    chi: Values = 0.0
    shear: Values = 0.0
    yaw: Values = 0.0
    roll: Values = 0.0

    @property
    def symmetric(self) -> bool:
        """Whether it is its own mirror image in z = 0."""
        return not any(np.any(value) for value in (self.chi, self.shear, self.yaw, self.roll))


class Affine(NamedTuple):
    """A function constant + per_u·u + per_v·v on the upper scale's bottom face.

    The coordinate u runs along the scale from its root line, and v across it from its middle.
    """

    constant: Values
    per_u: Values
    per_v: Values

    def on_line(self, u0: Values, u1: Values) -> tuple[Values, Values]:
        """Return the value at v = 0 and the slope in v, on the line u = u0 + u1·v."""
        return self.constant + self.per_u * u0, self.per_u * u1 + self.per_v

    def plus(self, offset: Values) -> "Affine":
        """Return the function with a constant added."""
        return self._replace(constant=self.constant + offset)


def upper_face(
    ratios: Ratios, theta: Values, deformation: Deformation, rows: Values, shift: Values
) -> tuple[Affine, Affine, Affine]:
    """Express the upper scale's bottom face in the axes of the lower scale.

    Args:
        ratios: The design's dimensionless numbers.
        theta: The inclination θ of both scales to the surface.
        deformation: The state of the surface.
        rows: Δx/d, the number of rows from the lower scale to the upper.
        shift: Δz/(a + b), of either sign.

    Returns:
        A point's distance along the lower scale from its root line, its height above that scale's
        top face, and its distance across from that scale's middle.
    """
    psi, omega, stretch_x, stretch_z, chi, shear, yaw, common_roll = deformation
    half_thickness, aside = ratios.scale_thickness / 2, shift * (ratios.beta + ratios.delta)
    pitch, roll = rows * psi + aside * chi, shift * omega + rows * chi

    # The upper face about its own centre, in axes that roll with the lower scale.
    sin, cos = np.sin(theta - pitch / 2), np.cos(theta - pitch / 2)
    x, y = Affine(-half_thickness * sin, -cos, 0.0), Affine(-half_thickness * cos, sin, 0.0)
    z, x = _rotated(Affine(0.0, 0.0, 1.0), x, yaw)
    y, z = _rotated(y, z, -roll)

    centre_z, lower_roll = aside * stretch_z + rows * shear / 2, roll / 2 + common_roll
    x = x.plus(rows * stretch_x + aside * shear / 2)
    y, z = y.plus(centre_z * np.sin(lower_roll)), z.plus(centre_z * np.cos(lower_roll))

    z, x = _rotated(z, x, -yaw)
    backwards, normal = _rotated(x, y, theta + pitch / 2)
    return Affine(*(-term for term in backwards)), normal.plus(-half_thickness), z


def _rotated(first: Affine, second: Affine, angle: Values) -> tuple[Affine, Affine]:
    """Two coordinates of a point, after it is rotated from the first axis towards the second."""
    if not np.any(angle):
        return first, second
    sin, cos, terms = np.sin(angle), np.cos(angle), list(zip(first, second, strict=True))
    return (
        Affine(*(a * cos - b * sin for a, b in terms)),
        Affine(*(a * sin + b * cos for a, b in terms)),
    )
