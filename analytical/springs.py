"""The springs that resist a scale's rotation, in series, and the energy that they store.

Rigid geometry gives the rotation φ that a scale needs in order to clear one beneath it. Up to three
compliances share that rotation, and only the first involves a fitted constant.

- The root rotates against the spring K*_θ.
- An elastic scale bends. It is pushed up at its tip and down a distance c behind that, where c is
  the spacing to the scale beneath. So its bending moment is constant over the first l − c of its
  exposed length l, and then falls linearly to zero. That is a compliance (l − 2c/3)/(EI)_s, with
  (EI)_s = E_s·2b·t_s³/12 for a scale of modulus E_s, width 2b and thickness t_s.
- In twist, a staggered scale bears harder on one of its two supports, and its root rolls about x.
  `punch` gives that stiffness. The root yaws too, which changes φ itself (see `yaw`).
"""

from dataclasses import dataclass

import numpy as np

from scaleplate.analytical.punch import roll_stiffness, yaw_stiffness
from scaleplate.analytical.ratios import Ratios
from scaleplate.geometry.arrays import Floats
from scaleplate.geometry.design import Design


@dataclass(frozen=True)
class Springs:
    """One scale's resistance to being lifted by those beneath it.

    Attributes:
        stiffness: K, the moment per radian of φ when both supports share the load equally.
        chord_share: The share of the rotation against K by which the chord from the root to the
            middle of the tip rotates. It is 1 for a rigid scale.
        roll_share: s, the share of φ that rolling takes up when one support carries all the load.
        yaw_stiffness: The moment per radian of the root's yaw, or None if it does not yaw.
    """

    stiffness: float
    chord_share: float = 1.0
    roll_share: float = 0.0
    yaw_stiffness: float | None = None

    @classmethod
    def of(cls, design: Design, k_theta: float, twisted: bool = False) -> "Springs":
        """Return the refined theory's springs.

        Args:
            design: The dimensions and materials.
            k_theta: K*_θ, the rotational stiffness of a scale's root.
            twisted: Whether the load has twist. Without it no scale rolls or yaws.

        >>> steel = Design().with_values({"scales.youngs_modulus": 2e5})
        >>> round(Springs.of(steel, 14.7).stiffness, 2)
        2.14
        """
        scales, ratios = design.scales, Ratios.of(design)
        stiffness, chord_share = k_theta, 1.0
        if scales.elastic and (length := scales.exposed_length):
            arm = min(float(ratios.rows_to_scale_beneath) * scales.spacing, length)
            rigidity = scales.youngs_modulus * 2 * scales.half_width * scales.thickness**3 / 12
            # Each rotation is per unit rotation of the root.
            total = 1 + k_theta * (length - 2 * arm / 3) / rigidity
            chord = 1 + k_theta * (length / 2 - arm**2 / (6 * length)) / rigidity
            stiffness, chord_share = k_theta / total, chord / total
        if twisted and ratios.shift_to_scale_beneath:
            # A roll ρ of every scale opens the gap as much as a rotation ρ·(a + b)/d does.
            rolling = roll_stiffness(design) * (scales.spacing / design.stagger) ** 2
            roll_share = stiffness / (stiffness + rolling)
            return cls(stiffness, chord_share, roll_share, yaw_stiffness(design))
        return cls(stiffness, chord_share)

    def respond(self, first: Floats, second: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """Find the state of least energy in which a scale clears both of its supports.

        The scale rotates against K by the mean of the two rotations that it needs, and rolls to
        make up their difference. If they differ by too much for that, it lifts off one support,
        and rotates by (1 − s) times the larger.

        Args:
            first: The rotation φ that would clear one support without rolling, in radians.
            second: The same for the other support.

        Returns:
            The chord's rotation, the energy, and the energy's derivatives by `first` and `second`.
        """
        share, larger = self.roll_share, np.maximum(first, second)
        rotation = np.maximum((1 - share) * larger, (first + second) / 2)
        moment, rolled = self.stiffness * rotation, larger - rotation
        # How much more the one support carries than the other, as a moment about the root.
        excess = self.stiffness * rolled * (1 - share) / share if share else moment
        signed = np.sign(first - second) * excess
        energy = (moment * rotation + excess * rolled) / 2
        return self.chord_share * rotation, energy, (moment + signed) / 2, (moment - signed) / 2
