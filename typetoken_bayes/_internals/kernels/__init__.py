"""Numba kernels. They know NumPy and Numba, and nothing of PyTensor or PyMC."""
