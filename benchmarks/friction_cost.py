"""The CPU time of the paper's plate with friction over that without, in 40 increments.

python benchmarks/friction_cost.py --mesh draft
"""

import argparse
import time

from threadpoolctl import threadpool_limits

import scaleplate
from scaleplate.fem.response.bending import bend_along, two_steps
from scaleplate.fem.solver.problem import linear_problem
from scaleplate.fem.substrate.linear import reduce_model, substructure
from scaleplate.geometry.design import Design
from scaleplate.geometry.grading import MESH_LEVELS
from scaleplate.geometry.mesh import build_mesh

PATHS = {
    "path to (0.06, 0)": two_steps(0.06, 0.0, "transverse", 40),
    "path to (0.04, -0.03)": two_steps(0.04, -0.03, "transverse", 40),
    "cycle to (0.04, 0)": two_steps(0.04, 0.0, "transverse", 20, unload=True),
}


def seconds(friction: float, mesh: str) -> dict[str, float]:
    """Each path alone, then `solve` along the first from nothing."""
    design, times = Design().with_values({"scales.friction": friction}), {}
    model = reduce_model(substructure(build_mesh(design, "plate", MESH_LEVELS[mesh])))
    for name, ramps in PATHS.items():
        start = time.process_time()
        if bend_along(linear_problem(model), ramps).stop != "target":
            raise SystemExit(f"The {name} ended early.")
        times[name] = time.process_time() - start
    start, case = (
        time.process_time(),
        {"scales": {"friction": friction}, "loads": {"increments": 40}},
    )
    scaleplate.solve(case, psi_bar=0.06, omega_bar=0.0, mesh=mesh, cache=False)
    return times | {"whole solve": time.process_time() - start}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--mesh", choices=MESH_LEVELS, default="draft")
    parser.add_argument("--friction", type=float, default=0.25)
    options = parser.parse_args()
    with threadpool_limits(1):
        smooth, rough = (seconds(friction, options.mesh) for friction in (0.0, options.friction))
    for name, time_ in smooth.items():
        print(f"{name:22} {time_:6.2f} s {rough[name]:6.2f} s {rough[name] / time_:5.1f} times")


if __name__ == "__main__":
    main()
