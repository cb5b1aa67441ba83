"""The loops that numba compiles. They check nothing, and import only from this package."""

from kpcore._kernels.decorators import entry, inline, kernel

__all__ = ["entry", "inline", "kernel"]
