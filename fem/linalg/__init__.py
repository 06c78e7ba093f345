"""Sparse Cholesky factors and Schur complements, by nested dissection."""
