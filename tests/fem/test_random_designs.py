"""A quick share of benchmarks/random_designs.py, with the seeds that are hardest to solve."""

import pytest
from random_designs import try_design


@pytest.mark.parametrize(
    ("model", "seed"),
    [("cell", seed) for seed in (0, 1, 2, 3, 9, 23, 70, 81, 128, 129, 148)]
    + [("plate", seed) for seed in (0, 1, 2)],
)
def test_a_random_design_passes_every_check(model, seed):
    checks, _ = try_design(seed, model)
    assert len(checks) >= 4
    assert [check for check in checks if not check.passed] == []
