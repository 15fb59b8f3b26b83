"""Samples, and what can be computed from them without a model."""
