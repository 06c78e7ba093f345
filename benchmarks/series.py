"""What verify's two series cost, and how far their display shape departs from the solution.

python benchmarks/series.py [MESH]
"""

import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pyvista

from scaleplate.fem.response.bending import bend
from scaleplate.fem.solver.problem import linear_problem
from scaleplate.geometry.grading import MESH_LEVELS
from scaleplate.input.case import load_case
from scaleplate.output.series import write_path_series
from scaleplate.runtime.models import model_with_fields
from scaleplate.verification.load_plan import written_paths


def widest_gap(scales: pyvista.DataSet, contacts: pyvista.DataSet) -> float:
    """The greatest height of a loaded contact above its lower scale, as shown."""
    between = contacts["lower_scale"] > 0
    boxes = scales.points.reshape(-1, 8, 3)[np.argsort(scales["scale"])]
    boxes = boxes[contacts["lower_scale"][between] - 1]
    normal = np.cross(boxes[:, 4] - boxes[:, 0], boxes[:, 1] - boxes[:, 0])
    height = ((contacts.points[between] - boxes[:, 3]) * normal).sum(axis=1)
    return float((height / np.linalg.norm(normal, axis=1)).max())


def figures(frame: pyvista.MultiBlock, energy: float) -> dict[str, float]:
    substrate, scales = frame["substrate"], frame["scales"]
    rest = substrate.warp_by_vector("display_displacement", factor=-1).compute_cell_sizes()
    stored = rest["Volume"] * substrate["energy_density_at_rest"]
    crushed, integrals = substrate["energy_density"] == 0, substrate.integrate_data()
    return {
        "error of the integrated energy_density": integrals["energy_density"][0] / energy - 1,
        "error of energy_density_at_rest": integrals["energy_density_at_rest"][0] / energy - 1,
        "share of cells crushed": crushed.mean(),
        "their share of the energy": stored[crushed].sum() / energy,
        "display_stretch": frame.field_data["display_stretch"][0],
        "largest display_lift": np.abs(scales["display_lift"]).max(),
        "widest gap at a loaded contact": widest_gap(scales, frame["contacts"]),
    }


def main(mesh: str = "standard") -> None:
    case = load_case(None, mesh=mesh)
    model, condensed = model_with_fields(case.design, "plate", MESH_LEVELS[mesh], False, 10)
    problem = linear_problem(model)
    for plan in written_paths(case):
        path = bend(problem, plan.psi_bar, plan.omega_bar, plan.first, case.loads.increments)
        with TemporaryDirectory() as scratch:
            start = time.process_time()
            index = write_path_series(Path(scratch), "s", path, case.output, condensed=condensed)
            seconds, files = time.process_time() - start, sorted(index.with_suffix("").iterdir())
            rows = {"CPU seconds": seconds, "MB": sum(f.stat().st_size for f in files) / 1e6}
            last = pyvista.read([file for file in files if file.suffix == ".vtm"][-1])
        print(plan.name)
        for name, value in (rows | figures(last, path.energy[-1])).items():
            print(f"  {name}: {value:.3g}")


if __name__ == "__main__":
    main(*sys.argv[1:])
