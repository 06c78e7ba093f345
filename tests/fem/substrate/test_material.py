"""The linear stiffness against its weak form, and selective integration of the bulk modulus."""

import numpy as np
import pytest

from scaleplate.fem.materials.linear_elastic import LinearElastic
from scaleplate.fem.response.stiffness import stiffness_of
from scaleplate.fem.substrate.assembly import reference_stiffness, strip_stiffness
from scaleplate.fem.substrate.linear import reduce_model, substructure
from scaleplate.geometry.design import Design
from scaleplate.geometry.mesh import build_mesh


def rubber(poisson_ratio=0.499):
    return Design().with_values({"substrate.poisson_ratio": poisson_ratio})


def cell_stiffness(design, level, plain=False):
    return stiffness_of(reduce_model(substructure(build_mesh(design, "cell", level, plain=plain))))


@pytest.mark.parametrize("poisson_ratio", [0.25, 0.499])
def test_the_fast_assembly_gives_the_matrix_of_the_weak_form(poisson_ratio):
    design = rubber(poisson_ratio)
    strip = build_mesh(design, "cell", -2).strips[0]
    assert strip.mirrored.any() and not strip.mirrored.all()
    assert np.ptp(np.diff(strip.planes)) > 0.1
    expected = reference_stiffness(strip, design.substrate)
    assert abs(strip_stiffness(strip, design.substrate) - expected).max() < 1e-12 * expected.max()


def test_the_averaged_part_starts_from_zero_above_the_usual_ratios():
    materials = [LinearElastic.of(rubber(nu).substrate) for nu in np.linspace(0.49, 0.499, 901)]
    share = np.array([each.split_bulk_modulus()[1] / each.bulk_modulus for each in materials])
    assert share[0] == 0
    assert 0 <= np.diff(share).min() <= np.diff(share).max() < 2e-3
    assert share[-1] > 0.85


@pytest.mark.parametrize("thickness", [1, 5])
def test_a_plain_nearly_incompressible_plate_has_kirchhoffs_stiffness(thickness):
    plain = cell_stiffness(rubber().with_values({"substrate.thickness": thickness}), 0, plain=True)
    assert (plain.cf_x, plain.cf_z, plain.coupling) == pytest.approx((1, 1, 0.499), abs=5e-3)


def test_a_mesh_stiffens_no_further_as_the_substrate_becomes_incompressible():
    soft, silicone, rigid = (cell_stiffness(rubber(nu), -1).k_theta for nu in (0.49, 0.499, 0.4999))
    assert silicone / soft < 1.05
    assert rigid / silicone < 1.01
