"""The condensation's floating-point rate, and that of dgemm: `python rate.py MESH CASE`.

Only the operations that are performed count: those of the dense Cholesky fronts, each once however
many places it serves. The time is that of the whole condensation, with assembly and analysis.
"""

import json
import sys
import time

import numpy as np
from scipy.linalg import blas

from scaleplate.fem.substrate.linear import substructure
from scaleplate.geometry.grading import MESH_LEVELS
from scaleplate.input.case import load_case
from scaleplate.runtime.models import mesh_for

_SIZE, _REPEATS = 2000, 3


def dgemm_rate() -> float:
    """Operations a second in the best of some large matrix products."""
    a, b, c = (np.random.default_rng(seed).random((_SIZE, _SIZE)).T for seed in range(3))
    seconds = []
    for _ in range(_REPEATS):
        start = time.perf_counter()
        blas.dgemm(1.0, a, b, c=c, overwrite_c=1)
        seconds.append(time.perf_counter() - start)
    return 2 * _SIZE**3 / min(seconds)


def main() -> None:
    size, case = sys.argv[1:]
    mesh = mesh_for(load_case(case or None).design, "plate", MESH_LEVELS[size])
    start = time.perf_counter()
    substructure(mesh)
    seconds = time.perf_counter() - start
    # The count comes from the factors, which the timed run does not keep.
    kept = substructure(mesh, keep_fields=True).expansion
    lists = [kept.fronts, *(strip.fronts for strip in kept.strips)]
    lists += [factor.fronts for _, factor in kept.segments.values()]
    operations = sum(front.operations for fronts in lists for front in fronts)
    print(json.dumps({"seconds": seconds, "operations": operations, "dgemm": dgemm_rate()}))


if __name__ == "__main__":
    main()
