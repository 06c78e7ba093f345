"""The lateral lock of twisted aligned rows, by the refined theory and on the periodic cell."""

import numpy as np
import pytest

from scaleplate import Cell
from scaleplate.analytical.constants import PAPER_LAWS
from scaleplate.analytical.theory import Theory
from scaleplate.geometry.design import Design, Scales


@pytest.mark.parametrize("psi_bar", [0.0, 0.03])
def test_the_theory_locks_where_the_cell_does(psi_bar):
    cell = Cell({"scales": {"layout": "aligned"}, "output": {"frames": 0}}, mesh="coarse")
    path = cell.bend([(psi_bar, 0), (psi_bar, 0, 0.06)], increments=3)
    design = Design(scales=Scales(layout="aligned"))
    theory = Theory(design, PAPER_LAWS.constants(design), refined=True)
    chi, lock = theory.first_lock("chi", np.pi * psi_bar, np.pi * 0.06)
    assert (path.stop, lock) == ("lateral lock", "lateral")
    assert chi / np.pi == pytest.approx(path["chi_bar"][-1], rel=0.1)
