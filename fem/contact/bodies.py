"""The scales that contact sees as able to bend, with their images."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy.sparse as sparse

from scaleplate.fem.contact.pairs import Neighbourhood
from scaleplate.fem.contact.points import Variables
from scaleplate.fem.scales.faces import BentFace, Faces
from scaleplate.fem.substrate.interface import Substrate
from scaleplate.geometry.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Bodies:
    """Some scales that can bend. One scale may stand for several bodies, as its images do.

    Attributes:
        faces: How the modes move the scales' faces.
        scale: The solved scale of which each body is a copy.
        amplitudes: Gives each body's amplitudes of `Faces.modes` from z.
    """

    faces: Faces
    scale: Ints
    amplitudes: Variables

    @classmethod
    def of(cls, substrate: Substrate, scales: Neighbourhood) -> "Bodies | None":
        """Make a body of each of a model's scales and images, or return None if none can bend."""
        faces = substrate.faces
        if not faces.bend:
            return None
        rows = faces.basis.mode_count * scales.source[:, None] + faces.modes
        reverses = scales.mirrored[:, None] & ~faces.basis.symmetric[faces.modes]
        signs = sparse.diags(np.where(reverses, -1.0, 1.0).ravel())
        matrix = signs @ substrate.scale_motion[rows.ravel()]
        return cls(faces, scales.source, Variables.from_matrix(matrix, len(faces.modes)))

    def matrix(self, body: Ints, size: int) -> sparse.csr_matrix:
        """Build the matrix that gives some bodies' amplitudes in turn, from a z of this `size`."""
        weights, columns = self.amplitudes.weights[body], self.amplitudes.columns[body]
        each, mode, place = np.nonzero(weights)
        at = each * weights.shape[1] + mode, columns[each, place]
        return sparse.csr_matrix((weights[each, mode, place], at), (weights[..., 0].size, size))

    def face(self, coordinates: Floats, side: float) -> BentFace:
        """Return one face of every body, at the contact coordinates z."""
        amplitudes, latest = self.amplitudes(coordinates).T, self._latest.get(side)
        if latest is None or not np.array_equal(latest.amplitudes, amplitudes):
            latest = self._latest[side] = BentFace(self.faces, self.scale, amplitudes, side)
        return latest

    @cached_property
    def _latest(self) -> dict[float, BentFace]:
        """The face that was last made for each side. One state is asked for many times."""
        return {}
