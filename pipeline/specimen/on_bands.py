"""The former home of the linear test's driver."""

from scaleplate.specimen.driver import _bend

__all__ = ["_bend"]
