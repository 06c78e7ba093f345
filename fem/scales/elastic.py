"""Elastic scales: thin, linear elastic plates, discretised by the Ritz method.

In axes that move with its root, a scale's mid-plane has a deflection w along its normal, and
displacements u along it and v across it. At the height n above that plane, Kirchhoff's hypothesis
gives the strains

    ε = (u_s, v_ζ, u_ζ + v_s) − n·(w_ss, w_ζζ, 2·w_sζ),

where the subscripts are derivatives by the coordinates that `polynomials` defines. The stress is
plane, σ = C·ε, and the strain energy is ½ ∫ ε·C·ε dV.

After the six rigid motions come the *bending modes*, which are those polynomials for w. Last are a
few *membrane modes* for u and v. Only the substrate loads a scale much in its own plane. So they
are the patterns that move the embedded part furthest for their energy, from an eigenvalue problem.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.linalg import block_diag, eigh

from scaleplate.fem.scales.frames import rest_axes
from scaleplate.fem.scales.interface import RIGID_MODES, ScaleBasis
from scaleplate.fem.scales.polynomials import Polynomials, scale_polynomials
from scaleplate.fem.scales.rigid import RIGID
from scaleplate.geometry.arrays import Bools, Floats, Ints
from scaleplate.geometry.design import Design
from scaleplate.geometry.layout import Layout
from scaleplate.geometry.mesh import Mesh


@dataclass(frozen=True, eq=False)
class ElasticScales:
    """The `ScaleBasis` of scales that bend along and across, twist, and stretch.

    The deformation modes have no mean deflection or slope along the joint, where the scale leaves
    the substrate. So the rigid modes are the mean motion of that line.

    Attributes:
        design: Gives the scales' dimensions and material.
        layout: Gives the width of each scale. Those at a plate's sides are trimmed.
        order: How rich the basis is, from 0 upwards.
        embedded_order: How many further polynomials the embedded part has along its length.
    """

    design: Design
    layout: Layout
    order: int = 0
    embedded_order: int = 0

    @property
    def mode_count(self) -> int:
        """The number of modes of each scale."""
        return len(self.symmetric)

    @property
    def degree(self) -> tuple[int, int]:
        """The highest degree of the exposed part's deflection along the scale, and across it."""
        bending = self._bending
        embedded = bending.embedded_count if self.design.scales.exposed_length else 0
        return int(bending.along.max()) - embedded, int(bending.across.max())

    @cached_property
    def symmetric(self) -> Bools:
        """Which modes a mirror in the scale's centre plane leaves unchanged."""
        membrane = np.repeat([True, False], self._membrane_counts)
        return np.concatenate([RIGID.symmetric, self._bending.across % 2 == 0, membrane])

    def displacements(self, scale: Ints, offsets: Floats) -> Floats:
        """Evaluate every mode at some points, as `ScaleBasis.displacements` describes."""
        axes, (widths, kind) = rest_axes(self.design), self._widths
        s, height, zeta = axes @ offsets.T
        places, half_width = np.column_stack([s, zeta]), widths[kind[scale]]
        w, by_s, by_zeta = (self._bending(places, half_width, d) for d in ((0, 0), (1, 0), (0, 1)))
        bending = np.stack([-height[:, None] * by_s, w, -height[:, None] * by_zeta], axis=1)
        u, v = self._in_plane(scale, places, (0, 0))
        local = np.dstack([bending, np.stack([u, 0 * u, v], axis=1)])
        return np.dstack([RIGID.displacements(scale, offsets), axes.T @ local])

    def select(self, scale: Ints) -> "ElasticScales":
        """Return the basis of a list of these scales, in which a number may be repeated."""
        return replace(self, layout=self.layout.select(scale))

    def stiffness(self, scale: Ints) -> Floats:
        """Return the stiffness of some whole scales, shape (n, mode_count, mode_count)."""
        return self._stiffness[self._widths[1][scale]]

    def stresses(self, scale: Ints, places: Floats, side: float) -> Floats:
        """Evaluate the plane stress of every mode on one face of the scales.

        Args:
            scale: The scale to which each point belongs, shape (n,).
            places: The coordinates (s, ζ) of the points, shape (n, 2).
            side: 1 for the top face, and −1 for the bottom face.

        Returns:
            The stress along the scale, that across it and the shear stress, for a unit amplitude
            of each mode, shape (n, 3, mode_count).
        """
        widths, kind = self._widths
        height = side * self.design.scales.thickness / 2
        bending = -height * _curvatures(self._bending, places, widths[kind[scale]])
        (u_s, v_s), (u_zeta, v_zeta) = (self._in_plane(scale, places, d) for d in ((1, 0), (0, 1)))
        membrane = np.stack([u_s, v_zeta, u_zeta + v_s], axis=1)
        rigid = np.zeros((len(scale), 3, RIGID_MODES))
        return self._elasticity @ np.dstack([rigid, bending, membrane])

    @cached_property
    def _polynomials(self) -> Polynomials:
        return scale_polynomials(self.design, self.order, self.embedded_order)

    @cached_property
    def _bending(self) -> Polynomials:
        """The polynomials for w, without the three that are rigid motions."""
        return self._polynomials.select(self._polynomials.along + self._polynomials.across > 1)

    @property
    def _membrane_counts(self) -> tuple[int, int]:
        """The number of symmetric membrane modes, and that of antisymmetric ones."""
        return 2 + 2 * self.order, 1 + 2 * self.order

    @cached_property
    def _widths(self) -> tuple[Floats, Ints]:
        """The distinct half widths, and the index among them of each scale's."""
        half_width = self.layout.z_max - self.layout.z
        rounded = (half_width / self.design.scales.half_width).round(9)
        _, first, kind = np.unique(rounded, return_index=True, return_inverse=True)
        return half_width[first], kind

    @cached_property
    def _elasticity(self) -> Floats:
        """The matrix C of plane stress."""
        return self.design.scales.youngs_modulus * _plane_stress(self.design.scales.poisson_ratio)

    @cached_property
    def _stiffness(self) -> Floats:
        """The stiffness matrix for each distinct width."""
        thickness, matrices = self.design.scales.thickness, []
        for half_width, (_, membrane) in zip(self._widths[0], self._membranes, strict=True):
            places, areas = self._bending.quadrature(half_width)
            curvatures = _curvatures(self._bending, places, half_width)
            bending = thickness**3 / 12 * _integral(areas, curvatures, self._elasticity)
            matrices.append(block_diag(np.zeros((RIGID_MODES, RIGID_MODES)), bending, membrane))
        return np.reshape(matrices, (-1, self.mode_count, self.mode_count))

    @cached_property
    def _membranes(self) -> list[tuple[Floats, Floats]]:
        return [self._membrane_modes(half_width) for half_width in self._widths[0]]

    def _membrane_modes(self, half_width: float) -> tuple[Floats, Floats]:
        """Find the membrane modes of one width.

        They solve M·φ = μ·(K + c·M)·φ for the largest μ. K is the membrane stiffness, and φᵀ·M·φ
        is the square of the embedded part's displacement, integrated. The shift c·M gives the
        three rigid motions a finite μ, and they are then left out.

        Returns:
            Their coefficients on the polynomials for u and then for v, shape (2 n_products,
            n_modes), and their stiffness matrix.
        """
        polynomials = self._polynomials
        places, areas = polynomials.quadrature(half_width)
        value, by_s, by_zeta = (
            polynomials(places, half_width, order) for order in ((0, 0), (1, 0), (0, 1))
        )
        strains = np.stack(
            [np.hstack(row) for row in ([by_s, 0 * by_s], [0 * by_s, by_zeta], [by_zeta, by_s])], 1
        )
        # This is for a unit modulus and thickness, so that the modes depend on neither.
        size = self.design.scales
        stiffness = _integral(areas, strains, _plane_stress(size.poisson_ratio))
        embedded = areas * (places[:, 0] < polynomials.ends[1])
        mass = np.kron(np.eye(2), value.T @ (embedded[:, None] * value))
        shifted = stiffness + mass / half_width**2
        even = np.append(polynomials.across % 2 == 0, polynomials.across % 2 == 1)
        modes = []
        for of_kind, rigid, count in zip((even, ~even), (1, 2), self._membrane_counts, strict=True):
            block = np.ix_(of_kind, of_kind)
            vectors = eigh(mass[block], shifted[block])[1][:, ::-1][:, rigid : rigid + count]
            modes.append(np.eye(len(even))[:, of_kind] @ vectors)
        found = np.hstack(modes)
        found /= np.sqrt(np.diag(found.T @ mass @ found) / embedded.sum())
        # Round-off decides an eigenvector's sign, but every modulus must have the same modes.
        found *= np.sign(found[np.abs(found).argmax(axis=0), np.arange(found.shape[1])])
        return found, size.youngs_modulus * size.thickness * found.T @ stiffness @ found

    def _in_plane(self, scale: Ints, places: Floats, order: tuple[int, int]) -> Floats:
        """Evaluate u and v of the membrane modes, or a derivative, shape (2, n_points, n_modes)."""
        widths, kind = self._widths
        values = self._polynomials(places, widths[kind[scale]], order)
        found = np.zeros((2, len(scale), sum(self._membrane_counts)))
        for number, (coefficients, _) in enumerate(self._membranes):
            here = kind[scale] == number
            found[:, here] = values[here] @ coefficients.reshape(2, values.shape[1], -1)
        return found


