"""Brings a rig's record to the simulation's signs and origin: zero where the nose first touches."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from scaleplate.comparison.fits.lines import early_noise, least_squares
from scaleplate.geometry.arrays import Floats

_REVERSAL = 0.1  # The nose has turned back once it has undone this share of its travel.
_FIRST_RISE = 0.02  # The touch is sought below this share of the peak force.
_DRAG = 0.02  # A slope under this share of the slope that follows is drag, and not the specimen.
_SIGNIFICANT = 12  # A kink must lower the squared residual by this many variances of the noise.
_ROUND_OFF = 1e-6


@dataclass(frozen=True)
class Curve:
    """A measured curve of force against displacement, with the corrections made to it.

    displacement = `travel` − `touch`, and force = `reading` − `tare`. The rows before the nose
    touches the specimen are kept, with negative displacements.

    Attributes:
        travel: The recorded positions of the nose, signed so that they grow on loading.
        reading: The recorded forces, signed in the same way.
        signs: The factors, 1 or −1, by which the recorded positions and forces were multiplied.
        touch: The travel at which the nose first touches the specimen.
        tare: The reading at which the true force is zero.
        reordered: Whether the rows were put in another order than the file's.
        toe: The displacement up to which the nose is still bedding in. No row below it is fitted.
    """

    travel: Floats
    reading: Floats
    signs: tuple[int, int] = (1, 1)
    touch: float = 0.0
    tare: float = 0.0
    reordered: bool = False
    toe: float = 0.0

    @property
    def displacement(self) -> Floats:
        """The nose's travel since it touched the specimen."""
        return self.travel - self.touch

    @property
    def force(self) -> Floats:
        """The force on the specimen."""
        return self.reading - self.tare

    @property
    def shifted(self) -> bool:
        """Whether the origin was estimated, and is not the file's own."""
        return bool(self.touch or self.tare)

    def loading(self) -> tuple[Floats, Floats]:
        """Displacement and force on the first loading, without any toe."""
        top = first_cycle(self.travel)[0]
        x, y = self.displacement[:top], self.force[:top]
        return (x[x >= self.toe], y[x >= self.toe]) if self.toe else (x, y)

    def corrections(self) -> dict[str, Any]:
        """What was done, such that the corrected values follow from the recorded ones.

        displacement = displacement_sign·(recorded − displacement_offset) − slack
        force = force_sign·(recorded − force_offset)
        """
        start = min(self.travel[0], self.touch) if self.touch else 0.0
        return {
            "displacement_sign": self.signs[0],
            "force_sign": self.signs[1],
            "displacement_offset": self.signs[0] * start + 0.0,
            "force_offset": self.signs[1] * self.tare + 0.0,
            "slack": self.touch - start,
            "toe": self.toe,
            "reordered": self.reordered,
        }


def corrected(displacement: Floats, force: Floats) -> Curve:
    """Make loading positive in a recorded curve, and put its origin where the nose first touches.

    Slack is travel before that touch, at a force that is level but for a slight drag. A start that
    is only soft is not slack: the specimen itself stiffens when its scales engage.

    Args:
        displacement: The recorded positions of the nose, shape (n_rows,).
        force: The recorded forces, shape (n_rows,).

    >>> curve = corrected(-31 - np.arange(6.0), -np.array([0.1, 0.1, 0.1, 2.1, 4.1, 6.1]))
    >>> curve.displacement.round(9).tolist()[3:], curve.force.round(9).tolist()[3:]
    ([1.0, 2.0, 3.0], [2.0, 4.0, 6.0])
    """
    order = _order(displacement, force)
    x, y = displacement[order], force[order]
    peak = int(np.abs(y - y[0]).argmax())
    moved = (x[peak] - x[0], y[peak] - y[0]) if peak else (x[-1], y[-1])
    signs = (-1 if moved[0] < 0 else 1, -1 if moved[1] < 0 else 1)
    x, y = signs[0] * x, signs[1] * y
    rising = int(y[: first_cycle(x)[0]].argmax()) + 1
    touch, tare = _origin(x[:rising], y[:rising]) if rising > 1 else (0.0, 0.0)
    touch, tare = (
        float(value) * bool(abs(value) > _ROUND_OFF * np.ptp(values))
        for value, values in ((touch, x), (tare, y))
    )
    return Curve(x, y, signs, touch, tare, bool((np.diff(order) < 0).any()))


def first_cycle(travel: Floats) -> tuple[int, int]:
    """The rows at which the first loading and the unloading after it end, each exclusive.

    >>> first_cycle(np.array([0, 1, 2, 1, 0, 1, 2.0]))
    (3, 5)
    """

    def leg(values: Floats) -> int:
        """The number of rows up to the highest value before the first reversal."""
        back = np.maximum.accumulate(values) - values > _REVERSAL * np.ptp(travel)
        back &= np.maximum.accumulate(values) - values[0] > _REVERSAL * np.ptp(travel)
        return int(values[: back.argmax() if back.any() else None].argmax()) + 1

    top = leg(travel)
    return top, top - 1 + leg(-travel[top - 1 :])


