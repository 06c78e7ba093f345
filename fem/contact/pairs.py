"""Which scales can touch which: the model's own, and their mirror or periodic images."""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sparse

from scaleplate.fem.linalg.sparse_products import block_diagonal
from scaleplate.fem.loads.faces import bending_parameters, plate_field, twisting_parameters
from scaleplate.fem.scales.frames import root_points
from scaleplate.fem.scales.interface import rigid_dofs
from scaleplate.fem.scales.rigid import RIGID
from scaleplate.geometry.arrays import Bools, Floats, Ints
from scaleplate.geometry.design import Design
from scaleplate.geometry.layout import REACH, Layout, Model, periodic_across, rows_in_reach


@dataclass(frozen=True)
class Neighbourhood:
    """The scales that are solved for, followed by the images of them that they can touch.

    Attributes:
        layout: Where all of these stand.
        source: For each, the solved scale of which it is a copy.
        mirrored: Which are mirror images in z = 0. Their antisymmetric modes are their source's
            reversed.
        own: The number of solved scales.
        of_half: Whether those are the scales of half a body, whose solution is symmetric.
    """

    layout: Layout
    source: Ints
    mirrored: Bools
    own: int
    of_half: bool


def neighbourhood(design: Design, model: Model, layout: Layout) -> Neighbourhood:
    """Add images to the scales that are solved for, which are in `layout`.

    Half a plate or half a beam gains its mirror image. A cell gains the periods before it along x
    that its scales can reach. If it is periodic across too, it gains the periods beside those.
    """
    repeats_across = periodic_across(design, model)
    has_image = (layout.z_min > 0) & layout.is_half & (not repeats_across)
    period, source = layout.with_mirror_images(has_image)
    back = range(0, _passing_rows(design, layout.is_half) + 2 if model == "cell" else 1, 2)
    aside = ([0, 2] if layout.is_half else [0, 2, -2]) if repeats_across else [0]
    rows_back, columns_aside = (np.repeat(grid, len(period)) for grid in np.meshgrid(back, aside))
    copy = np.tile(np.arange(len(period)), len(back) * len(aside))
    row, shift = period.row[copy] - rows_back, columns_aside * design.stagger
    z_min, z_max = period.z_min[copy] + shift, period.z_max[copy] + shift
    placed = Layout(row, row * design.scales.spacing, z_min, z_max)
    return Neighbourhood(placed, source[copy], copy >= len(layout), len(layout), layout.is_half)


def image_motion(
    design: Design, model: Model, scales: Neighbourhood, root_motion: sparse.csr_matrix
) -> sparse.csr_matrix:
    """Extend the root motions of the solved scales to their images.

    A mirror image reverses the motions that are not symmetric. A periodic image moves as its source
    does, plus the change of the linear `plate_field` between their roots.

    Args:
        design: The dimensions.
        model: Whether this is a plate or a cell.
        scales: The solved scales and their images.
        root_motion: Gives the six motions of each solved scale in turn, from the retained degrees
            of freedom. On a cell, the last of those must be the parameters of bending, joined with
            those of twist unless the cell is a half.

    Returns:
        The same for all of `scales`.
    """
    signs = np.where(scales.mirrored[:, None] & ~RIGID.symmetric, -1.0, 1.0)
    copied = sparse.csr_matrix(
        root_motion[rigid_dofs(scales.source)].multiply(signs.reshape(-1, 1))
    )
    if model == "plate":
        return copied
    parameters = bending_parameters(design)
    if not scales.of_half:
        parameters = parameters.joined(twisting_parameters(design))
    field = plate_field(parameters)(root_points(design, scales.layout))
    jump = (field - signs[:, :, None] * field[scales.source]).reshape(-1, field.shape[2])
    return copied + sparse.csr_matrix(np.pad(jump, [(0, 0), (copied.shape[1] - jump.shape[1], 0)]))


