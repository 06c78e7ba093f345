"""The designs of a calibration: the grid that is fitted, and the side studies that test it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from statistics import median_low

from scaleplate.geometry.design import SCALE_MATERIAL, Design
from scaleplate.geometry.errors import InputError
from scaleplate.geometry.layout import Model, plate_layout, require_every_row
from scaleplate.input.offered import require_offered
from scaleplate.input.settings import Sweep

GRID = "grid"
BASE = "base"

_WIDTH, _GAP = "scales.half_width", "scales.half_gap"
_MODULUS, _POISSON = SCALE_MATERIAL
_STEEPEST_DEG = 60.0


@dataclass(frozen=True)
class Point:
    """One design, as its changes to the case. One that cannot be built has a `cause` instead.

    `study` is `GRID`, `BASE` for the case's own design, or the key that a side study varies.
    """

    study: str
    changes: Mapping[str, float]
    design: Design | None
    cause: str | None = None

    def name(self) -> str:
        """The design in words, for messages."""
        changes = ", ".join(f"{key} = {value:g}" for key, value in self.changes.items())
        return changes or "the case's own dimensions"


def plan(base: Design, sweep: Sweep, model: Model) -> list[Point]:
    """List the designs to solve: the grid, the case's own design `base`, and the side studies.

    The grid is every combination of the sweep's values, and the laws are fitted to it. A side study
    varies one dimension that the grid holds fixed, to test the laws where they were not fitted. If
    the grid gives rigid scales a list of moduli, the other designs take the middle one.

    Raises:
        InputError: No design of the grid can be built, or it varies what rigid scales do not have.
    """
    lists, material = sweep.values or default_grid(base), {}
    if not base.scales.elastic and _MODULUS in lists:
        material = {_MODULUS: median_low(lists[_MODULUS])}
    elif not base.scales.elastic and _POISSON in lists:
        raise InputError(f"sweep.{_POISSON} does nothing to rigid scales. Give {_MODULUS} too.")
    keep_pitch = (sweep.keep_pitch or not sweep.values) and _WIDTH in lists and _GAP not in lists
    points = []
    for values in product(*lists.values()):
        changes = dict(zip(lists, values, strict=True))
        if keep_pitch:
            changes[_GAP] = _tidy(base.stagger - changes[_WIDTH])
        points.append(_point(base, GRID, changes, model))
    if all(point.design is None for point in points):
        raise InputError(
            f"No design of the sweep can be built. With {points[0].name()}: {points[0].cause}"
        )
    side = [
        _point(base, key, material | {key: value}, model)
        for key, values in side_studies(base).items()
        if len(set(lists.get(key, ()))) < 2
        for value in values
    ]
    return [*points, _point(base, BASE, material, model), *side] if side else points


def default_grid(base: Design) -> dict[str, Sequence[float]]:
    """Three values each of the embedded length, thickness and half-width: 27 designs in all.

    The first two are halved and doubled. Where the double cannot be built, a quarter takes its
    place. The half-width only falls, so that neighbouring scales never overlap.

    >>> default_grid(Design())["scales.half_width"]
    [5.5, 6.5, 7.0]
    """
    values, grid = base.values(), dict[str, Sequence[float]]()
    largest: dict[str, float] = {}
    for key in ("scales.embedded_length", "scales.thickness"):
        fits = _point(base, GRID, largest | {key: 2 * values[key]}, "cell").design is not None
        grid[key] = [factor * values[key] for factor in ((0.5, 1, 2) if fits else (0.25, 0.5, 1))]
        largest[key] = grid[key][-1]
    width = values[_WIDTH]
    return grid | {_WIDTH: [_tidy(width * 11 / 14), _tidy(width * 13 / 14), width]}


def side_studies(base: Design) -> dict[str, list[float]]:
    """Other values of the dimensions that the paper's laws leave out."""
    plate, scales = base.substrate, base.scales
    angles = [factor * scales.inclination_deg for factor in (0.5, 2, 4)]
    ratios = sorted((0.0, 0.25, 0.45), key=lambda ratio: abs(ratio - plate.poisson_ratio))
    return {
        "scales.inclination_deg": [angle for angle in angles if angle <= _STEEPEST_DEG],
        "substrate.thickness": [plate.thickness / 2, plate.thickness * 2],
        "substrate.poisson_ratio": sorted(ratios[1:]),
        "scales.exposed_length": [0.0] if scales.exposed_length else [],
    }


def _point(base: Design, study: str, changes: Mapping[str, float], model: Model) -> Point:
    try:
        design = base.with_values(changes)
        require_offered(design, "cell")
        if model == "plate":
            plate_layout(design)  # It refuses too many scales.
            require_every_row(design)
    except InputError as error:
        return Point(study, changes, None, str(error))
    return Point(study, changes, design)


def _tidy(value: float) -> float:
    return float(f"{value:.12g}")
