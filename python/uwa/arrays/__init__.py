"""The kernels on NumPy arrays. An LLR is ln P(0)/P(1)."""
