"""The three dense kernels of a Cholesky front, called so that other threads can run meanwhile.

SciPy's Python wrappers of BLAS and LAPACK hold the interpreter's lock. Its Cython interface gives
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
    capsule = module.__pyx_capi__[name]
    address = _capsule_address(capsule, _capsule_name(capsule))
    return ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * arguments)(address)


_potrf = _routine(cython_lapack, "dpotrf", 5)
_trsm, _syrk = _routine(cython_blas, "dtrsm", 11), _routine(cython_blas, "dsyrk", 10)
_SIGNATURE = _capsule_name(cython_lapack.__pyx_capi__["dpotrf"])
_Integer = ctypes.c_int if b", int *" in _SIGNATURE else ctypes.c_int64
_PLUS, _MINUS = (ctypes.byref(ctypes.c_double(value)) for value in (1.0, -1.0))


def factorise(inner: Floats, mixed: Floats, outer: Floats) -> None:
    """Overwrite K_oo with L, K_ro with W = K_ro·L⁻ᵀ, and K_rr with S = K_rr − W·Wᵀ.

    All are column-major, and only the lower triangles of K_oo and K_rr are used.
    """
    rest, own = mixed.shape
    for matrix, shape in ((inner, (own, own)), (mixed, (rest, own)), (outer, (rest, rest))):
        if matrix.shape != shape or matrix.dtype != float or not matrix.flags.f_contiguous:
            raise ValueError("A front's parts must be column-major doubles that fit together.")
    if not own:
        return
    n, m, failure = ctypes.byref(_Integer(own)), ctypes.byref(_Integer(rest)), _Integer(0)
    factor, coupling = inner.ctypes.data, mixed.ctypes.data
    _potrf(b"L", n, factor, n, ctypes.byref(failure))
    if failure.value:
        raise ScaleplateError(
            "The stiffness matrix is singular to working precision. The design's proportions "
            "are too extreme, or substrate.poisson_ratio is too near its limits."
        )
    if rest:
        _trsm(b"R", b"L", b"T", b"N", m, n, _PLUS, factor, n, coupling, m)
        _syrk(b"L", b"N", m, n, _MINUS, coupling, m, _PLUS, outer.ctypes.data, m)