def scale_basis(mesh: Mesh) -> ScaleBasis:
    """Choose the displacement modes of a mesh's scales: rigid or elastic, as its design says."""
    if mesh.design.scales.elastic:
        return ElasticScales(mesh.design, mesh.layout, mesh.scale_order, mesh.embedded_order)
    return RIGID


def _plane_stress(nu: float) -> Floats:
    """Return the matrix C of plane stress for a unit modulus and this Poisson's ratio."""
    return np.array([[1, nu, 0], [nu, 1, 0], [0, 0, (1 - nu) / 2]]) / (1 - nu**2)


def _curvatures(polynomials: Polynomials, places: Floats, half_width: Floats | float) -> Floats:
    """Return (w_ss, w_ζζ, 2·w_sζ) for each of some polynomials w, shape (n_points, 3, n)."""
    orders = ((2, 0), (0, 2), (1, 1))
    return np.stack([polynomials(places, half_width, d) for d in orders], 1) * [[1], [1], [2]]


def _integral(areas: Floats, strains: Floats, elasticity: Floats) -> Floats:
    """Return ∫ Bᵀ·C·B dA from the `strains` B at Gauss points, of shape (n_points, 3, n_modes)."""
    stresses = areas[:, None, None] * (elasticity @ strains)
    return np.tensordot(strains, stresses, axes=((0, 1), (0, 1)))