def _order(x: Floats, y: Floats) -> np.ndarray:
    """The rows in order of loading. A digitised curve may be shuffled, or run backwards."""
    steps = np.diff(x)
    turns = np.sum(steps[1:] * steps[:-1] < 0)
    shuffled = turns > max(len(x) / 3, 1) and np.median(np.abs(steps)) > 0.15 * np.ptp(x)
    if shuffled:
        return np.argsort(np.abs(x), kind="stable")
    backwards = all(abs(v[-1]) < 0.25 * abs(v[0]) and abs(v[0]) > 0.9 * np.ptp(v) for v in (x, y))
    return np.arange(len(x))[:: -1 if backwards and np.abs(y).argmax() < len(y) / 2 else 1]


def _origin(x: Floats, y: Floats) -> tuple[float, float]:
    """The position and the reading at first touch, on a record that rises to its last row."""
    # A load cell that counts in coarse steps shows its noise only in the steps that go down.
    falls = -np.diff(y[: len(y) // 2])
    count = float(falls[falls > 0].min()) if (falls > 0).any() else 0.0
    noise = max(early_noise(x, y, len(x) // 5), count / 3, _ROUND_OFF * float(np.ptp(y)))
    rows, end_of_slack = _slack(x, y, noise)
    if end_of_slack:
        return end_of_slack

    rows = max(rows, 2)
    (slope, start), _ = least_squares(_line(x[:rows]), y[:rows])
    start = y[0] if abs(start - y[0]) > 3 * noise else start
    at_origin = abs(x[0]) <= 0.01 * np.ptp(x) and abs(y[0] - slope * x[0]) <= 4 * noise
    on_the_way = x[0] > 0 and 0.5 * slope * x[0] <= y[0] <= 2 * slope * x[0]
    if at_origin or on_the_way:
        return 0.0, 0.0
    return float(x[0]), float(start) if abs(start) > 3 * noise else 0.0


def _slack(x: Floats, y: Floats, noise: float) -> tuple[int, tuple[float, float] | None]:
    """Find where a level start gives way to a rise in force.

    The search begins with the rows up to the first clear rise, and fits a level stretch and a
    line to them. If the stretch itself rises, the kink was the specimen stiffening or the nose
    bedding in, and the search is repeated on the rows before it. A stretch counts as level if its
    slope is under `_DRAG` of the steepest line found, so a slight drag is still slack.

    Returns:
        The number of rows in the last search, and the position and reading at which the slack
        ends, or None if there is no slack.
    """
    level = np.median(y[: max(len(y) // 50, 1)])
    low = np.flatnonzero(y <= level + max(15 * noise, _FIRST_RISE * (y[-1] - level)))
    rows, steepest, later = min(low[-1] + 4, len(x)), 0.0, None
    while rows >= 4:
        flat, touch, slope, gain = _hinge(x[:rows], y[:rows], noise)
        if gain < _SIGNIFICANT or slope <= _DRAG * steepest:
            break
        steepest, later = max(steepest, slope), (touch, float(y[:flat].mean()))
        (drift, _), covariance = least_squares(_line(x[:flat]), y[:flat], noise)
        rises = drift > max(_DRAG * steepest, 2.5 * np.sqrt(np.nan_to_num(covariance[0, 0])))
        if flat >= 4:
            _, _, earlier_slope, earlier_gain = _hinge(x[:flat], y[:flat], noise)
            rises |= earlier_gain > 2 * _SIGNIFICANT and earlier_slope > _DRAG * steepest
        half = (flat + rows) // 2
        if rises:
            rows = flat
        elif half - flat >= 3 and y[half - 1] - y[:flat].mean() > 15 * noise:
            rows = half  # The shorter the line, the less a bend in it moves the touch.
        else:
            return rows, later
    is_level = later and least_squares(_line(x[:rows]), y[:rows])[0][0] <= _DRAG * steepest
    return rows, later if is_level else None


def _line(x: Floats) -> Floats:
    """The basis of a straight line, whose coefficients are its slope and its value at x[0]."""
    return np.column_stack([x - x[0], np.ones(len(x))])


def _hinge(x: Floats, y: Floats, noise: float) -> tuple[int, float, float, float]:
    """The best fit of a level stretch and then a straight line.

    Returns the number of level rows, where the two meet, the line's slope, and by how many
    variances the squared residual is less than that of one straight line.
    """
    u, v = x - x[-1], y - y[0]
    sums = np.cumsum([np.ones(len(u)), u, v, u * u, u * v, v * v], axis=1)
    count, _, level_sum, _, _, level_squares = head = sums[:, 1:-2]
    n, su, sv, suu, suv, svv = sums[:, -1:] - head
    spread = np.maximum(suu - su**2 / n, 1e-24 + 1e-12 * suu)
    slopes = (suv - su * sv / n) / spread
    misses = level_squares - level_sum**2 / count + svv - sv**2 / n - slopes**2 * spread
    # A row at the hinge fits both sides. It counts as level.
    best = int(np.flatnonzero(misses <= misses.min() + 1e-12 * sums[5, -1])[-1])
    slope, rise = slopes[best], sv[best] / n[best] - level_sum[best] / count[best]
    touch = x[-1] + su[best] / n[best] - rise / slope if slope > 0 else x[0]
    straight = np.sum((y - _line(x) @ least_squares(_line(x), y)[0]) ** 2)
    variance = max(misses[best] / max(len(x) - 3, 1), noise**2)
    gain = (straight - misses[best]) / variance
    return best + 2, float(np.clip(touch, x[0], x[-1])), float(slope), float(gain)
