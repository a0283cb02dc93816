"""The oneshot kernels."""
