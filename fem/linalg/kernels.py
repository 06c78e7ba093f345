"""One step of static condensation on dense matrices, by LAPACK and BLAS.

Nearly all the arithmetic of a linear solve happens in `factorise`. SciPy's Python wrappers of BLAS
and LAPACK hold the interpreter's lock, which would stop other threads. Its Cython interface gives
the addresses of the same routines, and ctypes releases the lock when it calls them.
"""

import ctypes
from collections.abc import Callable
from typing import Any

from scipy.linalg import cython_blas, cython_lapack

from scaleplate.geometry.arrays import Floats
from scaleplate.geometry.errors import ScaleplateError

_capsule_name = ctypes.PYFUNCTYPE(ctypes.c_char_p, ctypes.py_object)(
    ("PyCapsule_GetName", ctypes.pythonapi)
)
_capsule_address = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
    ("PyCapsule_GetPointer", ctypes.pythonapi)
)


def _routine(module: Any, name: str, arguments: int) -> Callable[..., None]:
    """A Fortran routine from SciPy's Cython interface, whose `arguments` are all pointers."""
    capsule = module.__pyx_capi__[name]
    address = _capsule_address(capsule, _capsule_name(capsule))
    return ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * arguments)(address)


_potrf = _routine(cython_lapack, "dpotrf", 5)
_trsm, _syrk = _routine(cython_blas, "dtrsm", 11), _routine(cython_blas, "dsyrk", 10)
_SIGNATURE = _capsule_name(cython_lapack.__pyx_capi__["dpotrf"])
_Integer = ctypes.c_int if b", int *" in _SIGNATURE else ctypes.c_int64
_PLUS, _MINUS = (ctypes.byref(ctypes.c_double(value)) for value in (1.0, -1.0))


def factorise(k_ee: Floats, k_re: Floats, k_rr: Floats) -> None:
    """Eliminate some degrees of freedom (e) from a symmetric matrix and retain the others (r).

    The three blocks of the matrix are overwritten in place:

        K_ee becomes L, its Cholesky factor, so that K_ee = L·Lᵀ,
        K_re becomes W = K_re·L⁻ᵀ,
        K_rr becomes S = K_rr − W·Wᵀ = K_rr − K_re·K_ee⁻¹·K_er, the Schur complement.

    All must be column-major arrays of doubles. Only the lower triangles of K_ee and K_rr are read
    or written.

    Args:
        k_ee: Shape (n_eliminated, n_eliminated).
        k_re: Shape (n_retained, n_eliminated).
        k_rr: Shape (n_retained, n_retained).

    Raises:
        ScaleplateError: K_ee is not positive definite.
    """
    n_retained, n_eliminated = k_re.shape
    shapes = (n_eliminated, n_eliminated), (n_retained, n_eliminated), (n_retained, n_retained)
    for matrix, shape in zip((k_ee, k_re, k_rr), shapes, strict=True):
        if matrix.shape != shape or matrix.dtype != float or not matrix.flags.f_contiguous:
            raise ValueError("A front's parts must be column-major doubles that fit together.")
    if not n_eliminated:
        return
    n, m = ctypes.byref(_Integer(n_eliminated)), ctypes.byref(_Integer(n_retained))
    failure = _Integer(0)
    factor, coupling = k_ee.ctypes.data, k_re.ctypes.data
    _potrf(b"L", n, factor, n, ctypes.byref(failure))
    if failure.value:
        raise ScaleplateError(
            "The stiffness matrix is singular to working precision. The design's proportions "
            "are too extreme, or substrate.poisson_ratio is too near its limits."
        )
    if n_retained:
        _trsm(b"R", b"L", b"T", b"N", m, n, _PLUS, factor, n, coupling, m)
        _syrk(b"L", b"N", m, n, _MINUS, coupling, m, _PLUS, k_rr.ctypes.data, m)
