import json
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
import pyvista

from scaleplate.fem.response.bending import bend
from scaleplate.fem.solver.problem import linear_problem
from scaleplate.fem.substrate.linear import reduce_model, substructure
from scaleplate.geometry.design import Design
from scaleplate.geometry.mesh import build_mesh
from scaleplate.output.paraview.series import frame_increments, write_series

FIELDS = {
    "substrate": {"strain", "stress", "von_mises", "energy_density"},
    "scales": {"scale", "row", "delta_theta", "display_lift"},
    "contacts": {"contact_force", "upper_scale", "lower_scale"},
}


@pytest.mark.skipif(not shutil.which("pvpython"), reason="ParaView's pvpython is not installed.")
def test_paraview_steps_through_a_series_that_was_moved(tmp_path):
    design = Design().with_values({"substrate.length": 14, "substrate.width": 16})
    condensed = substructure(build_mesh(design, "plate", -0.5), keep_fields=True)
    result = bend(linear_problem(reduce_model(condensed)), 0.04, -0.02, "longitudinal", 4)
    loads = {"psi_bar": result.psi_bar, "omega_bar": result.omega_bar}
    write_series(tmp_path / "first", "bent", condensed, result.path, frames=4, loads=loads)
    frame = pyvista.read(tmp_path / "first/bent/frame_003.vtm")
    moved = (tmp_path / "first").rename(tmp_path / "déplacé ici")
    script = Path(__file__).with_name("open_in_paraview.py")
    run = subprocess.run(["pvpython", script, moved / "bent.pvd"], capture_output=True, text=True)
    assert run.returncode == 0 and "ERR" not in run.stderr, run.stderr
    steps, chosen = json.loads(run.stdout.splitlines()[-1]), frame_increments(result.path, 4)
    assert [step["time"] for step in steps] == chosen
    for step, increment in zip(steps, chosen, strict=True):
        assert step["energy"] == pytest.approx(result.energy[increment], rel=1e-5)
        assert list(step["blocks"]) == list(FIELDS)
        for name, sums in step["blocks"].items():
            assert set(sums) >= FIELDS[name] | {"displacement", "display_displacement"}
            assert sums["psi_bar"] == pytest.approx(result.psi_bar[increment])
            assert sums["omega_bar"] == pytest.approx(-result.omega_bar[increment])
    for name, sums in steps[-1]["blocks"].items():
        for field in FIELDS[name]:
            assert sums[field] == pytest.approx(np.abs(frame[name][field]).sum(), rel=1e-4)
