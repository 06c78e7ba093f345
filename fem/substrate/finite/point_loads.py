"""The finite-strain substrate's response to forces at its contact points, found on demand.

A fine mesh has thousands of points that a scale could touch, and their compliance is a dense
matrix. But few points carry load at once, so each is solved for only when contact first asks.

For the stiffness K = L·Lᵀ on the free degrees of freedom and the points' unit loads P, the
compliance is Hᵀ·H, where H = L⁻¹·P takes only a forward substitution. A load on a few nodes reaches
few of the eliminations that make up L, so H is kept as one dense block for each of those.
"""

import numpy as np
import scipy.sparse as sparse

from scaleplate.fem.substrate.finite.joined_strips import JoinedStrips
from scaleplate.geometry.arrays import Floats, Ints


class PointLoads:
    """Unit loads on the components p of the contact points' displacements, condensed as needed.

    Every method takes the numbers of some components, and solves for those that are new.

    Args:
        joined: The factorised stiffness.
        loads: P, the nodal forces of a unit load on each component, shape (n_free, n_p).
    """

    def __init__(self, joined: JoinedStrips, loads: sparse.csc_matrix) -> None:
        self._joined, self._loads = joined, loads
        self._place = np.full(loads.shape[1], -1)  # Of each component, among those solved so far.
        self._condensed: Floats = np.zeros((0, joined.retained_count), np.float32)
        self._compliance: Floats = np.zeros((0, 0))
        # Under the first row that it fills, each block of Hᵀ with the places of its components.
        self._blocks: dict[int, tuple[Ints, Floats]] = {}

    def condensed(self, components: Ints) -> Floats:
        """Return the loads condensed onto the retained degrees of freedom, (n, n_retained).

        By reciprocity, these are also the components' displacements for a unit of each of those.
        """
        places = self._places(components)
        return self._condensed[places].astype(float)

    def compliance(self, rows: Ints, columns: Ints) -> Floats:
        """Return the displacements of `rows` under unit loads on `columns`, with the rest fixed."""
        places = np.ix_(self._places(rows), self._places(columns))
        return self._compliance[places]

    def displacements(self, components: Ints, forward: Floats, retained: Floats) -> Floats:
        """Find the displacements of some components, without any back-substitution.

        Args:
            components: Their numbers, shape (n,).
            forward: The forward substitution of a load, from `JoinedStrips.condense`.
            retained: The values of the retained degrees of freedom.
        """
        places = self._places(components)
        moved = (self._condensed @ retained.astype(np.float32)).astype(float)
        for start, (own, block) in self._blocks.items():
            moved[own] += block @ forward[start : start + block.shape[1]]
        return moved[places]

    def add_forces(self, forces: Floats, forward: Floats) -> None:
        """Add forces on the components, shape (n_p,), to a load's forward substitution in place."""
        loaded = np.flatnonzero(forces)
        places = self._places(loaded)
        in_place = np.zeros(len(self._compliance), np.float32)
        in_place[places] = forces[loaded]
        for start, (own, block) in self._blocks.items():
            forward[start : start + block.shape[1]] += in_place[own] @ block

    def _places(self, components: Ints) -> Ints:
        """Solve for any new components, and return the places of all."""
        if len(new := np.unique(components[self._place[components] < 0])):
            self._solve(new)
        return self._place[components]

    def _solve(self, new: Ints) -> None:
        """Add columns to H, and border the compliance with their products."""
        known = len(self._compliance)
        self._place[new] = known + np.arange(len(new))
        condensed, blocks = self._joined.condense_sparse(self._loads[:, new])
        border = np.zeros((len(new), known + len(new)))
        for start, loads, block in blocks:
            # In double precision the sum stays positive semi-definite, as redundant points need.
            own, precise = known + loads, block.astype(float)
            border[np.ix_(loads, own)] += precise @ precise.T
            if start in self._blocks:
                earlier, old = self._blocks[start]
                border[np.ix_(loads, earlier)] += precise @ old.astype(float).T
                own, block = np.append(earlier, own), np.vstack([old, block])
            self._blocks[start] = own, block
        self._condensed = np.vstack([self._condensed, condensed])
        self._compliance = np.block([[self._compliance, border[:, :known].T], [border]])
