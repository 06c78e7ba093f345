"""Measure what the fast assembly saves over the plain weak form: `python assembly.py [MESH]`.

It runs `scaleplate.stiffness` on the paper's plate, without the cache, once with each way to
assemble the unique segments. Each run is a new process, and its CPU time includes the imports and
the meshing. The fast way is worth keeping only while it saves a tenth of that time.
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from unittest.mock import patch

import psutil
from threadpoolctl import threadpool_limits

import scaleplate
from scaleplate.fem.substrate import assembly
from scaleplate.fem.substrate.linear import joined_segments
from scaleplate.geometry.grading import MESH_LEVELS


def run(method: str, mesh: str) -> tuple[float, float]:
    """Return this process's CPU seconds and C_f,z, assembling with the function named `method`."""
    assemble = getattr(assembly, method)
    with patch.object(joined_segments, "strip_stiffness", assemble), threadpool_limits(1):
        result = scaleplate.stiffness(mesh=mesh, cache=False)
    processes = [psutil.Process(), *psutil.Process().children(recursive=True)]
    return sum(sum(process.cpu_times()[:2]) for process in processes), result["cf_z"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("mesh", nargs="?", choices=MESH_LEVELS, default="draft")
    mesh, times = parser.parse_args().mesh, []
    for method in ("strip_stiffness", "reference_stiffness"):
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:
            seconds, cf_z = pool.submit(run, method, mesh).result()
        print(f"{method}: {seconds:.1f} CPU seconds, cf_z = {cf_z:.10f}", flush=True)
        times.append(seconds)
    print(f"The fast assembly saves {1 - times[0] / times[1]:.0%} of the time.")


if __name__ == "__main__":
    main()
