"""The condensed substrate against closed forms and against one plain solve of the whole."""

import numpy as np
import pytest
import scipy.sparse as sparse
from scipy.sparse.linalg import splu
from scipy.spatial import KDTree
from skfem import Basis, ElementTetP2, ElementVector, MeshTet
from skfem.models.elasticity import lame_parameters, linear_elasticity

from scaleplate.fem.response.stiffness import abd_matrix, stiffness_of, twist_stiffness
from scaleplate.fem.substrate.linear import reduce_model, substructure
from scaleplate.fem.substrate.ties import TIE_PENALTY
from scaleplate.geometry.design import Design
from scaleplate.geometry.mesh import build_mesh

SLANTED = {"scales.embedded_length": 7, "scales.inclination_deg": 20, "substrate.length": 30}


@pytest.mark.parametrize("model", ["plate", "cell"])
@pytest.mark.parametrize("changes", [{}, SLANTED | {"substrate.poisson_ratio": 0.49}])
def test_a_plain_plate_is_kirchhoffs(reduced, small, model, changes):
    design = small.with_values(changes)
    result = stiffness_of(reduced(design, model, plain=True))
    expected = (1, 1, design.substrate.poisson_ratio)
    assert (result.cf_x, result.cf_z, result.coupling) == pytest.approx(expected, abs=1e-8)


def test_a_plain_cell_has_the_textbook_abd_matrix(reduced):
    design = Design()
    plane_stress = 2.5 / (1 - 0.25**2) * np.array([[1, 0.25, 0], [0.25, 1, 0], [0, 0, 0.375]])
    expected = np.kron(np.diag([5, 5**3 / 12]), plane_stress)
    mesh = build_mesh(design, "cell", 0, plain=True)
    assert abd_matrix(reduced(design, "cell", plain=True), twist_stiffness(mesh)) == pytest.approx(
        expected, abs=1e-7
    )


def test_scales_stiffen_the_top_of_the_cell_in_every_mode(reduced):
    mesh, cell = build_mesh(Design(), "cell", 0), reduced(Design(), "cell")
    abd = abd_matrix(cell, twist_stiffness(mesh))
    plain = abd_matrix(
        reduced(Design(), "cell", plain=True),
        twist_stiffness(build_mesh(Design(), "cell", 0, plain=True)),
    )
    added = abd - plain
    assert np.linalg.eigvalsh(added).min() > 0
    # What is added sits just under the top surface, so B/A is nearly h/2 in stretch and shear.
    assert np.diag(added[:3, 3:]) / np.diag(added[:3, :3]) == pytest.approx([2.4] * 3, rel=0.1)
    bending = np.linalg.inv(np.linalg.inv(abd)[3:5, 3:5]) / Design().rigidity
    assert bending[1, 1] == pytest.approx(stiffness_of(cell).cf_z)


def whole_plate(mesh):
    """Stiffness and displacements by scikit-fem's own form, exact elimination and SuperLU."""
    design, plate, layout = mesh.design, mesh.design.substrate, mesh.layout
    points = np.vstack([strip.points()[strip.tetrahedra()[:, :4]] for strip in mesh.strips])
    scale = np.concatenate([strip.element_scale() for strip in mesh.strips])
    flat = points.reshape(-1, 3)
    _, first, cells = np.unique(flat.round(7) + 0.0, axis=0, return_index=True, return_inverse=True)
    tetrahedra = MeshTet(flat[first].T.copy(), cells.reshape(-1, 4).T.copy())
    basis = Basis(tetrahedra, ElementVector(ElementTetP2()), intorder=2)
    form = linear_elasticity(*lame_parameters(plate.youngs_modulus, plate.poisson_ratio))
    stiffness = form.assemble(basis)

    (x, y, z), direction, size = basis.doflocs, np.arange(basis.N) % 3, 6 * len(layout)
    follow, free = np.zeros((basis.N, size + 4)), np.ones(basis.N, bool)
    for i in range(len(layout)):
        dofs = np.unique(basis.element_dofs[:, scale == i])
        free[dofs] = False
        for k in range(3) if layout.z_min[i] > 0 else (0, 1):
            follow[dofs, 6 * i + k] = direction[dofs] == k
        for k in range(3) if layout.z_min[i] > 0 else (2,):
            rotated = np.cross(np.eye(3)[k], basis.doflocs[:, dofs].T)
            follow[dofs, 6 * i + 3 + k] = rotated[np.arange(len(dofs)), direction[dofs]]
    ends = (direction == 0) & np.isclose(abs(x), plate.length / 2)
    sides = (direction == 2) & (np.isclose(z, 0) | np.isclose(z, plate.width / 2))
    follow[:, size:] = np.array([ends * x, sides * z, -x * y * ends, -y * z * sides]).T
    pin = np.flatnonzero((direction == 1) & np.isclose(y, -plate.thickness / 2))[0]
    free[ends | sides] = free[pin] = False
    transform = sparse.hstack(
        [sparse.identity(basis.N, format="csc")[:, free], follow[:, follow.any(axis=0)]], "csc"
    )
    matrix = (transform.T @ stiffness @ transform).tocsc()
    factor = splu(matrix[:-2, :-2], "MMD_AT_PLUS_A", 0, options={"SymmetricMode": True})
    modes = np.vstack([-factor.solve(matrix[:-2, -2:].toarray()), np.eye(2)])
    factors = modes.T @ matrix @ modes / (design.rigidity * plate.length * plate.width / 2)
    return factors, basis.doflocs[:, ::3].T, (transform @ modes).reshape(-1, 3, 2)


def test_penalty_ties_and_strips_match_exact_elimination_of_the_whole_plate(small):
    mesh = build_mesh(small.with_values({"substrate.length": 34}), "plate", -1)
    factors, points, field = whole_plate(mesh)
    condensed = substructure(mesh, keep_fields=True)
    model = reduce_model(condensed)
    result = stiffness_of(model)
    assert (result.cf_x, result.cf_z, result.coupling) == pytest.approx(
        (factors[0, 0], factors[1, 1], factors[0, 1]), rel=1e-6
    )
    assert result.cf_z > 1.5

    retained = model.retained[:, : model.numbering.size] @ model.linear_response()
    ours = np.vstack(condensed.expansion.displacements(retained))
    theirs = field[KDTree(points).query(np.vstack([s.points() for s in mesh.strips]))[1]]
    difference = ours - theirs
    difference[:, 1] -= difference[0, 1]  # The two are pinned at different nodes.
    assert np.abs(difference).max() < 1e-6 * np.abs(ours).max()


def test_the_tie_is_insensitive_to_its_penalty_over_two_decades():
    mesh = build_mesh(Design(), "cell", 0)

    def constants(penalty):
        result = stiffness_of(reduce_model(substructure(mesh, penalty=penalty)))
        return result.cf_x, result.cf_z, result.k_theta

    assert constants(TIE_PENALTY / 10) == pytest.approx(constants(TIE_PENALTY * 10), rel=1e-6)
    assert constants(1e-3)[1] < 0.99 * constants(TIE_PENALTY)[1]
