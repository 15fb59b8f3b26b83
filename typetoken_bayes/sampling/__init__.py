"""Optimisers and samplers for the package's PyMC models."""