def overlapping_pairs(
    design: Design, model: Model, scales: Neighbourhood, bend: bool
) -> tuple[Ints, Ints]:
    """Find the pairs of scales of which one can rest on the other.

    A scale rests on the row behind it, or on the row behind that where it misses the first. Half a
    body keeps only the overlaps whose middle lies within it, since the rest are their images.

    Twist also tips a scale over the side of its support. Where it overhangs that, as at the side of
    a plate, it can reach the scale two rows back. So a whole body has those pairs too. So do
    staggered scales that `bend`, because they can sag through the gap between their two supports.

    Returns:
        The lower and the upper scale of each pair, numbered within `scales`.
    """
    size, (rows, width, in_mesh) = design.scales, _compared(design, model, scales)
    rows = np.where(width > 1e-9 * size.half_width, rows, 0)
    next_row = rows == 1
    reaches_past = ~next_row.any(axis=0) | _overhangs(scales, next_row) & (not scales.of_half)
    reaches_past |= bend and size.layout == "staggered"
    rows = next_row + 2 * ((rows == 2) & reaches_past)
    apart = rows * size.spacing * np.sin(design.theta0) > size.thickness
    lower, upper = np.nonzero(apart & in_mesh & (rows_in_reach(design) > rows))
    return lower, upper


def butting_pairs(design: Design, model: Model, scales: Neighbourhood) -> tuple[Ints, Ints]:
    """Find the scales that stand end to end, with a tip too low to slide over the row behind.

    Short, thick and flat scales stand so. They meet if the top surface contracts enough.

    Returns:
        The scale in the row behind and the one in front, numbered within `scales`.
    """
    size, (rows, width, in_mesh) = design.scales, _compared(design, model, scales)
    too_low = size.spacing * np.sin(design.theta0) <= size.thickness and size.exposed_length > 0
    behind, in_front = np.nonzero(
        (rows == 1) & (width > 1e-9 * size.half_width) & in_mesh & too_low
    )
    return behind, in_front


def _overhangs(scales: Neighbourhood, beneath: Bools) -> Bools:
    """Mark the solved scales with a side edge that has none of the scales `beneath` under it.

    `beneath` marks the supports of each, shape (n_scales, n_solved).
    """
    layout, own = scales.layout, slice(scales.own)
    reach = (layout.z_max - layout.z)[:, None] * (1 + 1e-9)
    edges = np.array([layout.z_min[own], layout.z_max[own]])[:, None]
    covered = beneath & (np.abs(edges - layout.z[:, None]) < reach)
    return np.asarray(~covered.any(axis=1).all(axis=0))


def passing_pairs(design: Design, model: Model, scales: Neighbourhood) -> tuple[Ints, Ints]:
    """Find scales of different rows that just miss each other sideways at rest.

    That happens in aligned rows, and in staggered rows whose gaps are at least as wide as their
    scales. Such a pair can meet at its side edges once the top surface contracts. Twist swings
    a tip sideways, so that in a whole body it can meet any row that it is long enough to reach.

    Returns:
        The scale in the row behind and the one in front, numbered within `scales`.
    """
    rows, width, in_mesh = _compared(design, model, scales)
    widest = design.stagger / 2 if scales.of_half else 2.001 * design.scales.half_gap
    misses = (width <= 1e-9 * design.scales.half_width) & (width > -widest)
    in_reach = (rows >= 1) & (rows <= _passing_rows(design, scales.of_half))
    near = in_reach & misses & (design.eta > REACH * rows)
    behind, in_front = np.nonzero(near & in_mesh)
    return behind, in_front


def _passing_rows(design: Design, of_half: bool) -> int:
    """Return how many rows back a scale can meet one that it misses sideways at rest.

    Staggered scales that overlap cover each other's gaps, so no tip can swing in between two rows.
    """
    covered = design.scales.layout == "staggered" and design.rows_to_scale_beneath == 1
    return 1 if of_half or covered else int(design.eta) + 1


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
    far_mirror = design.stagger if periodic_across(design, model) else np.inf
    in_mesh = (middle > -slack) & (middle < far_mirror + slack) | (not scales.of_half)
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
