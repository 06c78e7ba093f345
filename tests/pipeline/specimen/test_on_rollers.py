import csv

import numpy as np
import pytest

import scaleplate
from scaleplate.comparison.figures import style
from scaleplate.comparison.report.csv_file import write_csv
from scaleplate.fem.solver.failures import FAILURES
from scaleplate.output.paraview.frames import read_series
from scaleplate.specimen import driver

CASE = {
    "substrate": {"length": 22, "width": 20, "thickness": 2, "youngs_modulus": 0.1},
    "scales": {
        **{"spacing": 7, "exposed_length": 10, "embedded_length": 1.5},
        **{"half_width": 8, "half_gap": 1.5, "thickness": 0.5, "inclination_deg": 12},
    },
    "three_point": {"span": 17, "band_width": 1, "travel": 0.4, "increments": 2},
    "output": {"frames": 4},
}


def run(out, cores=1, **changes):
    """The result, and the figure, which is not drawn."""
    case = {name: values | changes.pop(name, {}) for name, values in CASE.items()}
    figures = []
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(driver, "usable_cores", lambda: cores)
        patch.setattr(style, "save", lambda figure, stem: figures.append(figure))
        return scaleplate.three_point(case, material="neo-hookean", out=out, **changes), *figures


@pytest.fixture(scope="module")
def solved(tmp_path_factory):
    out = tmp_path_factory.mktemp("rig")
    return out, *run(out)


def test_the_curves_start_at_first_touch_and_the_series_at_no_gravity(solved):
    out, result, figure = solved
    assert (result["passed"], result["converged"], result["mesh"]) == (True, True, "coarse")
    rows = list(csv.DictReader((out / "force.csv").read_text().splitlines()))
    for name in ("longitudinal", "transverse"):
        x, force = np.array(
            [[row["displacement"], row["force"]] for row in rows if row["direction"] == name], float
        ).T
        assert x == pytest.approx([0, 0.2, 0.4])
        assert (force[0], force.max()) == pytest.approx((0, result[name]["peak_force"]), rel=1e-5)
        assert len(read_series(out / "vtk" / f"{name}.pvd")) == 4
    assert not figure.axes[0].patches


def test_a_helper_process_gives_the_same_results(solved, tmp_path):
    alone, (beside, _) = solved[1], run(tmp_path, cores=2, output={"frames": 0})
    for name in ("longitudinal", "transverse"):
        for key in ("force", "sag", "stiffness"):
            assert beside[name][key] == pytest.approx(alone[name][key], rel=1e-6)


def test_a_curve_of_the_rig_gives_back_its_modulus(solved, tmp_path, capsys):
    x, force = np.loadtxt(solved[0] / "force.csv", delimiter=",", skiprows=1, usecols=(1, 2))[:3].T
    rows = np.linspace(0, x[-1], 21)
    write_csv(tmp_path / "test.csv", {"displacement": rows, "force": np.interp(rows, x, force)})
    result, _ = run(
        tmp_path,
        substrate={"youngs_modulus": 0.05},
        output={"frames": 0},
        measured=tmp_path / "test.csv",
        direction="longitudinal",
    )
    correction = result["measured"][0]["mesh_correction"]
    assert correction["uncorrected_modulus"] == pytest.approx(0.1, rel=0.005)
    assert 1 < correction["factor"] < 1.2
    assert "The longitudinal fit on the draft mesh" in capsys.readouterr().err


def test_a_specimen_that_collapses_under_its_weight_is_reported_and_fails(tmp_path):
    (tmp_path / "test.csv").write_text("displacement,force\n0,0\n0.1,1\n0.2,2\n0.3,3")
    result, figure = run(
        tmp_path,
        substrate={"length": 20, "thickness": 1, "youngs_modulus": 1e-4},
        scales={"exposed_length": 2},
        three_point={"span": 19, "band_width": 0.5},
        measured=tmp_path / "test.csv",
    )
    along = result["longitudinal"]
    assert along["stop"] in FAILURES and (along["sag"], along["peak_force"]) == (None, None)
    assert not (result["converged"] or result["passed"])
    assert any(f"cannot take its full weight: {along['stop']}" in w for w in result["warnings"])
    assert f"{along['stop']} under its own weight" in figure.axes[0].texts[0].get_text()
    assert result["measured"][0]["youngs_modulus_candidates"]["longitudinal"] is None


def test_a_fit_whose_trial_collapses_under_its_weight_does_not_pass(tmp_path):
    """The case itself is sound. The measured curve is so soft that the trial collapses."""
    (tmp_path / "test.csv").write_text("displacement,force\n0,0\n0.1,1e-6\n0.2,2e-6\n0.3,3e-6")
    result, _ = run(
        tmp_path, output={"frames": 0}, measured=tmp_path / "test.csv", direction="longitudinal"
    )
    assert (result["longitudinal"]["stop"], result["transverse"]["stop"]) == ("target", "target")
    assert (result["passed"], result["converged"]) == (False, False)
    assert result["checks"][0]["where"].startswith("longitudinal fit at modulus")
    assert result["measured"][0]["youngs_modulus"] is None
