"""The constraints of an input deck, as linear equations between degrees of freedom.

Degree of freedom 3n + i is the displacement of node n along axis i. Control nodes, which belong to
no element, carry the other unknowns. The first of them carry the `PARAMETERS` as their u_x. Each
rigid scale then has two, for its displacement and its rotation.
"""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sparse

from scaleplate.geometry.arrays import Bools, Floats, Ints

PARAMETERS = ("E_X", "E_Z", "PSI_BAR", "OMEGA_BAR", "SHEAR", "CHI_BAR")
"""The mid-plane strains and the dimensionless curvatures. Only a twisted deck has the last two."""


@dataclass(frozen=True, eq=False)
class Equations:
    """Linear constraints u[dependent] = Σ weights·u[unknowns], one for each row.

    Attributes:
        dependent: The degree of freedom that each equation eliminates, shape (n_equations,).
        unknowns: Those on its right-hand side, shape (n_equations, n_terms).
        weights: Their coefficients, of the same shape. A row of zeros prescribes u = 0.
    """

    dependent: Ints
    unknowns: Ints
    weights: Floats

    def select(self, rows: Bools) -> "Equations":
        """Return the equations for which `rows` is true."""
        return Equations(self.dependent[rows], self.unknowns[rows], self.weights[rows])

    def substituting(self, others: list["Equations"]) -> "Equations":
        """Replace each right-hand term that one of `others` eliminates by that one's own terms.

        Abaqus refuses an equation that uses a degree of freedom which another has eliminated.
        """
        groups = [self, *others]
        size = 1 + max(max(g.dependent.max(initial=0), g.unknowns.max(initial=0)) for g in groups)
        kept = np.ones(size)
        kept[np.concatenate([group.dependent for group in others])] = 0.0
        replacement = sum((group._matrix(size) for group in others), sparse.diags(kept))
        terms = (self._matrix(size) @ replacement)[self.dependent].tocsr()
        counts = np.diff(terms.indptr)
        used = np.arange(counts.max(initial=0)) < counts[:, None]
        unknowns, weights = np.zeros(used.shape, int), np.zeros(used.shape)
        unknowns[used], weights[used] = terms.indices, terms.data
        return Equations(self.dependent, unknowns, weights)

    def _matrix(self, size: int) -> sparse.csr_matrix:
        """The square matrix that gives the dependent degrees of freedom from all of them."""
        rows = self.dependent.repeat(self.unknowns.shape[1])
        return sparse.csr_matrix(
            (self.weights.ravel(), (rows, self.unknowns.ravel())), (size, size)
        )


@dataclass(frozen=True)
class ControlNodes:
    """The numbers of the nodes that belong to no element.

    Attributes:
        first: The number of the first.
        twisted: Whether the deck has the parameters of twist.
    """

    first: int
    twisted: bool

    @property
    def names(self) -> tuple[str, ...]:
        """Those of the `PARAMETERS` that the deck has."""
        return PARAMETERS if self.twisted else PARAMETERS[:-2]

    @property
    def parameters(self) -> Ints:
        """The nodes that carry them."""
        return self.first + np.arange(len(self.names))

    def root(self, body: Ints) -> Ints:
        """A rigid scale's displacement node. Its rotation node is the next."""
        return self.first + len(self.names) + 2 * body


def following(
    control: ControlNodes,
    dependent: Ints,
    field: Floats,
    leaders: Ints | None = None,
    weights: Floats | float = 1.0,
) -> Equations:
    """Make the equations u[dependent] = Σ weights·u[leaders] + field·parameters.

    Args:
        control: The control nodes, which carry the parameters.
        dependent: The degrees of freedom to eliminate, shape (n,).
        field: The coefficients of the `PARAMETERS`, shape (n, 6). Those of parameters that the deck
            does not have are dropped.
        leaders: Other degrees of freedom in each equation, shape (n, n_terms), if there are any.
        weights: Their coefficients.
    """
    field = field[:, : len(control.names)]
    unknowns = np.broadcast_to(3 * control.parameters, field.shape)
    if leaders is None:
        return Equations(dependent, unknowns, field)
    weights = np.broadcast_to(weights, leaders.shape)
    return Equations(dependent, np.hstack([leaders, unknowns]), np.hstack([weights, field]))
