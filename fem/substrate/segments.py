"""Strips divided across the plate into segments, each from a scale's middle to a gap's.

Apart from those at the plate's side, the segments of a section are copies or mirror images of one
another, in odd rows and in even ones. So one of each kind is condensed. Where its copies are held
in different ways, the kind keeps those unknowns, and each copy drops or eliminates them afterwards.

What the retained unknowns do to a segment is a set of *modes*: imposed displacements and probes'
weights. A kind of segment is condensed onto the distinct modes of all its copies, so that any
probes and boundary conditions are served exactly.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import scipy.sparse as sparse

from scaleplate.fem.substrate.strips import ROUND_OFF, ConstrainedStrip
from scaleplate.geometry.arrays import Floats, Ints
from scaleplate.geometry.mesh import Strip

_HELD, _INNER = -2, -1
_SIGNATURE_GAP = 1e-9


@dataclass(frozen=True, eq=False)
class Segment:
    """A copy of the `kind`, whose nodal unknowns are the strip's `rows`, times `signs`.

    `unknowns` numbers the kind's kept unknowns and modes within the strip, and `kept_signs` are
    their signs, or zero where this copy is held. It alone has the `loose` ones, to be eliminated.
    """

    kind: ConstrainedStrip
    rows: Ints
    signs: Floats
    unknowns: Ints
    kept_signs: Floats
    loose: Ints

    @property
    def order(self) -> Ints:
        """The kind's unknowns that this copy has, by ascending number."""
        order = np.argsort(self.unknowns, kind="stable")
        return order[self.kept_signs[order] != 0]


@dataclass(frozen=True)
class DividedStrip:
    """Unknowns are numbered: the segments' `faces`, the two cuts, then the segments' modes.

    `modes` gives the last from the strip's retained unknowns.
    """

    segments: list[Segment]
    faces: int
    modes: sparse.csr_matrix


@dataclass(frozen=True, eq=False)
class _View:
    """Some layers of a strip, seen as they are or in a mirror.

    `number` is that of each nodal unknown that is kept, and `modes` has the imposed displacements
    above the weights, for each retained unknown.
    """

    strip: Strip
    rows: Ints
    signs: Floats
    number: Ints
    modes: sparse.csr_matrix

    def matches(self, other: "_View") -> bool:
        ours, theirs = ((v.strip.mirrored, v.strip.layer_scale >= 0) for v in (self, other))
        first, second = self.strip.planes, other.strip.planes
        return (
            self.strip.section is other.strip.section
            and all(map(np.array_equal, ours, theirs))
            and np.abs(first - second).max() <= ROUND_OFF * first[-1]
        )


def divide_strips(parts: Sequence[ConstrainedStrip], stagger: float) -> list[DividedStrip]:
    """Divide strips every `stagger` along z, and find which of all their segments are alike."""
    kinds: list[list[_View]] = []
    divided = [_divide(part, stagger) for part in parts]
    views = [[_file(pair, kinds) for pair in pairs] for pairs, _ in divided]
    shared = {view: found for copies in kinds for view, found in _common_part(copies).items()}
    strips = []
    for part, seen, (_, faces) in zip(parts, views, divided, strict=True):
        numbers = [view.number[shared[view][0].cuts[0]] for view in seen]
        loose = np.cumsum([0, *((number == _INNER).sum() for number in numbers)])
        start, segments = loose[-1] + faces + sum(map(len, part.cuts)), []
        for view, number, own in zip(seen, numbers, pairwise(loose), strict=True):
            kind = shared[view][0]
            count, signs = len(kind.retained), view.signs[kind.cuts[0]] * (number != _HELD)
            unknowns = np.append(loose[-1] + number.clip(0), start + np.arange(count))
            unknowns[np.flatnonzero(number == _INNER)] = np.arange(*own)
            signs = np.append(signs, np.ones(count))
            segments.append(Segment(kind, view.rows, view.signs, unknowns, signs, np.arange(*own)))
            start += count
        modes = sparse.vstack([shared[view][1] for view in seen], "csr")
        strips.append(DividedStrip(segments, int(loose[-1]) + faces, modes))
    return strips


