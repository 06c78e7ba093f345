"""Chains of springs, whose stiffness in series is known."""

import numpy as np
import pytest

from scaleplate.fem.linalg.chain import Link, join_chain
from scaleplate.fem.linalg.fronts import Block, eliminate
from scaleplate.fem.linalg.packed import packing_into, recover
from scaleplate.fem.linalg.storage import Storage
from scaleplate.geometry.errors import ScaleplateError

SPRING = np.array([[1.0, -1.0], [-1.0, 1.0]])


def test_springs_in_series_are_joined_in_a_logarithmic_number_of_steps():
    stiffness = [5.0, *[2.0, 3.0] * 500, 7.0]
    count = len(stiffness)
    nodes = np.array([count - 1, *range(count - 1), count])
    links, fronts = [Link(k, nodes[i : i + 2]) for i, k in enumerate(stiffness)], []
    store = packing_into(fronts, Storage())
    block = join_chain(links, count - 1, lambda kinds: [kinds[0] * SPRING], store)
    stretch = np.cumsum(1 / np.array([np.inf, *stiffness]))
    assert block.symmetric() == pytest.approx(SPRING / stretch[-1], rel=1e-9)
    assert len(fronts) <= 2 * np.log2(count)

    values = np.zeros((count + 1, 1))
    values[-1] = stretch[-1]
    recover(fronts, values)
    assert values[nodes, 0] == pytest.approx(stretch, rel=1e-9)


def test_a_block_in_any_order_is_eliminated_from_its_lower_triangle():
    random = np.random.default_rng(0)
    root = random.normal(size=(300, 400))
    matrix, order = root @ root.T, np.roll(np.arange(300), 40)
    block, _ = eliminate(np.arange(20), [Block(order, np.tril(matrix[np.ix_(order, order)]))])
    assert block.symmetric() == pytest.approx(np.linalg.inv(np.linalg.inv(matrix)[20:, 20:]))


def test_an_indefinite_front_is_refused():
    with pytest.raises(ScaleplateError, match="singular"):
        eliminate(np.arange(1), [Block(np.arange(2), -SPRING)])
