"""Recovery of every node's displacement from the retained degrees of freedom (DOFs).

Condensation eliminates the interior of each segment, then the interfaces between the segments of
each strip (the substrate under one row of scales), then the interfaces between strips.
Back-substitution undoes those three steps in reverse. In each, the eliminated DOFs (i) follow from
the remaining ones (r) by u_i = −K_ii⁻¹·K_ir·u_r.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import scipy.sparse as sparse

from scaleplate.fem.linalg.packed import InteriorFactor, PackedFront, recover
from scaleplate.fem.substrate.linear.segments import DividedStrip
from scaleplate.fem.substrate.strips import ConstrainedStrip
from scaleplate.geometry.arrays import Floats, Ints

SegmentFactors = tuple[Ints, InteriorFactor]
"""A unique segment's interior DOFs in the order of elimination, and the factor to recover them."""


@dataclass(frozen=True)
class StripFactors:
    """The back-substitution data of one unique strip, which serves all the copies of that strip.

    Attributes:
        divided: The strip's segments.
        fronts: The eliminations of the interfaces between those segments.
        copies: For each copy, by its index in `mesh.strips`, the numbers in the whole plate of its
            interface and retained degrees of freedom.
    """

    divided: DividedStrip
    fronts: list[PackedFront]
    copies: dict[int, Ints]


@dataclass(frozen=True)
class Expansion:
    """The back-substitution data of a whole condensed substrate.

    Attributes:
        interface_count: The number of degrees of freedom on the interfaces between strips. The
            plate's numbering has those first, and the retained ones after them.
        fronts: The eliminations of those interfaces.
        strips: The data of each unique strip.
        segments: The data of each unique segment.
        with_offsets: Appends to the retained degrees of freedom the strips' offsets, if any.
    """

    interface_count: int
    fronts: list[PackedFront]
    strips: list[StripFactors]
    segments: Mapping[ConstrainedStrip, SegmentFactors]
    with_offsets: sparse.csr_matrix

    def displacements(self, retained: Floats) -> list[Floats]:
        """Recover the nodal displacements of one or more states.

        Args:
            retained: The retained degrees of freedom, in the order of the condensed matrix, shape
                (n_retained, n_states).

        Returns:
            For each strip of the mesh, its nodes' displacements, shape (n_nodes, 3, n_states).
        """
        fields: dict[int, Floats] = {}
        retained = self.with_offsets @ retained
        values = np.vstack([np.zeros((self.interface_count, retained.shape[1])), retained])
        recover(self.fronts, values)
        for strip in self.strips:
            known = np.stack([values[numbers] for numbers in strip.copies.values()], axis=1)
            fields |= dict(zip(strip.copies, self._expand_copies(strip, known), strict=True))
        return [fields[index] for index in range(len(fields))]

    def _expand_copies(self, strip: StripFactors, known: Floats) -> Floats:
        """Recover the displacements of all the copies of a unique strip at once.

        Args:
            strip: The unique strip.
            known: Its interface and retained degrees of freedom, (n_dofs, n_copies, n_states).

        Returns:
            The displacements, shape (n_copies, n_nodes, 3, n_states).
        """
        divided, (size, copies, states) = strip.divided, known.shape
        nodal, known = size - divided.amplitudes.shape[1], known.reshape(size, copies * states)
        eliminated = np.zeros((divided.eliminated_count, copies * states))
        values = np.vstack([eliminated, known[:nodal], divided.amplitudes @ known[nodal:]])
        recover(strip.fronts, values)
        fields = np.empty((copies, divided.segments[-1].nodal_dofs.max() + 1, states))
        for segment in divided.segments:
            unique, condensed = segment.unique, segment.signs[:, None] * values[segment.numbers]
            (interior, factor), kept = self.segments[unique], unique.interfaces[0]
            field = unique.imposed @ condensed[len(kept) :]
            field[kept] += condensed[: len(kept)]
            field[interior] += factor.solve(condensed)
            field *= segment.nodal_signs[:, None]
            fields[:, segment.nodal_dofs] = field.reshape(len(field), copies, states).swapaxes(0, 1)
        return fields.reshape(copies, fields.shape[1] // 3, 3, states)
