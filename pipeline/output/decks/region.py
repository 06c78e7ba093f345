"""The part of the plate or the cell that a deck holds: its half with z ≥ 0, or its whole width."""

from dataclasses import dataclass, replace

import numpy as np

from scaleplate.geometry.arrays import Floats
from scaleplate.geometry.design import Design
from scaleplate.geometry.joined import JoinedMesh, join_strips
from scaleplate.geometry.layout import periodic_across
from scaleplate.geometry.mesh import Mesh


@dataclass(frozen=True, eq=False)
class Region:
    """A deck's mesh, and how the rest of the body continues from its faces.

    Attributes:
        joined: The mesh of the substrate and of the slots that the scales fill.
        whole: Whether it spans the whole width, as twist needs, and not half of it.
    """

    joined: JoinedMesh
    whole: bool

    @property
    def mesh(self) -> Mesh:
        """The same mesh, strip by strip."""
        return self.joined.mesh

    @property
    def design(self) -> Design:
        """The dimensions and materials."""
        return self.mesh.design

    @property
    def period(self) -> Floats:
        """The distances along x, y and z at which the region repeats, or zero where it does not."""
        mesh = self.mesh
        along = len(mesh.strips) * self.design.scales.spacing * (mesh.model == "cell")
        across = np.ptp(mesh.planes) * (self.whole and periodic_across(self.design, mesh.model))
        return np.array([along, 0.0, across])

    @property
    def mirrors(self) -> Floats:
        """The z of each plane of symmetry that bounds the region."""
        count = 0 if self.whole else 1 + periodic_across(self.design, self.mesh.model)
        return self.mesh.planes[[0, -1]][:count]


def region_of(half: Mesh, whole: bool) -> Region:
    """Make a deck's region from the mesh of the half with z ≥ 0."""
    return Region(join_strips(_with_mirror_image(half) if whole else half), whole)


def region_unknowns(half: Mesh, whole: bool) -> int:
    """Count the nodal degrees of freedom of that region, without making it."""
    on_one_plane = half.unknowns // len(half.planes)
    return 2 * half.unknowns - on_one_plane if whole else half.unknowns


def _with_mirror_image(half: Mesh) -> Mesh:
    """Add the reflection of a mesh in z = 0.

    A scale that a cell's side cuts gets no new number, since its reflection is a periodic image.
    """
    own = half.layout
    layout, source = own.with_mirror_images((own.z_min > 0) & (own.z_max < half.planes[-1]))
    reflected = source[len(own) :]
    reflection = np.append(np.arange(len(own)), -1)  # The last entry serves a layer with no scale.
    reflection[reflected] = len(own) + np.arange(len(reflected))
    strips = tuple(
        replace(
            strip,
            planes=np.append(-strip.planes[:0:-1], strip.planes),
            mirrored=np.append(~strip.mirrored[::-1], strip.mirrored),
            layer_scale=np.append(reflection[strip.layer_scale[::-1]], strip.layer_scale),
        )
        for strip in half.strips
    )
    return replace(half, layout=layout, strips=strips)
