import numpy as np
import pytest

from scaleplate.comparison.findings.specimen import engaged_stiffness

X = np.arange(0.0, 9, 2)
FORCE = X + 2 * (X - 1).clip(0) + 50 * (X - 6).clip(0)
CORNER = {"displacement": 1.0, "force": 1.0}


@pytest.mark.parametrize(("credible", "slope"), [(5, 3), (1.5, 3), (0.9, None)])
def test_stiffening_is_judged_inside_the_credible_range(credible, slope):
    assert engaged_stiffness(X, FORCE, CORNER, credible) == pytest.approx(slope)
