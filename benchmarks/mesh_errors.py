"""Measure what the mesh's method rests on: volumetric locking, and the honesty of its error bars.

python benchmarks/mesh_errors.py locking
python benchmarks/mesh_errors.py bars --seeds 7 14 16 19 28 87
"""

import argparse
import math

from random_cases import random_design

from scaleplate.comparison.fits.stiffness_summary import converge
from scaleplate.fem.adaptivity.refine import adapt, adapted_mesh
from scaleplate.fem.materials import interface as materials
from scaleplate.fem.response.stiffness import Stiffness, stiffness_of
from scaleplate.fem.substrate.linear import reduce_model, substructure
from scaleplate.geometry.design import Design
from scaleplate.geometry.mesh import Mesh, build_mesh

LEVELS = (-1.0, 0.0, 1.0, 2.0)


def solved(mesh: Mesh) -> Stiffness:
    return stiffness_of(reduce_model(substructure(mesh)))


def locking() -> None:
    """The paper's unrefined cell, with more or less of K/μ integrated at every point."""
    print("nu, pointwise K/mu | k_theta from coarse to fine | plain cf_x at h = 5 and 1, draft")
    ratios = [(nu, math.inf) for nu in (0.45, 0.49, 0.499)] + [(0.499, c) for c in (100, 50, 10)]
    for nu, materials.POINTWISE_BULK_RATIO in ratios:
        design = Design().with_values({"substrate.poisson_ratio": nu})
        springs = [f"{solved(build_mesh(design, 'cell', level)).k_theta:.2f}" for level in LEVELS]
        plates = (design.with_values({"substrate.thickness": h}) for h in (5, 1))
        plain = [f"{solved(build_mesh(each, 'cell', 0, plain=True)).cf_x:.4f}" for each in plates]
        print(nu, materials.POINTWISE_BULK_RATIO, "|", *springs, "|", *plain, flush=True)


def bars(seeds: list[int]) -> None:
    """The draft's estimated error and extrapolated limit, against the limit from finer meshes."""
    print("seed, constant, estimated and found error of the draft, miss of its limit over its bar")
    for seed in seeds:
        design = random_design(seed)
        meshes = {level: solved(adapted_mesh(design, "cell", level)) for level in LEVELS}
        rough, fine = (converge({k: meshes[k] for k in some}) for some in (LEVELS[:3], LEVELS[1:]))
        for name, estimated in zip(("k_theta", "cf_x", "cf_z"), adapt(design).errors, strict=True):
            found = 1 - fine[name].limit / fine[name].values[0]
            miss = abs(rough[name].limit - fine[name].limit) / rough[name].error
            print(f"{seed} {name} {estimated:.3f} {found:.3f} {miss:.2f}", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=["locking", "bars"])
    parser.add_argument("--seeds", type=int, nargs="+", default=[7, 14, 16, 19, 28, 87])
    options = parser.parse_args()
    if options.part == "locking":
        locking()
    else:
        bars(options.seeds)
