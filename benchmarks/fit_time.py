"""Time one loop on rollers, and a fit of modulus and friction to it: `python fit_time.py MESH`.

The specimen has weight and elastic scales, so that its force is not proportional to the modulus and
each trial needs a new simulation. The fit starts over 40% too high in both values. It is timed
without its correction for the mesh, which repeats the loading on another mesh. One JSON object is
printed.
"""

import json
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

from rig_calibration import LOOP_CASE, record

from scaleplate.comparison.findings.measured import measure
from scaleplate.geometry.grading import MESH_LEVELS
from scaleplate.runtime.models import mesh_for
from scaleplate.specimen.driver import bend_each_way
from scaleplate.specimen.rig_case import Specimen, rig_of, specimen_case
from scaleplate.specimen.simulator import Trials

CASE = {
    **LOOP_CASE,
    "substrate": LOOP_CASE["substrate"] | {"youngs_modulus": 0.6},
    "scales": LOOP_CASE["scales"] | {"youngs_modulus": 3000},
    "three_point": LOOP_CASE["three_point"] | {"travel": 2, "density": 1080, "scale_density": 1240},
    "units": {"length": "mm", "force": "N"},
}
KNOWN = {"substrate.youngs_modulus": 0.42, "scales.friction": 0.18}


def main() -> None:
    [size] = sys.argv[1:]
    case = specimen_case(CASE, size, None)
    rig = rig_of(case)
    specimen = Specimen(case, mesh_for(case.design, "plate", MESH_LEVELS[size]), rig, False)
    with tempfile.TemporaryDirectory() as folder:
        trials = Trials(specimen, bend_each_way(specimen, Path(folder)))

    start, ramps = time.perf_counter(), [(rig.travel, rig.increments), (0.0, rig.increments)]
    loop = record(CASE, KNOWN, size, "longitudinal", ramps)
    middle, simulator = time.perf_counter(), replace(trials.simulator(), mesh_factor=None)
    fit = measure("longitudinal", loop["displacement"], loop["force"], simulator).fit
    end = time.perf_counter()
    if fit.friction.value is None:
        sys.exit(f"The fit gave no friction. {fit.friction.reason}")
    count = sum(check.name == "convergence" for check in trials.checks)
    values = zip((fit.youngs_modulus.value, fit.friction.value), KNOWN.values(), strict=True)
    note = f"{count} simulations gave " + " and ".join(f"{a:.3g} for {b:g}" for a, b in values)
    print(json.dumps({"simulation": middle - start, "fit": end - middle, "note": note}))


if __name__ == "__main__":
    main()
