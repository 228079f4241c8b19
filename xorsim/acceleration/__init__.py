"""Inner loops that Numba compiles when that pays, and the cache of compiled code."""
