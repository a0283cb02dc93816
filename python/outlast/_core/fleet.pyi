"""The fleet kernels."""
