"""The linear three-point test, as the simulator that measured curves are fitted with."""

from collections.abc import Mapping, Sequence
from typing import Any

from scaleplate.comparison.findings.specimen import SMALL_DEFLECTION, through_engagement
from scaleplate.comparison.fits.specimen_calibration import Simulator
from scaleplate.fem.loads.bands import Direction, Rig
from scaleplate.fem.response.three_point import BendingTest
from scaleplate.geometry.arrays import Floats
from scaleplate.geometry.design import Design


def linear_simulator(
    design: Design,
    rig: Rig,
    tests: Mapping[Direction, BendingTest],
    ways: Mapping[str, Mapping[str, Any]],
) -> Simulator:
    """The weightless force is proportional to the modulus, so the solved tests serve for any."""
    own = design.substrate.youngs_modulus
    solved = {
        str(name): through_engagement(test.displacement, test.force, ways[name]["engagement"])
        for name, test in tests.items()
    }

    def simulate(
        direction: str, youngs_modulus: float, friction: float, turning_points: Sequence[float]
    ) -> tuple[Floats, Floats]:
        displacement, force = solved[direction]
        return displacement, force * youngs_modulus / own

    # A model that can unload with friction answers two turning points in `simulate`, and gives
    # its largest coefficient as `max_friction`.
    return Simulator(simulate, own, credible=SMALL_DEFLECTION * rig.span, max_friction=0.0)
