from dataclasses import replace

import numpy as np
import pytest

from scaleplate.comparison.checks.check import Check, merged
from scaleplate.comparison.findings.finite_strain import BothMaterials, error_warnings
from scaleplate.comparison.findings.study import Plan
from scaleplate.geometry.design import Design

LOAD = np.linspace(0, 0.04, 5)
FINITE = {"step": np.full(5, 2), "psi_bar": LOAD, "omega_bar": 0 * LOAD, "energy": LOAD**2}
FINITE |= {"delta_theta": LOAD - 0.02, "moment_z_bar": LOAD, "moment_x_bar": 0 * LOAD}


def compared(**linear):
    plan = Plan(0.04, 0, "transverse")
    return BothMaterials(Design(), "cell", plan, "target", FINITE | linear, FINITE, 2.5, [])


def test_the_credible_load_is_where_the_first_error_reaches_five_percent():
    path = compared(energy=LOAD**2 * (1 + 1.5 * LOAD), moment_z_bar=LOAD * (1 - 2 * LOAD))
    assert path.as_dict()["error"]["energy"] == pytest.approx(0.06)
    expected = {"psi_bar": pytest.approx(0.025), "omega_bar": 0, "limited_by": "moment_z"}
    assert path.credible_up_to() == expected


def test_a_rotation_or_a_moment_that_passes_through_zero_sets_no_limit():
    path = compared(delta_theta=FINITE["delta_theta"] + 1e-3, moment_x_bar=0.01 * LOAD)
    assert path.credible_up_to() == {"psi_bar": 0.04, "omega_bar": 0, "limited_by": None}


def test_merged_checks_keep_the_worst_value_and_count_every_failed_path():
    values = {"a": (1, 0.5), "b": (0, np.nan), "c": (1, 2.0)}
    checks = [Check("convergence", "", n, 0, where * n) for where, (n, _) in values.items()]
    checks += [Check("other", "", value, 1, where) for where, (_, value) in values.items()]
    count, other = merged(checks)
    assert (count.value, count.where, other.where, other.passed) == (2, "a; c", "b", False)
    [strict] = merged([Check("other", "", 0.5, 1, "loose"), Check("other", "", 0.2, 0.1, "strict")])
    assert (strict.where, strict.passed) == ("strict", False)


def test_the_largest_error_may_lie_inside_the_path_and_is_positive_where_linear_overstates():
    hump = 1 + np.array([0, 0.02, 0.08, 0.03, 0.01])
    finite = FINITE | {"moment_z_bar": -LOAD}
    path = replace(compared(moment_z_bar=-LOAD * hump), finite=finite)
    assert path.largest_errors()["moment_z"] == pytest.approx(0.08)
    assert "8.0% in the moments" in error_warnings([path])[0]
    assert error_warnings([compared(energy=1.04 * LOAD**2)]) == error_warnings([]) == []