def segment_ends(strip: Strip, stagger: float) -> Ints:
    """The first layer of each segment, and then the number of layers."""
    period = np.floor(strip.planes[:-1:2] / stagger + 1e-6)
    # A face at a scale's end would be bonded in one of its segments and not in the other.
    between = 1 + np.flatnonzero((np.diff(period) > 0) & (np.diff(strip.layer_scale) == 0))
    return np.concatenate([[0], between, [len(period)]])


def _divide(part: ConstrainedStrip, stagger: float) -> tuple[list[tuple[_View, _View]], int]:
    """Each segment and its mirror image, and the number of unknowns on the faces between them."""
    strip, width = part.strip, 3 * len(part.strip.section.points)
    ends = segment_ends(strip, stagger)
    on_face = np.isin(np.arange(len(strip.planes)), 2 * ends[1:-1]).repeat(width)
    faces = part.inner[on_face[part.inner]]
    kept = np.concatenate([faces, *part.cuts])
    number = np.full(len(on_face), _HELD)
    number[part.inner], number[kept] = _INNER, np.arange(len(kept))
    modes = sparse.vstack([part.follow, sparse.diags(1 - on_face / 2) @ part.probes], "csr")

    def view(first: int, stop: int, step: int) -> _View:
        planes, layers = np.arange(2 * first, 2 * stop + 1)[::step], np.arange(first, stop)[::step]
        rows = (planes[:, None] * width + np.arange(width)).ravel()
        signs = np.tile([1.0, 1.0, step], len(rows) // 3)
        z = np.abs(strip.planes[planes] - strip.planes[planes[0]])
        mirrored = strip.mirrored[layers] ^ (step < 0)
        piece = Strip(strip.section, 0.0, z, mirrored, strip.layer_scale[layers])
        here = modes[np.append(rows, rows + len(number))]
        here.data *= np.tile(signs, 2).repeat(np.diff(here.indptr))
        return _View(piece, rows, signs, number[rows], here)

    return [(view(a, b, 1), view(a, b, -1)) for a, b in pairwise(ends.tolist())], len(faces)


def _file(pair: tuple[_View, _View], kinds: list[list[_View]]) -> _View:
    """Put a segment with its kind, seen whichever way matches, or start a new kind."""
    for copies in kinds:
        for view in pair:
            if view.matches(copies[0]):
                copies.append(view)
                return view
    kinds.append([pair[0]])
    return pair[0]


def _common_part(copies: list[_View]) -> dict[_View, tuple[ConstrainedStrip, sparse.csr_matrix]]:
    """The part that stands for all copies, and its modes from each copy's retained unknowns."""
    first, size = max(copies, key=lambda view: (view.number >= 0).sum()), len(copies[0].rows)
    modes, amounts = distinct_columns(sparse.hstack([view.modes.tocsc() for view in copies], "csc"))
    numbers = np.array([view.number for view in copies])
    inner = (numbers == _INNER).all(axis=0)
    kept = np.flatnonzero(~inner & (numbers != _HELD).any(axis=0))
    kind = ConstrainedStrip(
        first.strip,
        np.flatnonzero(inner),
        (kept[np.argsort(first.number[kept], kind="stable")], kept[:0]),
        np.arange(modes.shape[1]),
        modes[:size],
        modes[size:],
    )
    ends = pairwise(np.cumsum([0, *(view.modes.shape[1] for view in copies)]))
    return {view: (kind, amounts[:, a:b]) for view, (a, b) in zip(copies, ends, strict=True)}


def distinct_columns(matrix: sparse.csc_matrix) -> tuple[sparse.csr_matrix, sparse.csr_matrix]:
    """Factors of matrix = columns · amounts, where no two `columns` are multiples of each other.

    Candidates are found by their angle to a fixed vector, and then compared entry by entry.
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
    amounts = sparse.csr_matrix((lengths / lengths[like], (row, used)), shape)
    return columns[:, chosen].tocsr(), amounts
