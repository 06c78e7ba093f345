"""Draws the README's picture: the paper's plate at finite strain, on the coarse mesh.

python docs/images/anticlastic.py
"""

import shutil
from pathlib import Path
from tempfile import TemporaryDirectory

import scaleplate
from scaleplate.output.renders import render_views

case = {"output": {"frames": 1, "quadratic": True}}
plate = scaleplate.Plate(case, mesh="coarse", material="neo-hookean")
path = plate.bend([(0.025, 0), (0.025, -0.045)], increments=5)
assert path.passed and path.stop == "target"
with TemporaryDirectory() as scratch:
    folder = path.save(Path(scratch, "run"))
    render_views({"anticlastic": folder / "vtk" / "path.pvd"}, folder)
    shutil.copyfile(folder / "anticlastic.png", Path(__file__).with_suffix(".png"))
