"""Sets the width of a measured loop of loading and unloading against a simulated one."""

from dataclasses import dataclass

import numpy as np

from scaleplate.comparison.fits.corrections import Curve, first_cycle
from scaleplate.comparison.fits.lines import least_squares
from scaleplate.comparison.fits.modulus import Branch
from scaleplate.geometry.arrays import Floats

_MIN_ROWS = 4
_RETURNED = 0.25
_NARROWEST = 1e-3


@dataclass(frozen=True)
class Loop:
    """A simulated loop, as the mean of its two branches and half the gap between them."""

    displacement: Floats
    mean: Floats
    half_gap: Floats

    @property
    def is_open(self) -> bool:
        """Whether anything slid."""
        return bool(self.half_gap.max() > _NARROWEST * self.mean.max())

    def loading(self, width: float = 1.0) -> Branch:
        """The loading curve, with friction's share of the force scaled by `width`.

        That share is half the gap, except near the turn, where the gap closes and it does not.
        """
        share = np.maximum.accumulate(self.half_gap)
        return self.displacement, self.mean + self.half_gap + (width - 1) * share

    def path(self, width: float) -> Branch:
        """Loading and then unloading, with the gap scaled by `width`."""
        x, up = self.loading(width)
        return np.r_[x, x[-2::-1]], np.r_[up, (up - 2 * width * self.half_gap)[-2::-1]]


def turning_points(curve: Curve) -> tuple[float, ...]:
    """The displacement at which loading ends, and then 0 if the curve holds a full loop.

    That takes four rows each way, and a return to a quarter of the displacement.
    """
    top, bottom = first_cycle(curve.travel)
    x = curve.displacement
    rows = min((x[:top] > 0).sum(), (x[top:bottom] > 0).sum())
    full = rows >= _MIN_ROWS and x[bottom - 1] <= _RETURNED * x[top - 1]
    return (float(x[top - 1]), 0.0) if full else (float(x[top - 1]),)


def as_loop(displacement: Floats, force: Floats) -> Loop | None:
    """A simulated path as a loop, or None if it stopped before it had come back."""
    top = int(displacement.argmax())
    if top == 0 or displacement[-1] > _RETURNED * displacement[top]:
        return None
    x = np.unique(displacement.round(12 - int(np.log10(displacement[top]))))
    up = np.interp(x, displacement[: top + 1], force[: top + 1])
    down = np.interp(x, displacement[top:][::-1], force[top:][::-1])
    return Loop(x, (up + down) / 2, (up - down) / 2)


def relative_width(curve: Curve, loop: Loop) -> tuple[float, float]:
    """The measured loop's width over the simulated one's, each relative to its own mean force.

    The fit is  force = a·mean ± b·half gap,  with + on loading, and the width is b/a. So it does
    not depend on the modulus. The two branches weigh the same, so that a difference in shape which
    they share does not pass for friction. With the width comes its standard error.
    """
    top, bottom = first_cycle(curve.travel)
    x, y = curve.displacement[:bottom], curve.force[:bottom]
    sign = np.where(np.arange(bottom) < top, 1.0, -1.0)
    # Rows at the turn are left out: the force relaxes there, and drops within one increment.
    used = (x > 0) & (x <= min(0.98 * x[top - 1], loop.displacement[-2]))
    x, y, sign = x[used], y[used], sign[used]
    weight = 1 / np.sqrt(np.where(sign > 0, (sign > 0).sum(), (sign < 0).sum()))
    mean, half = (np.interp(x, loop.displacement, v) for v in (loop.mean, loop.half_gap))
    basis = np.column_stack([mean, sign * half])
    weight /= _scatter(mean, y - basis @ least_squares(basis, y)[0])
    (a, b), covariance = least_squares(basis * weight[:, None], y * weight)
    if a <= 0 or not (sign < 0).any():
        return np.nan, np.nan
    gradient = np.array([-b / a**2, 1 / a])
    return float(b / a), float(np.sqrt(gradient @ covariance @ gradient))


def _scatter(force: Floats, residuals: Floats) -> Floats:
    """Each row's relative noise, from a fit of  variance = constant + multiple of force²."""
    basis = np.column_stack([np.ones(len(force)), force**2])
    variance = basis @ least_squares(basis, residuals**2)[0].clip(0)
    largest = variance.max(initial=0)
    return np.sqrt((variance / largest).clip(0.05)) if largest else np.ones(len(force))
