"""Recovers a known modulus and coefficient of friction from a noisy loop simulated on rollers.

    python benchmarks/rig_calibration.py

The loop has twice the increments of the fit's own simulations, and its force has 1% of noise. It
takes a few minutes, and exits 1 unless the two come back within 3% and 15%.
"""

import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

import scaleplate
from scaleplate.comparison.report.csv_file import write_csv
from scaleplate.fem.response.rig import rig_test
from scaleplate.geometry.grading import MESH_LEVELS
from scaleplate.input.case import load_case
from scaleplate.runtime.models import mesh_for
from scaleplate.specimen.rig_case import rig_of

CASE = {
    "substrate": {
        **{"length": 26, "width": 20, "thickness": 2},
        **{"youngs_modulus": 0.1, "material": "neo-hookean"},
    },
    "scales": {
        **{"spacing": 5, "exposed_length": 9, "embedded_length": 1.5, "friction": 0.3},
        **{"half_width": 6, "half_gap": 1, "thickness": 0.4, "inclination_deg": 12},
    },
    "mesh": {"size": "coarse"},
    "three_point": {"span": 18, "band_width": 1, "travel": 2.5, "increments": 10},
    "output": {"frames": 0},
}
MODULUS, FRICTION, ROWS = 0.07, 0.18, 200


def record() -> dict[str, np.ndarray]:
    """What a testing machine would log, at even steps of travel."""
    case = load_case(CASE)
    known = {"substrate.youngs_modulus": MODULUS, "scales.friction": FRICTION}
    mesh, rig = (
        mesh_for(case.design.with_values(known), "plate", MESH_LEVELS["coarse"]),
        rig_of(case),
    )
    test = rig_test(
        mesh, "longitudinal", replace(rig, increments=20), [(rig.travel, 20), (0.0, 20)]
    )
    steps = np.arange(len(test.force))
    rows = np.linspace(0, steps[-1], ROWS + 1)
    noise = 1 + 0.01 * np.random.default_rng(0).standard_normal(len(rows))
    return {
        "displacement": np.interp(rows, steps, test.displacement),
        "force": np.interp(rows, steps, test.force) * noise,
    }


def main() -> bool:
    with tempfile.TemporaryDirectory() as folder:
        write_csv(file := Path(folder, "loop.csv"), record())
        result = scaleplate.three_point(CASE, out=folder, measured=file, direction="longitudinal")
    [curve], met = result["measured"], True
    for name, known, limit in (("youngs_modulus", MODULUS, 0.03), ("friction", FRICTION, 0.15)):
        if curve[name] is None:
            print(f"{name}: not determined. {curve['reasons'][name]}")
            met = False
            continue
        miss, error = curve[name] / known - 1, curve["standard_errors"][name]
        print(f"{name}: {curve[name]:.4g} ± {error:.2g} for {known:g}, off by {miss:+.1%}")
        met &= abs(miss) <= limit
    print(*result["warnings"], sep="\n")
    return met


if __name__ == "__main__":
    sys.exit(not main())
