import numpy as np
import pytest

from scaleplate.fem.linalg import subsets


def test_bordered_solves_match_direct_ones_without_factorising_again(monkeypatch):
    generator, factorised = np.random.default_rng(0), []
    root, right = generator.standard_normal((600, 700)), generator.standard_normal(600)
    matrix, factorise = root @ root.T, subsets.SubsetSolver._factorise
    monkeypatch.setattr(
        subsets.SubsetSolver, "_factorise", lambda *both: factorised.append(factorise(*both))
    )
    solve, subset = subsets.SubsetSolver(matrix, right), generator.random(600) < 0.8
    for _ in range(5):
        expected = np.zeros(600)
        expected[subset] = np.linalg.solve(matrix[np.ix_(subset, subset)], right[subset])
        assert solve(subset) == pytest.approx(expected, abs=1e-12)
        subset = subset ^ (generator.random(600) < 0.02)
    assert len(factorised) == 1
