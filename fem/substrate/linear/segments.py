"""Division of strips into segments, the smallest substructures, and the search for repeated ones.

A strip is the substrate under one row of scales. It is divided along z into segments, each from the
middle of a scale to the middle of a gap. Except at the plate's side, the segments are copies or
mirror images of one another, in odd rows and in even ones. So only a few *unique segments* have to
be condensed.

Copies can still differ in two ways, and both are handled exactly:

- A nodal degree of freedom (DOF) may be prescribed in one copy, interior in another and on an
  interface in a third. The unique segment keeps it, and each copy drops or eliminates it later.
- Different retained DOFs (of scales, boundary conditions and functionals) act on each copy. Each
acts
  through a *pattern*: the displacements that it imposes on the nodes, and its weights as a
  functional. The unique segment is condensed onto the amplitudes of the distinct patterns of all
  its copies.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import scipy.sparse as sparse

from scaleplate.fem.substrate.strips import ROUND_OFF, ConstrainedStrip
from scaleplate.geometry.arrays import Floats, Ints
from scaleplate.geometry.mesh import Strip

_PRESCRIBED, _INTERIOR = -2, -1
_SIGNATURE_GAP = 1e-9


@dataclass(frozen=True, eq=False)
class Segment:
    """One copy of a unique segment, at its place in a strip.

    The *condensed* degrees of freedom (DOFs) of the unique segment are the rows of its condensed
    matrix: the nodal DOFs that it keeps, and then the amplitudes of its patterns.

    Attributes:
        unique: The unique segment. `interfaces[0]` holds all the nodal DOFs that it keeps, and its
            retained DOFs are the amplitudes.
        nodal_dofs: The strip's nodal DOF for each nodal DOF of the unique segment.
        nodal_signs: For each of those, −1 if a mirror reverses it in this copy, and otherwise 1.
        numbers: The number in the `DividedStrip` of each condensed DOF.
        signs: For each condensed DOF, its sign in this copy, or 0 if it is prescribed here.
        interior: Those `numbers` that belong to this copy alone, and have still to be eliminated.
    """

    unique: ConstrainedStrip
    nodal_dofs: Ints
    nodal_signs: Floats
    numbers: Ints
    signs: Floats
    interior: Ints

    @property
    def order(self) -> Ints:
        """The indices that sort `numbers`, leaving out what is prescribed in this copy."""
        order = np.argsort(self.numbers, kind="stable")
        return order[self.signs[order] != 0]


@dataclass(frozen=True)
class DividedStrip:
    """A strip as a chain of segments along z.

    The chain's degrees of freedom (DOFs) are numbered in this order: the segments' remaining
    interior DOFs, the interfaces between segments, the strip's own two interfaces, and the
    amplitudes of each segment's patterns.

    Attributes:
        segments: The segments, by increasing z.
        eliminated_count: The number of DOFs in the first two groups, which joining eliminates.
        amplitudes: The matrix that gives the amplitudes from the strip's retained DOFs, shape
            (n_amplitudes, n_retained).
    """

    segments: list[Segment]
    eliminated_count: int
    amplitudes: sparse.csr_matrix


@dataclass(frozen=True, eq=False)
class _View:
    """The layers of one segment, moved to the origin, as they are or as their mirror image.

    Attributes:
        strip: The mesh of those layers.
        nodal_dofs, nodal_signs: As in `Segment`.
        number: For each nodal degree of freedom, its number among the interfaces of the divided
            strip, or else `_PRESCRIBED` or `_INTERIOR`.
        patterns: The imposed displacements stacked on the functionals' weights, with a column for
            each retained degree of freedom of the whole strip.
    """

    strip: Strip
    nodal_dofs: Ints
    nodal_signs: Floats
    number: Ints
    patterns: sparse.csr_matrix

    def matches(self, other: "_View") -> bool:
        """Say whether two views have the same mesh and the same bonded nodes."""
        ours, theirs = ((v.strip.mirrored, v.strip.layer_scale >= 0) for v in (self, other))
        first, second = self.strip.planes, other.strip.planes
        return (
            self.strip.section is other.strip.section
            and all(map(np.array_equal, ours, theirs))
            and np.abs(first - second).max() <= ROUND_OFF * first[-1]
        )


def divide_strips(parts: Sequence[ConstrainedStrip], stagger: float) -> list[DividedStrip]:
    """Divide strips into segments, and find which segments of all the strips are copies.

    Args:
        parts: The strips, with their constraints.
        stagger: The distance along z from the middle of a scale to the middle of the next gap.

    Returns:
        One divided strip for each of `parts`. Segments that are copies share one `unique` object.
    """
    groups: list[list[_View]] = []
    divided = [_divide(part, stagger) for part in parts]
    views = [[_add_to_group(pair, groups) for pair in pairs] for pairs, _ in divided]
    shared = {view: found for copies in groups for view, found in _unique_segment(copies).items()}
    strips = []
    for part, own_views, (_, between) in zip(parts, views, divided, strict=True):
        kept = [view.number[shared[view][0].interfaces[0]] for view in own_views]
        ends = np.cumsum([0, *((number == _INTERIOR).sum() for number in kept)])
        start, segments = ends[-1] + between + sum(map(len, part.interfaces)), []
        for view, number, (first, stop) in zip(own_views, kept, pairwise(ends), strict=True):
            unique, interior = shared[view][0], np.arange(first, stop)
            count = len(unique.retained)
            numbers = np.append(ends[-1] + number.clip(0), start + np.arange(count))
            numbers[np.flatnonzero(number == _INTERIOR)] = interior
            signs = view.nodal_signs[unique.interfaces[0]] * (number != _PRESCRIBED)
            signs = np.append(signs, np.ones(count))
            segments.append(
                Segment(unique, view.nodal_dofs, view.nodal_signs, numbers, signs, interior)
            )
            start += count
        amplitudes = sparse.vstack([shared[view][1] for view in own_views], "csr")
        strips.append(DividedStrip(segments, int(ends[-1]) + between, amplitudes))
    return strips


def segment_ends(strip: Strip, stagger: float) -> Ints:
    """Find where a strip is divided into segments: at each multiple of `stagger` along z.

    Returns:
        The first layer of elements of each segment, and then the total number of layers, shape
        (n_segments + 1,).
    """
    period = np.floor(strip.planes[:-1:2] / stagger + 1e-6)
    # Never divide at a scale's end: that plane would be bonded in only one of its two segments.
    between = 1 + np.flatnonzero((np.diff(period) > 0) & (np.diff(strip.layer_scale) == 0))
    return np.concatenate([[0], between, [len(period)]])


def _divide(part: ConstrainedStrip, stagger: float) -> tuple[list[tuple[_View, _View]], int]:
    """Return each segment with its mirror image, and the number of DOFs between the segments."""
    strip, width = part.strip, 3 * len(part.strip.section.points)
    ends = segment_ends(strip, stagger)
    is_shared = np.isin(np.arange(len(strip.planes)), 2 * ends[1:-1]).repeat(width)
    between = part.interior[is_shared[part.interior]]
    kept = np.concatenate([between, *part.interfaces])
    number = np.full(len(is_shared), _PRESCRIBED)
    number[part.interior], number[kept] = _INTERIOR, np.arange(len(kept))
    # Two segments that share a node each take half of its weight in a functional.
    patterns = sparse.vstack(
        [part.imposed, sparse.diags(1 - is_shared / 2) @ part.functionals], "csr"
    )

    def view(first: int, stop: int, step: int) -> _View:
        planes, layers = np.arange(2 * first, 2 * stop + 1)[::step], np.arange(first, stop)[::step]
        dofs = (planes[:, None] * width + np.arange(width)).ravel()
        signs = np.tile([1.0, 1.0, step], len(dofs) // 3)
        z = np.abs(strip.planes[planes] - strip.planes[planes[0]])
        mirrored = strip.mirrored[layers] ^ (step < 0)
        piece = Strip(strip.section, 0.0, z, mirrored, strip.layer_scale[layers])
        here = patterns[np.append(dofs, dofs + len(number))]
        here.data *= np.tile(signs, 2).repeat(np.diff(here.indptr))
        return _View(piece, dofs, signs, number[dofs], here)

    return [(view(a, b, 1), view(a, b, -1)) for a, b in pairwise(ends.tolist())], len(between)


def _add_to_group(pair: tuple[_View, _View], groups: list[list[_View]]) -> _View:
    """Add a segment to its group of copies, or start a group, and return the view that matched."""
    for copies in groups:
        for view in pair:
            if view.matches(copies[0]):
                copies.append(view)
                return view
    groups.append([pair[0]])
    return pair[0]


def _unique_segment(copies: list[_View]) -> dict[_View, tuple[ConstrainedStrip, sparse.csr_matrix]]:
    """Build the one substructure that stands for a group of copies.

    Returns:
        For each copy, that substructure, and the matrix that gives the amplitudes of its patterns
        from the retained degrees of freedom of the copy's strip.
    """
    first, size = max(copies, key=lambda view: (view.number >= 0).sum()), len(copies[0].number)
    stacked = sparse.hstack([view.patterns.tocsc() for view in copies], "csc")
    patterns, amplitudes = distinct_columns(stacked)
    numbers = np.array([view.number for view in copies])
    is_interior = (numbers == _INTERIOR).all(axis=0)
    kept = np.flatnonzero(~is_interior & (numbers != _PRESCRIBED).any(axis=0))
    unique = ConstrainedStrip(
        first.strip,
        np.flatnonzero(is_interior),
        (kept[np.argsort(first.number[kept], kind="stable")], kept[:0]),
        np.arange(patterns.shape[1]),
        patterns[:size],
        patterns[size:],
    )
    ends = pairwise(np.cumsum([0, *(view.patterns.shape[1] for view in copies)]))
    return {view: (unique, amplitudes[:, a:b]) for view, (a, b) in zip(copies, ends, strict=True)}


def distinct_columns(matrix: sparse.csc_matrix) -> tuple[sparse.csr_matrix, sparse.csr_matrix]:
    """Factor a matrix as C·A, where C keeps one of each set of columns that are multiples.

    Columns that may be multiples are found by their angle to a fixed vector. They are then
    compared entry by entry, and merged only if they agree to round-off. Zero columns are dropped.

    Args:
        matrix: Shape (m, n).

    Returns:
        C, shape (m, n_distinct), and A, shape (n_distinct, n), with at most one entry in a column.
    """
    norms = np.sqrt(np.asarray(matrix.power(2).sum(axis=0)).ravel())
    used = np.flatnonzero(norms)
    if not len(used):
        return matrix[:, used].tocsr(), sparse.csr_matrix((0, matrix.shape[1]))
    columns = matrix[:, used]
    along = columns.T @ np.random.default_rng(0).uniform(1, 2, matrix.shape[0]) / norms[used]
    lengths, order = np.copysign(norms[used], along), np.argsort(np.abs(along))
    starts = np.diff(np.abs(along[order]), prepend=-1.0) > _SIGNATURE_GAP
    like = np.empty_like(order)
    like[order] = np.minimum.reduceat(order, np.flatnonzero(starts))[np.cumsum(starts) - 1]
    error = (columns - columns[:, like] @ sparse.diags(lengths / lengths[like])).power(2)
    differs = np.asarray(error.sum(axis=0)).ravel() > (ROUND_OFF * lengths) ** 2
    like[differs] = np.flatnonzero(differs)
    chosen, row = np.unique(like, return_inverse=True)
    shape = len(chosen), matrix.shape[1]
    amplitudes = sparse.csr_matrix((lengths / lengths[like], (row, used)), shape)
    return columns[:, chosen].tocsr(), amplitudes
