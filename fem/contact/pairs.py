"""Which scales can touch which: the model's own, and their mirror or periodic images."""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sparse

from scaleplate.fem.loads.boundary import MIRROR_KEEPS, bending_field
from scaleplate.fem.substrate.ties import root_points
from scaleplate.geometry.arrays import Floats, Ints
from scaleplate.geometry.design import Design
from scaleplate.geometry.layout import Layout, Model

_REACH = 0.75
"""A scale shorter than this share of the way to the root line behind it meets only substrate."""


@dataclass(frozen=True)
class Neighbourhood:
    """The model's scales, then their images. `source` is the scale that each is a copy of."""

    layout: Layout
    source: Ints
    own: int


def neighbourhood(design: Design, model: Model, layout: Layout) -> Neighbourhood:
    """The whole plate, or the cell with the period before it and the periods beside both."""
    own = np.arange(len(layout))
    if model == "plate":
        mirrored = own[layout.z_min > 0]
        source = np.append(own, mirrored)
        z_min = np.append(layout.z_min, -layout.z_max[mirrored])
        z_max = np.append(layout.z_max, -layout.z_min[mirrored])
        return Neighbourhood(
            Layout(layout.row[source], layout.x[source], z_min, z_max), source, len(own)
        )
    source = np.tile(own, 4)
    row = layout.row[source] - np.repeat([0, 2, 0, 2], len(own))
    shift = np.repeat([0, 0, 2, 2], len(own)) * design.stagger
    z_min, z_max = layout.z_min[source] + shift, layout.z_max[source] + shift
    return Neighbourhood(Layout(row, row * design.scales.spacing, z_min, z_max), source, len(own))


def image_motion(
    design: Design, model: Model, scales: Neighbourhood, motion: sparse.csr_matrix
) -> sparse.csr_matrix:
    """Extend `motion`, six rows for each of the model's scales, to the images.

    On the cell the last four columns of `motion` must be the parameters of `bending_field`.
    """
    copied = motion[(6 * scales.source[:, None] + np.arange(6)).ravel()]
    if model == "plate":
        flips = (np.arange(len(scales.source)) >= scales.own)[:, None] & ~MIRROR_KEEPS
        return sparse.csr_matrix(copied.multiply(np.where(flips, -1.0, 1.0).reshape(-1, 1)))
    field = bending_field(root_points(design, scales.layout))
    jump = (field - field[scales.source]).reshape(-1, 4)
    return copied + sparse.csr_matrix(np.pad(jump, [(0, 0), (motion.shape[1] - 4, 0)]))


def overlapping_pairs(design: Design, model: Model, scales: Neighbourhood) -> tuple[Ints, Ints]:
    """(lower, upper) for each overlap within the modelled half.

    A scale rests on the row behind it, or on the one behind that where it misses the first.
    """
    layout, size, own = scales.layout, design.scales, slice(scales.own)
    start = np.maximum(layout.z_min[:, None], layout.z_min[own])
    stop = np.minimum(layout.z_max[:, None], layout.z_max[own])
    rows = np.where(stop - start > 1e-9 * size.half_width, layout.row[own] - layout.row[:, None], 0)
    rows = np.where((rows == 1).any(axis=0), rows == 1, 2 * (rows == 2))
    middle, slack = (start + stop) / 2, 1e-9 * design.stagger
    inside = (middle > -slack) & ((middle < design.stagger + slack) | (model == "plate"))
    apart = rows * size.spacing * np.sin(design.theta0) > size.thickness
    lower, upper = np.nonzero(apart & inside & (design.eta > _REACH * rows))
    return lower, upper


def side_pairs(scales: Neighbourhood) -> tuple[Ints, Ints]:
    """Neighbours in a row, the one at lower z first."""
    order = np.lexsort([scales.layout.z, scales.layout.row])
    same_row = np.diff(scales.layout.row[order]) == 0
    return order[:-1][same_row], order[1:][same_row]


def pair_variables(
    chord: Floats, lower: Ints, upper: Ints, motion: sparse.csr_matrix, *, corotate: bool
) -> sparse.csr_matrix:
    """Nine rows for each pair: the change of the `chord` between its roots, and both rotations.

    A linear substrate's displacements are not those of any real shape once it turns far. So
    `corotate` subtracts the pair's own rigid rotation Ω in linearised form, and only what is left
    acts as a finite rotation. About x and y, Ω is the mean of the two scales' rotations, and about
    z it keeps the chord level. Ω comes from the solution, so turning the whole plate changes no
    gap, and the contact forces exert no net couple.
    """
    count, unit = len(lower), np.eye(12)
    shift, turn = unit[6:9] - unit[:3], np.zeros((count, 3, 12))
    if corotate:
        turn[:, :2] = (unit[3:5] + unit[9:11]) / 2
        turn[:, 2] = (shift[1] + chord[:, 2:] * turn[:, 0]) / chord[:, :1]
    carried = np.cross(turn, chord[:, :, None], axis=1)
    local = np.concatenate([shift - carried, unit[3:6] - turn, unit[9:12] - turn], axis=1)
    both = 6 * np.column_stack([lower, upper])[:, :, None] + np.arange(6)
    return block_diagonal(local) @ motion[both.ravel()]


def block_diagonal(blocks: Floats) -> sparse.csr_matrix:
    """A sparse matrix with the blocks of a (block, row, column) array along its diagonal."""
    count, rows, columns = blocks.shape
    indices = np.broadcast_to(np.arange(count * columns).reshape(count, 1, columns), blocks.shape)
    starts = columns * np.arange(count * rows + 1)
    return sparse.csr_matrix(
        (blocks.ravel(), indices.ravel(), starts), shape=(count * rows, count * columns)
    )
