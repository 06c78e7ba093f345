"""The condensed matrix of a strip, built from those of its segments.

A strip is the substrate under one row of scales, and `segments` divides it along z. Here each
unique segment is assembled and condensed once. The copies are then joined, by eliminating the
degrees of freedom (DOFs) on the interfaces between them.
"""

from collections import Counter
from collections.abc import Hashable, Sequence
from functools import partial
from threading import Lock

import numpy as np
import scipy.sparse as sparse

from scaleplate.fem.linalg.chain import Link, join_chain
from scaleplate.fem.linalg.fronts import Front, mirror_lower, reordered
from scaleplate.fem.linalg.multifrontal import schur_complement
from scaleplate.fem.linalg.packed import InteriorFactor, PackedFront, pack, packing_into
from scaleplate.fem.linalg.storage import Storage
from scaleplate.fem.linalg.threads import in_parallel
from scaleplate.fem.substrate.assembly import strip_stiffness
from scaleplate.fem.substrate.linear.expansion import SegmentFactors
from scaleplate.fem.substrate.linear.segments import DividedStrip, Segment
from scaleplate.fem.substrate.strips import ConstrainedStrip, analyse_strip, retained_blocks
from scaleplate.fem.substrate.ties import slip_springs
from scaleplate.geometry.arrays import Floats
from scaleplate.geometry.design import Substrate


class CondensedSegments:
    """Condenses each unique segment once, and frees its matrix when the last strip has used it.

    For each of the strips, call `condense` and then `join`, once.

    Args:
        strips: All the strips that will be joined.
        substrate: Gives Young's modulus and Poisson's ratio.
        penalty: The stiffness of the ties to the scales, relative to the substrate's.
        storage: Where to keep the back-substitution data, which recovers displacements. None
            discards it.

    Attributes:
        factors: That data for each unique segment condensed so far, if it is kept.
    """

    def __init__(
        self,
        strips: Sequence[DividedStrip],
        substrate: Substrate,
        penalty: float,
        storage: Storage | None,
    ) -> None:
        self._condense = partial(_condense_segment, substrate, penalty, storage)
        self._storage = storage
        self._uses = Counter(s.unique for strip in strips for s in _distinct(strip).values())
        self._matrices: dict[ConstrainedStrip, Floats] = {}
        self._lock = Lock()
        self.factors: dict[ConstrainedStrip, SegmentFactors] = {}

    def condense(self, strips: Sequence[DividedStrip]) -> None:
        """Condense and store the unique segments of these strips that are not yet condensed.

        They are shared among threads, the largest first so that the threads finish together.
        """
        needed = dict.fromkeys(segment.unique for strip in strips for segment in strip.segments)
        new = sorted((s for s in needed if s not in self._matrices), key=lambda s: -len(s.interior))
        for unique, (matrix, factors) in zip(new, in_parallel(self._condense, new), strict=True):
            self._matrices[unique] = matrix
            if factors:
                self.factors[unique] = factors

    def join(self, strip: DividedStrip, fronts: list[PackedFront]) -> Floats:
        """Join a strip's condensed segments, eliminating the interfaces between them.

        Args:
            strip: A strip that has been passed to `condense`.
            fronts: A list to which the back-substitution data is appended, if it is kept.

        Returns:
            The strip's condensed stiffness, on its two interfaces with its neighbours and then its
            retained degrees of freedom. Only the lower triangle is meaningful.
        """
        distinct, links = _distinct(strip), []
        for segment in strip.segments:
            # Joining a link of no stiffness eliminates the degrees of freedom that it shares.
            if len(segment.interior):
                links.append(Link(len(segment.interior), segment.interior))
            links.append(Link(_label(segment), segment.numbers[segment.order]))

        def matrices(labels: list[Hashable]) -> list[Floats]:
            if isinstance(label := labels[0], int):
                return [np.zeros((label, label), order="F")]
            return [self._matrix_of(distinct[label])]

        # The chain ends on the amplitudes of the segments' patterns. Change to the retained DOFs.
        store = packing_into(fronts, self._storage)
        joined = join_chain(links, strip.eliminated_count, matrices, store).matrix
        amplitudes = strip.amplitudes
        nodal = len(joined) - amplitudes.shape[0]
        mixed = amplitudes.T @ joined[nodal:, :nodal]
        corner = amplitudes.T @ (amplitudes.T @ mirror_lower(joined[nodal:, nodal:].copy())).T
        size = nodal + amplitudes.shape[1]
        if len(links) > 1 and size <= len(joined):  # No other strip has this array, and it fits.
            matrix = joined[:size, :size]
        else:
            matrix = np.zeros((size, size), order="F")
            matrix[:nodal, :nodal] = joined[:nodal, :nodal]
        matrix[nodal:, :nodal], matrix[nodal:, nodal:] = mixed, corner
        return matrix

    def _matrix_of(self, segment: Segment) -> Floats:
        """Return the condensed matrix of one copy, with its DOFs in ascending order."""
        unique, order = segment.unique, segment.order
        with self._lock:
            self._uses[unique] -= 1
            matrix = self._matrices[unique] if self._uses[unique] else self._matrices.pop(unique)
        if (segment.signs > 0).all() and (np.diff(order) > 0).all():
            return matrix
        return reordered(matrix, order, segment.signs[order])


def _condense_segment(
    substrate: Substrate, penalty: float, storage: Storage | None, part: ConstrainedStrip
) -> tuple[Floats, SegmentFactors | None]:
    """Assemble and condense a unique segment, giving its matrix and back-substitution data."""
    stiffness = strip_stiffness(part.strip, substrate)
    springs, size = slip_springs(part.strip, stiffness, penalty), len(part.interior)
    border, corner = retained_blocks(part, stiffness)
    analysis, fronts = analyse_strip(part, stiffness, border), []

    def keep_interior(front: Front) -> None:
        assert storage
        fronts.append(pack(front, storage, int((front.retained < size).sum())))

    matrix = schur_complement(
        analysis, stiffness, springs, border, corner, keep_interior if storage else None
    )
    if not storage:
        return matrix, None
    interior = analysis.order[:size]
    blocks = [stiffness[part.interfaces[0]][:, interior].T, border[interior].tocsc()]
    return matrix, (interior, InteriorFactor(fronts, sparse.hstack(blocks, "csc")))


def _label(segment: Segment) -> Hashable:
    """Return a label that is equal for copies with one matrix, once their DOFs are sorted."""
    return segment.unique, segment.signs.tobytes(), segment.order.tobytes()


def _distinct(strip: DividedStrip) -> dict[Hashable, Segment]:
    """Return one of a strip's segments for each `_label`."""
    return {_label(segment): segment for segment in strip.segments}
