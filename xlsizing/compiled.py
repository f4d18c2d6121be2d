"""How time-step code is compiled, and cached on disk."""

from numba import njit

inlined = njit(inline="always", error_model="numpy", cache=True)
kernel = njit(nogil=True, error_model="numpy", cache=True)
