"""Cython kernels: arrays in, arrays out, no I/O. Private to `assoc`, which checks all input."""
