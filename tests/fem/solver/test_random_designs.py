"""A quick share of benchmarks/random_designs.py, with the seeds that are hardest to solve."""

import pytest
from random_designs import random_design, try_design

from scaleplate.fem.response.stiffness import stiffness_of
from scaleplate.fem.substrate.linear import reduce_model, substructure
from scaleplate.geometry.mesh import build_mesh


@pytest.mark.parametrize(
    ("model", "seed"),
    [("cell", seed) for seed in (0, 1, 2, 3, 9, 23, 70, 81, 128, 129, 148)]
    + [("plate", seed) for seed in (0, 1, 2)],
)
def test_a_random_design_passes_every_check(model, seed):
    checks, _ = try_design(seed, model)
    assert len(checks) >= 4
    assert [check for check in checks if not check.passed] == []


@pytest.mark.parametrize("seed", [22, 72], ids=["rows nearly meet", "nearly incompressible"])
def test_the_draft_mesh_resolves_the_spring_of_a_hard_design(seed):
    meshes = (build_mesh(random_design(seed), "cell", level) for level in (0.0, 1.0))
    draft, standard = (stiffness_of(reduce_model(substructure(mesh))).k_theta for mesh in meshes)
    assert 1 < draft / standard < 1.2
