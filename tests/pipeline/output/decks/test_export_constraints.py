"""The constraints and contact pairs of small-strain decks, for each layout, side and load."""

import numpy as np
import pytest
from deck_reader import CASE, data, equations_of, members, points_of, read_cards

from scaleplate.geometry.mesh import build_mesh
from scaleplate.input.case import load_case
from scaleplate.output.decks.bodies import bodies_of
from scaleplate.output.decks.deck import deck_text
from scaleplate.output.decks.loading import Loading
from scaleplate.output.decks.region import region_of, region_unknowns


def mesh_of(model, sides="prescribed", **scales):
    case = CASE | {"scales": CASE["scales"] | scales, "loads": {"sides": sides}}
    return build_mesh(load_case(case).design, model, -1)


@pytest.mark.parametrize(
    ("model", "sides", "layout", "modulus", "chi_bar"),
    [
        ("plate", "prescribed", "staggered", "rigid", 0),
        ("cell", "prescribed", "staggered", "rigid", 0),
        ("cell", "prescribed", "staggered", 3000, 0),
        ("plate", "prescribed", "aligned", "rigid", 0.01),
        ("cell", "prescribed", "staggered", "rigid", 0.01),
        ("cell", "prescribed", "staggered", 3000, 0.01),
        ("plate", "free", "aligned", 3000, 0.01),
        ("cell", "free", "aligned", "rigid", 0.01),
    ],
)
def test_kirchhoffs_field_satisfies_every_constraint_of_the_abaqus_deck(
    model, sides, layout, modulus, chi_bar
):
    mesh = mesh_of(model, sides, layout=layout, youngs_modulus=modulus)
    loading = Loading(0.004, 0, "transverse", linear=False, chi_bar=chi_bar)
    cards = read_cards("".join(deck_text(mesh, loading, "abaqus", "", level=-3)))
    e_x, e_z, kappa, tau, chi = 0.013, -0.007, 0.05, 0.03, 2 * chi_bar
    g = chi_bar * (sides != "free")
    motion = {
        node: [
            (e_x - kappa * y) * x + (g / 2 - chi * y) * z,
            (kappa * x**2 + tau * z**2) / 2 + chi * x * z,
            (e_z - tau * y) * z + (g / 2 - chi * y) * x,
            *(-tau * z - chi * x, 0, kappa * x + chi * z),
        ]
        for node, (x, y, z) in points_of(cards).items()
    }
    values = [e_x, e_z, kappa * 5 / np.pi, tau * 4 / np.pi] + [g, chi * 5 / np.pi] * bool(chi)
    motion |= {n: [value] for n, value in zip(members(cards, "PARAMETERS"), values, strict=True)}
    equations = equations_of(cards)
    fixed = [(int(n), int(i)) for n, i, *_ in data(cards, "*BOUNDARY") if n.isdigit()]
    # A tied node lies on its scale's face only to the ten digits of the mesh.
    error = max(abs(sum(c * motion[n][i - 1] for n, i, c in terms)) for terms in equations)
    assert error < (1e-11 if modulus == "rigid" else 1e-9)
    assert all(abs(motion[n][i - 1]) < 1e-11 for n, i in fixed)
    assert max(map(len, equations)) < 30

    # Abaqus refuses a degree of freedom that is eliminated twice, or used once it is gone.
    bodies = [name.rpartition("=")[2] for name, _ in cards if name.startswith("*RIGID BODY")]
    pinned = [(n, i) for body in bodies for n in members(cards, body) for i in (1, 2, 3)]
    gone = [terms[0][:2] for terms in equations] + fixed + pinned
    assert len(bodies) == len(members(cards, "ROOTS")) * (modulus == "rigid")
    assert len(set(gone)) == len(gone)
    assert not set(gone) & {term[:2] for terms in equations for term in terms[1:]} - set(fixed)


@pytest.mark.parametrize(
    ("layout", "sideways"), [("staggered", [-4, -4, 4, 4]), ("aligned", [0, 0])]
)
def test_in_a_whole_cell_each_scale_rests_on_all_its_supports(layout, sideways):
    half = mesh_of("cell", layout=layout)
    region = region_of(half, whole=True)
    bodies = bodies_of(region, contact=True)
    upper, lower = bodies.roots[bodies.pairs.T]
    assert upper[:, 0] - lower[:, 0] == pytest.approx(5)
    assert sorted(upper[:, 2] - lower[:, 2]) == pytest.approx(sideways)
    assert region_unknowns(half, whole=True) == region.joined.points.size


def test_twist_is_applied_last():
    loading = Loading(0.004, -0.002, "longitudinal", linear=False, chi_bar=0.003)
    cards = read_cards("".join(deck_text(mesh_of("cell"), loading, "calculix", "")))
    given = [lines for name, lines in cards if name == "*BOUNDARY" and lines[0][0] == "PSI_BAR"]
    assert [[float(line[3]) for line in lines] for lines in given] == [
        [0, 0, 0],
        [0.004, 0, 0],
        [0.004, -0.002, 0],
        [0.004, -0.002, 0.003],
    ]


@pytest.mark.parametrize(("whole", "outermost"), [(False, []), (True, [-8, 8])])
def test_only_twist_tips_a_scale_at_the_side_onto_the_second_row_behind(whole, outermost):
    """The even rows reach further out than the odd ones, whose next scale is too narrow to keep."""
    case = CASE | {"substrate": CASE["substrate"] | {"length": 26, "width": 21}}
    half = build_mesh(load_case(case).design, "plate", -1)
    bodies = bodies_of(region_of(half, whole), contact=True)
    upper, lower = bodies.roots[bodies.pairs.T]
    tipped = upper[np.isclose(upper[:, 0] - lower[:, 0], 10), 2]
    assert np.unique(tipped) == pytest.approx(outermost, abs=1)
