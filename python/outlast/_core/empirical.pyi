"""The empirical kernels."""
