"""Decks with elastic scales: their solids, their ties, and CalculiX's energy for them."""

import numpy as np
import pytest
from deck_reader import CASE, data, equations_of, members, points_of, read_cards

from scaleplate.geometry.mesh import build_mesh
from scaleplate.input.case import load_case
from scaleplate.output.decks.deck import deck_text
from scaleplate.output.decks.loading import Loading

ELASTIC = CASE | {"scales": CASE["scales"] | {"youngs_modulus": 3000, "poisson_ratio": 0.3}}


def cards_of(case, model, loading, solver="calculix"):
    mesh = build_mesh(load_case(case).design, model, -1)
    return read_cards("".join(deck_text(mesh, loading, solver, "", level=-1)))


def bricks_of(cards, name):
    """A brick's number and twenty nodes take two lines."""
    lines = data(cards, f"*ELEMENT, TYPE=C3D20R, ELSET={name}")
    return np.array([int(n) for line in lines for n in line if n]).reshape(-1, 21)[:, 1:]


@pytest.mark.parametrize(("chi_bar", "scales"), [(0, 1), (0.01, 2)])
def test_the_bricks_fill_the_scales_and_images_add_nothing(chi_bar, scales):
    """Half a cell holds two half scales, and a twisted one two whole scales."""
    cards = cards_of(ELASTIC, "cell", Loading(0.01, 0, "transverse", False, chi_bar=chi_bar))
    points = points_of(cards)
    corners = np.array([[points[node] for node in brick] for brick in bricks_of(cards, "SCALES")])
    volumes = np.linalg.det(corners[:, [1, 3, 4]] - corners[:, :1])
    assert volumes.min() > 0 and volumes.sum() == pytest.approx(scales * 14 * 6 * 0.05)
    _, stiff, image = np.array(data(cards, "*ELASTIC"), float)
    assert stiff.tolist() == [3000, 0.3] and image[0] < 1e-5 and len(bricks_of(cards, "IMAGES"))


@pytest.mark.parametrize("thickness", [0.05, 0.4], ids=["buried", "uncovered"])
def test_every_bonded_node_follows_a_scale_through_a_large_rotation(thickness):
    case = ELASTIC | {"scales": ELASTIC["scales"] | {"thickness": thickness}}
    cards = cards_of(case, "plate", Loading(0.01, 0, "transverse", False, finite_strain=True))
    points, in_scales = points_of(cards), set(bricks_of(cards, "SCALES").ravel())
    ties = [terms for terms in equations_of(cards) if terms[-1][0] in in_scales]
    rotation = np.array([[np.cos(1), -np.sin(1), 0], [np.sin(1), np.cos(1), 0], [0, 0, 1]])
    # The mesh's nodes are rounded to ten digits of the row spacing.
    motion = {node: rotation @ point - point + [1, 2, 0] for node, point in points.items()}
    assert max(abs(sum(c * motion[n][i - 1] for n, i, c in terms)) for terms in ties) < 1e-8
    bonded = sum(
        (s.node_scale() >= 0).sum() for s in build_mesh(load_case(case).design, "plate", -1).strips
    )
    assert sum(terms[0][1] == 2 for terms in ties) == bonded
    tips, roots = ([points[node] for node in members(cards, name)] for name in ("TIPS", "ROOTS"))
    assert np.linalg.norm(np.subtract(tips, roots), axis=1) == pytest.approx(12)


def test_the_scales_share_the_decks_unit_of_force():
    case = CASE | {"substrate": CASE["substrate"] | {"youngs_modulus": 1e11}}
    case["scales"] = CASE["scales"] | {"youngs_modulus": 2e14}
    cards = cards_of(case, "plate", Loading(0.01, 0, "transverse", False, finite_strain=True))
    [[c10, _]], [[modulus, _]] = data(cards, "*HYPERELASTIC, NEO HOOKE"), data(cards, "*ELASTIC")
    assert float(modulus) == 2e11 and float(c10) == pytest.approx(1e8 / 5)
