"""Linear algebra for static condensation: sparse Cholesky factors and Schur complements.

Nothing here knows about materials, loads or contact. The files build on one another:

- `kernels` and `fronts` eliminate one group of degrees of freedom from a dense matrix.
- `dissection` chooses the groups for a mesh, and `multifrontal` eliminates them all in turn.
- `chain` joins substructures that are already condensed.
- `packed` and `substitution` recover the eliminated degrees of freedom afterwards.
- `subsets` solves the dense systems of the contact solver's active-set method.
- `storage`, `heap` and `threads` manage memory and cores.
"""
