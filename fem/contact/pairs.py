"""Which scales can touch which: the model's own, and their mirror or periodic images."""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sparse

from scaleplate.fem.linalg.sparse_products import block_diagonal
from scaleplate.fem.loads.faces import bending_field
from scaleplate.fem.scales.frames import root_points
from scaleplate.fem.scales.interface import rigid_dofs
from scaleplate.fem.scales.rigid import RIGID
from scaleplate.geometry.arrays import Bools, Floats, Ints
from scaleplate.geometry.design import Design
from scaleplate.geometry.layout import Layout, Model

_REACH = 0.75
"""A scale shorter than this share of the way to the root line behind it meets only substrate."""


@dataclass(frozen=True)
class Neighbourhood:
    """The scales that are solved for, followed by the images of them that they can touch.

    Attributes:
        layout: Where all of these stand.
        source: For each, the solved scale of which it is a copy.
        own: The number of solved scales.
    """

    layout: Layout
    source: Ints
    own: int


def neighbourhood(design: Design, model: Model, layout: Layout) -> Neighbourhood:
    """Add images to the scales of a mesh, which are in `layout`.

    Half a plate gains its mirror image. A cell gains the period before it along x, and the period
    beside each of those two along z.
    """
    own = np.arange(len(layout))
    if model == "plate":
        mirrored = own[layout.z_min > 0]
        source = np.append(own, mirrored)
        z_min = np.append(layout.z_min, -layout.z_max[mirrored])
        z_max = np.append(layout.z_max, -layout.z_min[mirrored])
        whole = Layout(layout.row[source], layout.x[source], z_min, z_max)
        return Neighbourhood(whole, source, len(own))
    source = np.tile(own, 4)
    row = layout.row[source] - np.repeat([0, 2, 0, 2], len(own))
    shift = np.repeat([0, 0, 2, 2], len(own)) * design.stagger
    z_min, z_max = layout.z_min[source] + shift, layout.z_max[source] + shift
    return Neighbourhood(Layout(row, row * design.scales.spacing, z_min, z_max), source, len(own))


def image_motion(
    design: Design, model: Model, scales: Neighbourhood, root_motion: sparse.csr_matrix
) -> sparse.csr_matrix:
    """Extend the root motions of the solved scales to their images.

    A mirror image reverses the motions that are not symmetric. A periodic image moves as its source
    does, plus the change of the linear `bending_field` between their roots.

    Args:
        design: The dimensions.
        model: Whether this is a plate or a cell.
        scales: The solved scales and their images.
        root_motion: Gives the six motions of each solved scale in turn, from the retained degrees
            of freedom. On a cell, the last of those must be the parameters of `bending_field`.

    Returns:
        The same for all of `scales`.
    """
    copied = root_motion[rigid_dofs(scales.source)]
    if model == "plate":
        reverses = (np.arange(len(scales.source)) >= scales.own)[:, None] & ~RIGID.symmetric
        return sparse.csr_matrix(copied.multiply(np.where(reverses, -1.0, 1.0).reshape(-1, 1)))
    field = bending_field(root_points(design, scales.layout))
    jump = (field - field[scales.source]).reshape(-1, field.shape[2])
    return copied + sparse.csr_matrix(np.pad(jump, [(0, 0), (copied.shape[1] - jump.shape[1], 0)]))


def overlapping_pairs(design: Design, model: Model, scales: Neighbourhood) -> tuple[Ints, Ints]:
    """Find the pairs of scales of which one can rest on the other.

    A scale rests on the row behind it, or on the row behind that where it misses the first. Only
    overlaps whose middle lies within the meshed width are kept, since the rest are their images.

    Returns:
        The lower and the upper scale of each pair, numbered within `scales`.
    """
    size, (rows, width, in_mesh) = design.scales, _compared(design, model, scales)
    rows = np.where(width > 1e-9 * size.half_width, rows, 0)
    rows = np.where((rows == 1).any(axis=0), rows == 1, 2 * (rows == 2))
    apart = rows * size.spacing * np.sin(design.theta0) > size.thickness
    lower, upper = np.nonzero(apart & in_mesh & (design.eta > _REACH * rows))
    return lower, upper


def passing_pairs(design: Design, model: Model, scales: Neighbourhood) -> tuple[Ints, Ints]:
    """Find scales of successive rows that just miss each other sideways at rest.

    That happens when the gaps in a row are at least as wide as its scales. Such a pair can meet at
    its side edges once the top surface contracts.

    Returns:
        The scale in the row behind and the one in front, numbered within `scales`.
    """
    rows, width, in_mesh = _compared(design, model, scales)
    misses = (width <= 1e-9 * design.scales.half_width) & (width > -design.stagger / 2)
    near = (rows == 1) & misses & (design.eta > _REACH)
    behind, in_front = np.nonzero(near & in_mesh)
    return behind, in_front


def _compared(design: Design, model: Model, scales: Neighbourhood) -> tuple[Ints, Floats, Bools]:
    """Compare every scale with every solved one. Each result has shape (n_scales, n_solved).

    Returns:
        How many rows the solved scale stands in front of the other; the width along z that the two
        share, which is negative if they lie apart; and whether the middle of that is in the mesh.
    """
    layout, own = scales.layout, slice(scales.own)
    start = np.maximum(layout.z_min[:, None], layout.z_min[own])
    stop = np.minimum(layout.z_max[:, None], layout.z_max[own])
    middle, slack = (start + stop) / 2, 1e-9 * design.stagger
    in_mesh = (middle > -slack) & ((middle < design.stagger + slack) | (model == "plate"))
    return layout.row[own] - layout.row[:, None], stop - start, in_mesh


def side_pairs(scales: Neighbourhood) -> tuple[Ints, Ints]:
    """Find the neighbours within each row: the scales at lower z, and those at higher z."""
    order = np.lexsort([scales.layout.z, scales.layout.row])
    same_row = np.diff(scales.layout.row[order]) == 0
    return order[:-1][same_row], order[1:][same_row]


def pair_variables(
    chord: Floats, lower: Ints, upper: Ints, root_motion: sparse.csr_matrix, *, corotate: bool
) -> sparse.csr_matrix:
    """Build the matrix that gives the nine variables of each pair of scales in turn.

    They are the change of the chord between the roots, the lower's angles, and the upper's angles.

    Args:
        chord: The vector from the lower's root to the upper's at rest, shape (n_pairs, 3).
        lower: The lower scale of each pair.
        upper: The upper scale of each pair.
        root_motion: Gives the six root motions of each scale in turn.
        corotate: Whether to measure each pair in its own frame, as a linear substrate needs. Its
            displacements are those of no real shape once it rotates far. So the pair's own rigid
            rotation Ω is subtracted in linearised form, and only what is left acts as a finite
            rotation. About x and y, Ω is the mean of the two scales' rotations, and about z it is
            the chord's. Because Ω comes from the solution, rotating the whole plate changes no gap,
            and the contact forces exert no net couple.
    """
    unit = np.eye(12)  # The lower's six motions, and then the upper's.
    shift, common = unit[6:9] - unit[:3], np.zeros((len(lower), 3, 12))
    if corotate:
        common[:, :2] = (unit[3:5] + unit[9:11]) / 2
        common[:, 2] = (shift[1] + chord[:, 2:] * common[:, 0]) / chord[:, :1]
    carried = np.cross(common, chord[:, :, None], axis=1)
    local = np.concatenate([shift - carried, unit[3:6] - common, unit[9:12] - common], axis=1)
    return block_diagonal(local) @ root_motion[rigid_dofs(np.column_stack([lower, upper]))]
