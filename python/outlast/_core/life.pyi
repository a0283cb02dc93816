"""The life kernels."""
